"""A result follows all that the user's code has read, though the configuration lists none of it."""

import json
import os
import sys
import time

import pandas as pd
import pytest
import yaml
from harness import configure, execute, only, plan_of, snakemake, text_of, with_start_up_code

from acd import InputError
from acd.orchestration.reruns import digests, made_from, reads
from acd.orchestration.reruns.survey import Survey

slow = pytest.mark.slow
TABLE = "results/e/summary.csv"
SMALL = {"problem": "quadratic", "datasets": "type3", "n": 5, "methods": "Own", "taus": 1, "repetitions": 1}
# The table's `iterations` tell what such a solver has found.
COUNTS = "import numpy as np\ndef run(problem, tau, rng):\n    yield from [np.zeros(problem.n)] * ({})\n"
MATRIX = "%%MatrixMarket matrix coordinate real general\n2 2 2\n1 1 {0}\n2 2 {0}\n"


def project(folder, files, **experiment):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, encoding="utf-8")
    configure(folder, methods={"Own": {"solver": "own.py:run"}}, experiments=only(e=SMALL | experiment))
    return folder


def counted(folder):
    return pd.read_csv(folder / TABLE).iterations.tolist()


EVERY_KIND = """
import sys, acd, numpy as np
from pathlib import Path
from scipy.io import mmread
sys.path.insert(0, str(Path("..", "else" + "where").resolve()))
import far
def value(kind):
    return float(Path("neddih."[::-1], kind + "." + "txt").read_text())
def load():
    return mmread("M.mtx", spmatrix=False), np.full(2, value("b"))
def sampling(diagonal, tau):
    return acd.Independent(np.full(2, 1 / value("sampling")))
def steps(problem, tau):
    return acd.stepsizes(problem, "CD", sampling=acd.Independent(np.full(2, 1 / value("steps"))))
def solver(problem, tau, rng):
    yield from [np.zeros(2)] * int(value("solver") * far.FACTOR)
def metric(weights):
    return value("metric")
"""


@slow
def test_each_kind_of_function_is_rerun_by_what_it_opens_imports_or_names(tmp_path):
    folder = tmp_path / "project"
    (folder / ".hidden").mkdir(parents=True)
    (tmp_path / "elsewhere").mkdir()
    files = {f".hidden/{kind}.txt": "{}" for kind in ("b", "sampling", "steps", "solver", "metric")}
    files |= {"M.mtx": MATRIX, "../elsewhere/far.py": "FACTOR = {}"}
    for name, text in files.items():
        (folder / name).write_text(text.format(2))
    (folder / "own.py").write_text(EVERY_KIND)
    methods = {
        "A": {"algorithm": "CD", "sampling": "own.py:sampling"},
        "B": {"algorithm": "CD", "stepsizes": "own.py:steps"},
        "C": {"solver": "own.py:solver"},
    }
    # Under a time limit, the user's code runs in a worker of the job's.
    experiment = SMALL | {"datasets": "mine", "methods": list(methods), "metrics": {"m": "own.py:metric"}}
    datasets = {"mine": {"python": "own.py:load"}}
    configure(folder, methods=methods, datasets=datasets, experiments=only(e=experiment | {"max_seconds": 600}))
    snakemake(folder, TABLE)
    assert "Nothing to be done" in snakemake(folder, TABLE)

    for name, text in files.items():
        (folder / name).write_text(text.format(4))
    output = snakemake(folder, TABLE)
    for kind, runs in {"b": "3 runs", "metric": "3 runs", "sampling": "1 run", "steps": "1 run"}.items():
        assert f"{runs}: .hidden/{kind}.txt has changed" in output
    assert "3 runs: M.mtx has changed" in output
    assert "far.py has changed" in output
    summary = pd.read_csv(folder / TABLE, index_col="method")
    assert set(summary.f_star) == {-4}
    assert set(summary.m) == {4}
    assert summary.batch_size[["A", "B"]].tolist() == [0.5, 0.5]
    assert summary.iterations["C"] == 16


@slow
def test_a_solvers_own_scratch_files_and_a_comment_rerun_nothing(tmp_path):
    scratch = "np.save(f'scratch-{tau}.npy', [3]) or int(np.load(f'scratch-{tau}.npy')[0])"
    project(tmp_path, {"own.py": COUNTS.format(scratch)}, taus=[1, 2])
    snakemake(tmp_path, TABLE)
    (tmp_path / "own.py").write_text(f"# A comment.\n\n{text_of(tmp_path / 'own.py').rstrip()}  # Another.\n\n")
    assert "Runs: 0 computed, 2 kept." in snakemake(tmp_path, TABLE)


@pytest.mark.parametrize(
    ("first", "second", "are_equal"),
    [
        ("x = 1\n", "# Why.\n\nx = 1  # So.\r\n\r\n", True),
        ("x = [1,\n     2]", "x = [1,  # One.\n\n     2]\n", True),
        ("x = '# 1'", "x = '# 2'", False),
        ('x = """\n# 1\n"""', 'x = """\n# 2\n"""', False),
        ('x = """a\nb"""', 'x = """a\n\nb"""', False),
        ("if x:\n    y\n    z", "if x:\n    y\nz", False),
    ],
)
def test_only_comments_and_blank_lines_are_left_out_of_a_digest(tmp_path, first, second, are_equal):
    (tmp_path / "a.py").write_bytes(first.encode())
    (tmp_path / "b.py").write_bytes(second.encode())
    assert (digests.content_digest(tmp_path / "a.py") == digests.content_digest(tmp_path / "b.py")) == are_equal


@pytest.mark.parametrize(
    ("code", "is_named"),
    [
        ("read('sets/m1.h5')", True),
        ("read(Path('sets') / name)", True),
        ("read(f'sets/m{k}.h5')", True),
        ("read('sets/m%d.h5' % k)", True),
        ("read('sets/m' + str(k) + '.h5')", True),
        ("read(f'{HERE}/sets/m1.h5')", True),
        ("run(f'cut -f{k} sets/m1.h5 | sort', shell=True)", True),
        ("'This docstring tells of sets/m1.h5.'", False),
        ("load_saved('sets/m1.h5', 'w')", True),
        ("print(f'{done}/{total}', '.', '..', '/', '/tmp', '~', '/dev/null')", False),
        ("read('data', 'results', f'{DATA}/{name}/x.npz', 'results/e/summary.csv')", False),
    ],
)
def test_any_string_names_a_file_but_none_names_the_study_or_what_we_make(tmp_path, monkeypatch, code, is_named):
    monkeypatch.chdir(tmp_path)
    project(tmp_path, {"sets/m1.h5": "", "data/prepared/x.npz": "", TABLE: "", "own.py": code})
    source = str(tmp_path / "own.py")
    origin = {"files": [], "functions": [], "texts": [], "untracked": []}
    named = reads.named_files(origin, Survey("", {}), [source])
    assert {os.path.abspath(name) for name in named} == ({str(tmp_path / "sets/m1.h5")} if is_named else set())  # noqa: PTH100


def install(site, name, version, source, editable_in=None):
    """Put a distribution where Python finds it, as pip would."""
    facts = site / f"{name}_lib.dist-info"
    facts.mkdir(parents=True, exist_ok=True)
    (facts / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}-lib\nVersion: {version}\n")
    (editable_in or site).mkdir(exist_ok=True)
    ((editable_in or site) / f"{name}.py").write_text(source)
    if editable_in:
        (site / f"{name}.pth").write_text(str(editable_in))
        (facts / "direct_url.json").write_text(
            json.dumps({"url": editable_in.as_uri(), "dir_info": {"editable": True}})
        )
    else:
        (facts / "top_level.txt").write_text(name)


@slow
def test_an_installed_package_counts_by_its_version_and_an_editable_one_by_its_files(tmp_path):
    folder = project(tmp_path / "project", {"own.py": f"import plain, edited\n{COUNTS.format('plain.N * edited.N')}"})
    site = tmp_path / "site"
    # This has Python take the folder for its user's site-packages, even in a virtual environment.
    environment = with_start_up_code(tmp_path, f"import site; site.addsitedir(p := {str(site)!r}); site.USER_SITE = p")
    install(site, "plain", "1.0", "N = 2")
    install(site, "edited", "0.1", "N = 3", editable_in=tmp_path / "clone")
    snakemake(folder, "results/e/versions.csv", env=environment)
    versions = pd.read_csv(folder / "results/e/versions.csv", index_col="package").version
    assert versions[["plain-lib", "edited-lib"]].tolist() == ["1.0", "0.1"]

    install(site, "plain", "2.0", "N = 10")
    install(site, "edited", "0.1", "N = 5", editable_in=tmp_path / "clone")
    output = snakemake(folder, TABLE, env=environment)
    assert "1 run: plain-lib was 1.0 and is 2.0" in output
    assert "edited.py has changed" in output
    assert counted(folder) == [50]


CACHED = """
import numba, helper
@numba.njit(cache=True)
def count():
    return helper.count()
"""
HELPER = "import numba\n@numba.njit(cache=True)\ndef count():\n    return {}\n"


@slow
def test_numbas_cache_does_not_outlive_an_edit_to_a_helper(tmp_path):
    project(tmp_path, {"own.py": CACHED + COUNTS.format("count()"), "helper.py": HELPER.format(2)})
    execute([sys.executable, "-c", "import own; own.count()"], cwd=tmp_path)  # The user's own script fills it too.
    for count in 3, 5:
        (tmp_path / "helper.py").write_text(HELPER.format(count))
        snakemake(tmp_path, TABLE)
        assert counted(tmp_path) == [count]


# Another process does what a person would do in an editor while the job runs.
EDITS = """
import os, subprocess, sys
def edit(file, text):
    subprocess.run([sys.executable, "-c", "import sys; open(sys.argv[1], 'w').write(sys.argv[2])", file, text])
def count():
    found = int(open("count.txt").read())
    if found == 2:
        edit("count.txt", "3")
        found = int(open("count.txt").read())
        edit("count.txt", "2")
    return found
"""


@slow
def test_a_job_whose_file_changes_under_it_is_due_again_even_if_that_is_undone(tmp_path):
    project(tmp_path, {"own.py": EDITS + COUNTS.format("count()"), "count.txt": "2"}, inputs="count.txt")
    assert "count.txt changed while the workflow ran" in snakemake(tmp_path, TABLE)
    assert "1 run: count.txt has changed" in snakemake(tmp_path, TABLE, "--dry-run")


@slow
def test_no_table_is_gathered_from_runs_of_two_versions(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    project(tmp_path, {"own.py": COUNTS.format(2)}, taus=[1, 2])
    first, second = plan_of(yaml.safe_load(text_of(tmp_path / "my.yaml"))).runs_of["e"]
    snakemake(tmp_path, f"results/_runs/{first.name}.json")
    (tmp_path / "own.py").write_text(COUNTS.format(3))
    snakemake(tmp_path, f"results/_runs/{second.name}.json")
    with pytest.raises(InputError, match=r"own\.py changed while the runs were made"):
        made_from.merged(tmp_path.glob("results/_receipts/_runs/*/*/*.json"))
    assert "Runs: 1 computed, 1 kept." in snakemake(tmp_path, TABLE)
    assert counted(tmp_path) == [3, 3]


@slow
def test_a_change_is_seen_where_no_date_can_be_set_and_nothing_is_dated_ahead(tmp_path):
    folder = project(tmp_path / "project", {"own.py": COUNTS.format(2)})
    environment = with_start_up_code(tmp_path, "import os; os.utime = lambda *given, **more: None")
    snakemake(folder, TABLE)
    (folder / "own.py").write_text(COUNTS.format(3))
    os.utime(folder / "own.py", (1e9, 1e9))
    snakemake(folder, TABLE, env=environment)
    assert counted(folder) == [3]
    assert [path for path in folder.rglob("*") if path.stat().st_mtime > time.time() + 60] == []
