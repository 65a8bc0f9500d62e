"""The manual says what the code does."""

import ast
import re
import shlex
import warnings
from collections import Counter

import dense
import pytest
from harness import ACD, ROOT, blocks, execute, job_counts, text_of
from sklearn.datasets import dump_svmlight_file
from sklearn.exceptions import ConvergenceWarning

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
PACKAGE = ROOT / "src/acd"
ARCHITECTURE = text_of(ROOT / "docs/architecture.md")


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    dump_svmlight_file(*dense.examples(60, 12), "my-file.txt", zero_based=False)
    return tmp_path


@pytest.mark.parametrize("code", blocks("docs/api.md", "python"), ids=len)
def test_python_examples_converge(folder, code):
    names = {}
    with warnings.catch_warnings(action="error", category=ConvergenceWarning):
        exec(code, names)
    assert names.keys() & {"model", "result"}
    if "result" in names:
        assert names["result"].status == "converged"


@pytest.mark.slow
def test_configuration_example(folder):
    (folder / "my.yaml").write_text(blocks("docs/configuration.md", "yaml")[0], encoding="utf-8")
    program, *arguments = shlex.split(blocks("docs/configuration.md", "sh")[0])
    assert program == "acd"
    assert job_counts(execute([*ACD, *arguments, "-n"]))["solve"] == 16


def anchors(page):
    """Return the anchor that GitHub gives each heading of a page."""
    headings = re.findall(r"^#+ (.*)", text_of(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!http)([^)#]*)#?(.*?)\)", text_of(page))
    assert links
    for file, anchor in links:
        target = page.parent / file if file else page
        assert target.exists()
        if anchor:
            assert anchor in anchors(target), file


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_row_of_a_table_has_all_its_cells(page):
    for table in re.findall(r"(?:^\|.*\n)+", text_of(page), re.MULTILINE):
        borders = [len(re.findall(r"(?<!\\)\|", row)) for row in table.splitlines()]
        assert len(borders) > 2, table
        assert len(set(borders)) == 1, table


def parts_in_order():
    """Return the parts of the package as the architecture page lists them."""
    section = ARCHITECTURE.partition("## The package")[2].partition("## Extending")[0]
    first_cells = re.findall(r"^\| (`.*?) \|", section, re.MULTILINE)
    return [name for cell in first_cells for name in re.findall(r"\w+", cell)]


def parts_imported_by(source):
    for node in ast.walk(ast.parse(text_of(source))):
        if not isinstance(node, ast.ImportFrom):
            continue
        if node.module == "acd":
            yield from (alias.name for alias in node.names)
        elif node.module.startswith("acd."):
            yield node.module.split(".")[1]


def test_imports_run_one_way():
    order = parts_in_order()
    for source in set(PACKAGE.rglob("*.py")) - {PACKAGE / "__init__.py"}:
        part = source.relative_to(PACKAGE).parts[0].removesuffix(".py")
        for imported in parts_imported_by(source):
            assert order.index(imported) <= order.index(part), f"{source} imports {imported}"


def test_outside_the_jobs_no_two_modules_share_a_name():
    names = Counter(path.name for path in PACKAGE.rglob("[!_]*.py") if path.parent.name != "jobs")
    assert [name for name, count in names.items() if count > 1] == []


def test_the_architecture_page_names_files_that_exist():
    named = set(re.findall(r"`(\w+/[\w/]+\.(?:py|smk))`", ARCHITECTURE))
    missing = [name for name in named if not (ROOT / name).exists() and not (PACKAGE / name).exists()]
    assert len(named) > 20
    assert missing == []
