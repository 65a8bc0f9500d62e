"""What users of Snakemake and make expect of a workflow."""

import inspect
import json
import os
import re
import shutil
import sys
from importlib import import_module

import pytest
from harness import (
    DATA,
    FIGURE,
    ON_WINDOWS,
    ROOT,
    execute,
    job_counts,
    snakemake,
    text_of,
    tiny_project,
    with_start_up_code,
)

pytestmark = pytest.mark.slow
needs_make = pytest.mark.skipif(ON_WINDOWS, reason="the Makefile is not for Windows")
IMPORTER = f"""
configfile: "my.yaml"

rule mine:
    input: "paper/{FIGURE}"

module acd:
    snakefile: "{ROOT.as_posix()}/Snakefile"
    config: config
    prefix: "paper"

use rule * from acd as acd_*
"""
# This prints the names that each rule gives its job: those of its inputs, of its outputs and of its settings.
LISTS_NAMES = f"""
include: "{ROOT.as_posix()}/Snakefile"
import json

def names(each):
    recipe = jobs._recipes[each.params["call"]]
    return [*each.input.keys(), *each.output.keys(), *recipe.settings]

print("NAMES", json.dumps({{each.name: names(each) for each in workflow.rules if each.shellcmd}}))
"""


def test_as_a_module_with_the_importers_keys_over_ours(tmp_path):
    tiny_project(tmp_path, {"samples": ["the importer's own"]}, datasets=["007", "breast-cancer"], methods="AN", taus=2)
    (tmp_path / "Snakefile").write_text(IMPORTER)
    assert job_counts(snakemake(tmp_path, root=tmp_path))["acd_solve"] == 2
    assert (tmp_path / "paper" / FIGURE).exists()
    assert (tmp_path / DATA).exists()
    typed = snakemake(tmp_path, "--config", "skip_dataset=a1a", root=tmp_path, fails=True)
    assert "did you mean 'skip_datasets'" in typed


def test_the_linter_misses_conda_environments_alone(tmp_path):
    """One for a rule cannot work: it would lack this package, and Snakemake clears PYTHONPATH for such jobs."""
    linted = snakemake(tmp_path, "--lint", fails=True)
    titles = set(re.findall(r"^ +\* (.*):$", linted, re.MULTILINE))
    assert titles == {"Specify a conda environment or container for each rule."}


def test_a_rule_and_its_job_agree_on_every_name(tmp_path):
    (tmp_path / "Snakefile").write_text(LISTS_NAMES)
    output = snakemake(tmp_path, "--list-rules", root=tmp_path)
    rules = json.loads(re.search("NAMES (.*)", output)[1])
    rules["grid"] = {*rules["grid"], *rules.pop("svg")}
    assert set(rules) == {path.stem for path in ROOT.glob("src/acd/jobs/[!_]*.py")}
    assert [rule for rule, names in rules.items() if "published" in names] == ["agreement", "authors"]
    assert [rule for rule, names in rules.items() if "points" in names] == ["authors"]
    rules["solve"].append("cores")  # Snakemake gives it this one.
    for rule, names in rules.items():
        parameters = set(inspect.signature(import_module(f"acd.jobs.{rule}").main).parameters)
        assert parameters <= set(names) <= {*parameters, "receipt", "receipts", "users"}, rule


def make_install(folder, pythons, pip="echo pip", fails=False):
    """Run `make install` with stand-ins for pip and for Pythons of those minor versions."""
    for name in ("Makefile", "pyproject.toml", "constraints.txt"):
        shutil.copy(ROOT / name, folder)
    tools = folder / "bin"
    tools.mkdir()
    for tool in ("touch", "echo"):
        (tools / tool).symlink_to(shutil.which(tool))
    pretend = (
        'import sys; sys.version_info = (3, {}, 0); exec(sys.argv[2]) if sys.argv[1] == "-c" else print("venv by {}")'
    )
    for name, minor in pythons.items():
        (tools / name).write_text(f"#!/bin/sh\nexec {sys.executable} -c '{pretend.format(minor, name)}' \"$@\"\n")
        (tools / name).chmod(0o755)
    (folder / ".venv").mkdir()
    inherited = ("MAKEFLAGS", "PYTHON", "VENV")
    environment = {key: value for key, value in os.environ.items() if key not in inherited} | {"PATH": str(tools)}
    return execute([shutil.which("make"), "install", f"PIP={pip}"], cwd=folder, env=environment, fails=fails)


@needs_make
@pytest.mark.parametrize(
    ("pythons", "said"),
    [
        ({"python3": 14, "python3.12": 12}, "venv by python3\n"),
        ({"python3": 19}, "venv by python3\n"),
        ({"python3": 10, "python3.14": 14}, "venv by python3.14"),
        ({"python3": 10}, "make PYTHON="),
    ],
)
def test_make_looks_for_a_python_that_is_new_enough(tmp_path, pythons, said):
    output = make_install(tmp_path, pythons, fails="PYTHON" in said)
    assert said in output
    assert "dev" not in output
    assert "pinned versions do not" not in output


@needs_make
def test_make_goes_without_pins_that_do_not_install_and_says_so(tmp_path):
    pip = tmp_path / "pip"
    pip.write_text('#!/bin/sh\ncase "$*" in *constraints.txt*) exit 1;; esac\necho "got $*"\n')
    pip.chmod(0o755)
    output = make_install(tmp_path, {"python3": 19}, pip)
    assert "pinned versions do not install" in output
    assert re.search(r"got .*--only-binary=numba.* \.\[cluster\]", output)
    assert "liblinear-official could not be built" in output
    assert (tmp_path / ".venv/installed").exists()


def test_strict_runs_fail_on_a_deprecation_in_our_code_alone(tmp_path):
    script = "import sys, warnings; warnings.warn_explicit('old', DeprecationWarning, 'f', 1, module=sys.argv[1])"
    strict = with_start_up_code(tmp_path, text_of(ROOT / "tests/strict.py"))
    assert "old" in execute([sys.executable, "-c", script, "acd.jobs.grid"], env=strict, fails=True)
    assert execute([sys.executable, "-c", script, "snakemake.dag"], env=strict) == ""
