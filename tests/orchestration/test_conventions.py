"""What users of Snakemake and make expect of a workflow."""

import inspect
import json
import os
import re
import shutil
import sys
from importlib import import_module

import pytest
from harness import DATA, FIGURE, ROOT, command, execute, job_counts, tiny_project

IMPORTER = f"""
configfile: "my.yaml"

rule mine:
    input: "paper/{FIGURE}"

module acd:
    snakefile: "{ROOT}/Snakefile"
    config: config
    prefix: "paper"

use rule * from acd as acd_*
"""


def test_as_a_module_with_the_importers_keys_over_ours(tmp_path):
    tiny_project(tmp_path, {"samples": ["the importer's own"]}, datasets=["007", "breast-cancer"], methods="AN", taus=2)
    (tmp_path / "Snakefile").write_text(IMPORTER)
    words = [sys.executable, "-m", "snakemake", "--cores", "2"]
    assert job_counts(execute(words, cwd=tmp_path))["acd_solve"] == 2
    assert (tmp_path / "paper" / FIGURE).exists() and (tmp_path / DATA).exists()
    typed = execute([*words, "--config", "skip_dataset=a1a"], cwd=tmp_path, fails=True)
    assert "did you mean 'skip_datasets'" in typed


def test_the_linter_misses_conda_environments_alone(tmp_path):
    """One for a rule cannot work: it would lack this package, and Snakemake clears PYTHONPATH for such jobs."""
    linted = execute(command(tmp_path, "--lint"), fails=True)
    titles = set(re.findall(r"^ +\* (.*):$", linted, re.MULTILINE))
    assert titles == {"Specify a conda environment or container for each rule."}


def test_a_rule_and_its_job_agree_on_every_name(tmp_path):
    (tmp_path / "Snakefile").write_text(f"""
include: "{ROOT}/Snakefile"
import inspect, json
names = lambda each: [*each.input.keys(), *each.output.keys(), *inspect.getclosurevars(each.params.call).nonlocals["settings"]]
print("NAMES", json.dumps({{each.name: names(each) for each in workflow.rules if each.shellcmd}}))
""")  # noqa: E501
    listed = execute(command(tmp_path, "--list-rules", root=tmp_path)).partition("NAMES")[2].partition("\n")[0]
    rules = json.loads(listed)
    rules["grid"] = {*rules["grid"], *rules.pop("svg")}
    assert set(rules) == {path.stem for path in ROOT.glob("src/acd/jobs/[!_]*.py")}
    assert [rule for rule, names in rules.items() if "published" in names] == ["agreement", "authors"]
    assert [rule for rule, names in rules.items() if "points" in names] == ["authors"]
    rules["solve"].append("cores")  # which Snakemake tells it
    for rule, names in rules.items():
        assert sorted(names) == sorted(inspect.signature(import_module(f"acd.jobs.{rule}").main).parameters), rule


@pytest.mark.parametrize("fallback", [True, False])
def test_make_looks_for_a_supported_python(tmp_path, fallback):
    for name in ("Makefile", "pyproject.toml", "constraints.txt"):
        shutil.copy(ROOT / name, tmp_path)
    (folder := tmp_path / "bin").mkdir()
    for tool in ("touch", "echo"):
        (folder / tool).symlink_to(shutil.which(tool))
    pretend = (
        'import sys; sys.version_info = (3, {}, 0); exec(sys.argv[2]) if sys.argv[1] == "-c" else print("venv by {}")'
    )
    for name, minor in {"python3": 14, "python3.12": 12 if fallback else 10}.items():
        (folder / name).write_text(f"#!/bin/sh\nexec {sys.executable} -c '{pretend.format(minor, name)}' \"$@\"\n")
        (folder / name).chmod(0o755)
    (tmp_path / ".venv").mkdir()
    words = [shutil.which("make"), "install", "INSTALL=echo"]
    environment = {key: value for key, value in os.environ.items() if key not in ("MAKEFLAGS", "PYTHON")}
    output = execute(words, cwd=tmp_path, env=environment | {"PATH": str(folder)}, fails=not fallback)
    assert ("venv by python3.12" if fallback else "make PYTHON=") in output and "dev" not in output
