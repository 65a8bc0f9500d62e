# Runs the tests on the oldest and the newest versions that pyproject.toml allows, and on the newest Snakemake,
# to learn early of what will break.
name: versions
on:
  schedule:
    - cron: "17 4 * * 1"
  workflow_dispatch:
permissions:
  contents: read
jobs:
  test:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    strategy:
      fail-fast: false
      matrix:
        include:
          - {target: test-oldest, python: "3.11"}
          - {target: test-newest, python: "3.14"}
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          python-version: ${{ matrix.python }}
      - run: sudo apt-get update && sudo apt-get install -y --no-install-recommends task-spooler texlive-latex-base rsync
      - run: make ${{ matrix.target }}
