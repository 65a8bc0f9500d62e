"""Running the workflow as a user does."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import dense
import pandas as pd
import yaml
from sklearn.datasets import dump_svmlight_file

ROOT = Path(__file__).parents[1]
DATA = 'it\'s "my" $HOME é/data (1).txt'
FIGURE = "figures/my-exp.v1.png"
SHIPPED = list(yaml.safe_load((ROOT / "config/config.yaml").read_text())["experiments"])


def tiny_project(folder, top=None, **experiment):
    """A user's data and a configuration that was saved on Windows."""
    if not (folder / DATA).exists():
        (folder / DATA).parent.mkdir(parents=True)
        dump_svmlight_file(*dense.examples(60, 12), str(folder / DATA), zero_based=False)
    mine = {"problem": "logistic", "datasets": ["007"], "methods": ["an", "NU"], "taus": [1, 4], "tolerance": "1e-8"}
    config = {"datasets": {"007": {"path": DATA}}, "experiments": {"my-exp.v1": mine | experiment}} | (top or {})
    (folder / "my.yaml").write_text(yaml.safe_dump(config, allow_unicode=True), "utf-8-sig", newline="\r\n")
    return folder


def command(folder, *arguments, root=ROOT, cores=2):
    """For a folder with a `my.yaml`, or with none."""
    config = ["--configfile", folder / "my.yaml"] if (folder / "my.yaml").exists() else []
    start = [Path(sys.executable).with_name("snakemake"), "--snakefile", root / "Snakefile", "--directory", folder]
    return [*start, *config, *([f"--cores={cores}"] if cores else ["--nocolor"]), *arguments]


def execute(words, *, fails=False, **options):
    done = subprocess.run(words, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, timeout=540, **options)
    assert bool(done.returncode) == fails, done.stdout
    return done.stdout


def snakemake(folder, *arguments, root=ROOT, cores=2, **options):
    return execute(command(folder, *arguments, root=root, cores=cores), cwd=folder, **options)


def job_counts(output):
    table = re.search(r"Job stats:\n.*?\ntotal", output, re.DOTALL)
    return {rule: int(count) for rule, count in re.findall(r"^(\w+) +(\d+)$", table[0] if table else "", re.MULTILINE)}


def tables(folder, *without):
    """Every result table, less those columns and what a clock decides."""
    dropped = ["seconds", *without]
    return {
        str(path.relative_to(folder)): pd.read_csv(path, dtype=str).drop(columns=dropped, errors="ignore").to_csv()
        for path in (folder / "results").rglob("[!.]*.csv")
    }


def copy_checkout(target):
    target.mkdir()
    for name in ("src", "workflow", "config", "examples", "profiles", "reference"):
        shutil.copytree(ROOT / name, target / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("Snakefile", "environment.yml", "pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, target)
    return target


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)
