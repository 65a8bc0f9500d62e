"""The manual says what the code does."""

import ast
import re
import shlex
import sys
import warnings
from collections import Counter
from pathlib import Path

import dense
import pytest
from harness import ROOT, blocks, execute
from sklearn.datasets import dump_svmlight_file
from sklearn.exceptions import ConvergenceWarning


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
    assert "result" not in names or names["result"].status == "converged"


def test_configuration_example(folder):
    (folder / "my.yaml").write_text(blocks("docs/configuration.md", "yaml")[0])
    program, *arguments = shlex.split(blocks("docs/configuration.md", "sh")[0])
    planned = execute([Path(sys.executable).with_name(program), *arguments, "-n"])
    assert re.search(r"^solve +16$", planned, re.MULTILINE)


def test_links_lead_somewhere():
    def anchors(page):
        headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
        return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}

    pages = [ROOT / "README.md", *ROOT.glob("docs/*.md")]
    links = [(page, *link) for page in pages for link in re.findall(r"\]\((?!http)([^)#]*)#?(.*?)\)", page.read_text())]
    targets = [(page.parent / file if file else page, anchor) for page, file, anchor in links]
    assert links
    assert [
        each for each in targets if not each[0].exists() or each[1] not in {"", *(each[1] and anchors(each[0]))}
    ] == []


@pytest.mark.parametrize("page", [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))], ids=lambda page: page.name)
def test_every_row_of_a_table_has_all_its_cells(page):
    for table in re.findall(r"(?:^\|.*\n)+", page.read_text(), re.MULTILINE):
        borders = [len(re.findall(r"(?<!\\)\|", row)) for row in table.splitlines()]
        assert len(borders) > 2 and len(set(borders)) == 1, table


def test_imports_run_one_way():
    table = (ROOT / "docs/architecture.md").read_text().partition("## The package")[2].partition("## Ext")[0]
    order = [name for row in re.findall(r"^\| (`.*?) \|", table, re.MULTILINE) for name in re.findall(r"\w+", row)]
    for source in set(ROOT.glob("src/acd/**/*.py")) - {ROOT / "src/acd/__init__.py"}:
        part = source.relative_to(ROOT / "src/acd").parts[0].removesuffix(".py")
        for node in ast.walk(ast.parse(source.read_text())):
            if isinstance(node, ast.ImportFrom) and node.module.split(".")[0] == "acd":
                imported = [*node.module.split("."), node.names[0].name][1]
                assert order.index(imported) <= order.index(part), f"{source} imports {imported}"


def test_outside_the_jobs_no_two_modules_share_a_name():
    names = Counter(path.name for path in ROOT.glob("src/acd/**/[!_]*.py") if path.parent.name != "jobs")
    assert [name for name, count in names.items() if count > 1] == []


def test_the_architecture_page_names_files_that_exist():
    named = set(re.findall(r"`(\w+/[\w/]+\.(?:py|smk))`", (ROOT / "docs/architecture.md").read_text()))
    assert len(named) > 20
    assert [name for name in named if not (ROOT / name).exists() | (ROOT / "src/acd" / name).exists()] == []
