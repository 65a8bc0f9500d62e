"""Running the workflow as a user does."""

import os
import random
import re
import shutil
import signal
import subprocess
import sys
import time
from functools import cache
from pathlib import Path

import dense
import pandas as pd
import patience
import psutil
import pytest
import warm
import yaml
from sklearn.datasets import dump_svmlight_file

from acd.config.merging import for_module, with_own_entries
from acd.config.plan import Plan
from acd.config.validation import validate
from acd.files import read_json
from acd.presentation import drawing
from acd.presentation.view import View

ROOT = Path(__file__).parents[1]
ON_WINDOWS = os.name == "nt"
MORE_EXAMPLES = int(os.environ.get("ACD_MORE_EXAMPLES", 1))  # The property-based tests try so many times as much.
# A shell would misread this path. Windows allows no double quote in one.
DATA = "it's %my% $HOME é/data (1).txt" if ON_WINDOWS else 'it\'s "my" $HOME é/data (1).txt'
FIGURE = "figures/my-exp.v1.png"
DEFAULTS = yaml.safe_load((ROOT / "config/config.yaml").read_bytes())
SHIPPED = list(DEFAULTS["experiments"])
# These jobs run, and no run, when a finished study is to be drawn otherwise.
REDRAWN = dict.fromkeys(["gather", "rates", "agreement", "provenance", "grid"], 1)
ACD = [sys.executable, "-c", "from acd.cli import main; main()"]

needs_posix_signals = pytest.mark.skipif(ON_WINDOWS, reason="Windows has no process groups to send a signal to")


def is_missing(program):
    """Tell whether a test must go without the program. CI on Linux installs them all, so none is missing there."""
    return not (shutil.which(program) or (os.environ.get("CI") and sys.platform == "linux"))


needs_latex = pytest.mark.skipif(is_missing("pdflatex"), reason="needs pdflatex")
needs_a_queue = pytest.mark.skipif(is_missing("tsp"), reason="needs task-spooler")


def tiny_project(folder, top=None, **experiment):
    """Give the folder a user's data, and a configuration that was saved on Windows."""
    if not (folder / DATA).exists():
        (folder / DATA).parent.mkdir(parents=True)
        dump_svmlight_file(*dense.examples(60, 12), str(folder / DATA), zero_based=False)
    mine = {"problem": "logistic", "datasets": ["007"], "methods": ["an", "NU"], "taus": [1, 4], "tolerance": "1e-8"}
    config = {"datasets": {"007": {"path": DATA}}, "experiments": {"my-exp.v1": mine | experiment}} | (top or {})
    (folder / "my.yaml").write_text(yaml.safe_dump(config, allow_unicode=True), "utf-8-sig", newline="\r\n")
    return folder


def configure(folder, **config):
    (folder / "my.yaml").write_text(yaml.safe_dump(config), encoding="utf-8")


def only(**experiments):
    """Return the value of the key `experiments` that drops ours and has these."""
    return dict.fromkeys(SHIPPED) | experiments


def command(folder, *arguments, root=ROOT, cores=2):
    """Return Snakemake's command line for a folder with a `my.yaml`, or with none."""
    words = [sys.executable, "-P", "-m", "snakemake", "--snakefile", root / "Snakefile", "--directory", folder]
    if (folder / "my.yaml").exists():
        words += ["--configfile", folder / "my.yaml"]
    if not (root / "profiles").exists():  # Without our profile Snakemake schedules with CBC, which hangs under Wine.
        words.append("--scheduler=greedy")
    words.append(f"--cores={cores}" if cores else "--nocolor")  # Either flag ends the list of configuration files.
    return [*words, *arguments]


def execute(words, *, fails=False, **options):
    """Run a command, check whether it fails, and return all that it has printed."""
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "encoding": "utf-8"} | options
    process = psutil.Popen(words, **options)
    output = patience.output_of(process)
    process.stdout.close()
    assert bool(process.returncode) == fails, output
    return output


def snakemake(folder, *arguments, root=ROOT, cores=2, warm_up=None, **options):
    """Run the workflow. It is spared its imports, unless the test gives it another package or environment."""
    words = command(folder, *arguments, root=root, cores=cores)
    if warm_up is None:
        warm_up = not options.keys() & {"env", "preexec_fn"} and (root == ROOT or not (root / "src").exists())
    if warm_up and warm.WORKS_HERE:
        words = [*warm.COMMAND, *words[words.index("snakemake") + 1 :]]
        options["env"] = options.get("env", os.environ) | warm.environment()
    return execute(words, cwd=folder, **options)


def with_start_up_code(folder, code, environment=os.environ):
    """Return the environment, changed so that every Python in it runs that code first."""
    (folder / "hook").mkdir(exist_ok=True)
    (folder / "hook/sitecustomize.py").write_text(code, encoding="utf-8")
    paths = [str(folder / "hook"), environment.get("PYTHONPATH")]
    return environment | {"PYTHONPATH": os.pathsep.join(filter(None, paths))}


def plan_of(users):
    """Return the plan of a user's configuration over ours."""
    return Plan(validate(with_own_entries(for_module(DEFAULTS, users), users, DEFAULTS)))


@cache
def _default_view():
    experiment = {"problem": "quadratic", "datasets": "type1", "methods": "LBFGS"}
    return View(**drawing.view(Plan(validate({"experiments": {"e": experiment}})), "e", DEFAULTS))._replace(pens={})


def view_of(title, taus, columns="taus", x_axis="iterations", **fields):
    return _default_view()._replace(title=title, taus=taus, columns=columns, x_axis=x_axis, **fields)


def hear_ctrl_c():
    """Call this in a child process, since a test run in the background would pass on its deafness to SIGINT."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def wait_until(condition, process):
    """Wait for the condition, and fail if the process ends first."""
    while not condition():
        assert process.poll() is None
        time.sleep(0.005)


def job_counts(output):
    """Return how many jobs of each rule Snakemake has planned."""
    table = re.search(r"Job stats:\n.*?\ntotal", output, re.DOTALL)
    if not table:
        return {}
    return {rule: int(count) for rule, count in re.findall(r"^(\w+) +(\d+)$", table[0], re.MULTILINE)}


def tables(folder, *without):
    """Return every result table, less those columns and what a clock decides."""
    texts = {}
    for path in (folder / "results").rglob("[!.]*.csv"):
        if ".edited" in path.suffixes:
            continue
        table = pd.read_csv(path, dtype=str).drop(columns=["seconds", *without], errors="ignore")
        texts[path.relative_to(folder).as_posix()] = table.to_csv()
    return texts


def run_records(folder):
    """Return each run's record. It holds seconds, so it differs whenever the run is computed again."""
    return {path.relative_to(folder): path.read_bytes() for path in folder.glob("**/results/_runs/*/*/[!.]*.json")}


def careless_copy(source, target, seed=0, without=(".snakemake",)):
    """Copy a folder less those names, and give its files times in a random order, in the past and in the future."""
    shutil.copytree(source, target, ignore=lambda folder, names: without if Path(folder) == source else ())
    rng = random.Random(seed)
    for path in sorted(target.rglob("*")):
        if ".snakemake" not in path.parts:
            os.utime(path, (time.time() + rng.uniform(-1e8, 1e5),) * 2)
    return target


def text_of(path):
    return path.read_text(encoding="utf-8")


def copy_checkout(target):
    target.mkdir()
    for name in ("src", "workflow", "config", "examples", "profiles", "reference"):
        shutil.copytree(ROOT / name, target / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("Snakefile", "environment.yml", "pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, target)
    return target


def blocks(page, language):
    """Return the code of each block in that language on a page of the manual."""
    return re.findall(rf"```{language}\n(.*?)```", text_of(ROOT / page), re.DOTALL)


def facts_of(folder, dataset):
    """Return what the job that read a data set has found of it."""
    return read_json(folder / f"data/_receipts/prepared/{dataset}.npz.json")["step"]["facts"]


def generated(rows, features):
    """Return a LIBSVM file of that shape, to stand in for a set that we lack."""
    return "".join(f"{row % 2 * 2 - 1} {row % 7 + 1}:1 {features - row % 1000}:0.5\n" for row in range(rows)).encode()
