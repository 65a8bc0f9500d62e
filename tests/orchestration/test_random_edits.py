"""After any sequence of edits to a project, a target's tables and notes are those of a fresh folder.

ACD_MORE_EXAMPLES gives more sequences, and longer ones.
"""

import os
import random
import shutil

import pytest
from harness import MORE_EXAMPLES, ROOT, careless_copy, configure, only, snakemake, tables, text_of
from styles import CASES

from acd.config.schema import Config, Dataset, Experiment, UserMethod

STEPS = 3 if MORE_EXAMPLES == 1 else 10
# The project has the first value of each of these keys and files, until an edit draws another.
EXPERIMENT = {
    "problem": ["ridge", "logistic", "svm"],
    "datasets": [["table"], ["file"], ["table", {"dataset": "file", "max_epochs": 3}]],
    "methods": [["Own", "AU"], ["AU", "Own"], ["Own", "AN2"]],
    "taus": [[2], [1, 3]],
    "parameters": ["exact", "scaled"],
    "rescale": [False, True],
    "n": [5, 6],
    "lambda": [0.1, [0.1, 0.3], None],
    "C": [None, 2],
    "l1_share": [None, 0.1],
    "threads": [1, 2],
    "repetitions": [2, 1],
    "tolerance": [1e-4, 1e-3],
    "max_epochs": [30, 5],
    "max_passes": [None, 4],
    "metrics": [{"error": "metric.py:error"}, {"error": "metric.py:size"}],
    "inputs": [[], ["offset.txt", "file.txt"]],
    "skip_clipped": [False, True],
    "title": [None, "Another"],
    "paper": [None, "Figure 4"],
    "columns": ["taus", "methods"],
    "sweeps": ["best", "all"],
    "x_axis": [None, "passes"],
    "x_scale": [None, "linear"],
    "x_max": [None, 3],
    "y_axis": ["gap", "error"],
    "y_min": [None, 1e-3],
    "y_max": [None, 2],
    "y_scale": [None, "linear"],
    "width": [None, 3.3],
    "style": [None, "own.mplstyle"],
    "caption": [None, False],
    "figure_caption": [None, "Mine."],
    "table_caption": [None, "Mine."],
    "pens": [{}, {"Own": ["#112233", "d", 2]}],
    "target": ["all", "quick"],
}
METHOD = {
    "algorithm": ["ACD", "CD"],
    "sampling": ["own.py:flat", "own.py:tilted"],
    "stepsizes": [None, "own.py:steps"],
    "solver": [None, "own.py:solver"],
    "options": [{"power": 1}, {"power": [1, 2]}],
    "takes_tau": [True, False],
    "inputs": [[], ["share.txt", "offset.txt"]],
    "color": ["green", "0.5"],
    "marker": [None, "d"],
    "linestyle": [None, ":"],
    "label": [None, "Mine"],
}
DATASET = {
    "path": ["file.txt", "other.txt"],
    "rows": [None, 4],
    "features": [None, 5],
    "positive": [None, [-1]],
    "zero_based": [None, True],
    "label": [None, "A file"],
}
TOP = {"seed": [0, 1], "x_axis": ["iterations", "epochs"], "x_scale": ["log", "linear"], "mirror": [None, "far"]}
TOP |= {"skip_datasets": [[], ["file"]], "untracked": [[], ["*.log", "SLURM_*"]]}
OWN = """
import os, subprocess, sys
os.environ["NUMBA_OPT"] = "2"
import acd, numba, numpy as np, helper, library
sys.path.append("f" + "ar")
import distant
@numba.njit(cache=True)
def compiled():
    return helper.share()
def flat(diagonal, tau, power):
    share = float(open("share" + ".txt").read()) * compiled() * distant.SHARE * library.SHARE
    share *= float(open("made.txt").read())
    if "MEDDLE" in os.environ:  # Someone edits the file meanwhile.
        subprocess.run([sys.executable, "-I", "-c", "open('share.txt', 'a').write(' ')"])
    return acd.Independent(np.full(diagonal.size, share / power * {0}))
def tilted(diagonal, tau, power):
    return acd.Independent(flat(diagonal, tau, power).p * np.linspace(0.5, 1, diagonal.size))
def steps(problem, tau, power):
    return acd.stepsizes(problem, "{{0}}", sampling=tilted(problem.smoothness.diagonal, tau, power))
def solver(problem, tau, rng, power):
    x = np.zeros(problem.n)
    while True:
        x = np.maximum(x - flat(x, tau, power).p * problem.gradient(x) / problem.smoothness.diagonal.sum(), 0)
        yield x
"""
METRIC = """
import numpy as np
def error(weights):
    return np.loadtxt("table.csv", delimiter=",")[4:].sum() + float(open("offset.txt").read()) + weights[0] * {}
def size(weights):
    return 1 + weights @ weights
"""
LOADER = f"""
import os, numpy as np, {", ".join(f"{name}_code" for name in CASES)}
def load():
    rows = np.loadtxt("table.csv", delimiter=",")[:4]
    rows[0, 1] += {" + ".join(f"int({name}_code.value())" for name in CASES)} + int(os.environ.get("ROWS", 20))
    return rows[:, 1:] * {{}} / 40, rows[:, 0]
"""
SNAKEFILE = f"""
rule made:
    input: "made.given"
    output: "made.txt"
    run: open(output[0], "w").write(open(input[0]).read())
include: "{ROOT.as_posix()}/Snakefile"
"""
TABLE = "1,1,2,0\n-1,0,{},1\n1,3,0,1\n-1,1,1,1\n1,1,1,{}\n"
FILES = {
    "file.txt": [f"1 1:1 2:{value}\n-1 3:2\n1 2:1 3:1\n-1 1:2\n" for value in (1, 2)],
    "other.txt": ["1 1:3\n-1 3:2\n1 2:1\n-1 1:2 2:5\n"],
    "table.csv": [TABLE.format(1, 1), TABLE.format(2, 1), TABLE.format(1, 2)],  # Its last row is held out.
    "share.txt": ["1", "0.5"],
    "offset.txt": ["1", "2"],
    "helper.py": [f"import numba\n@numba.njit(cache=True)\ndef share():\n    return {each}\n" for each in (0.9, 0.7)],
    "far/distant.py": ["SHARE = 1", "SHARE = 0.85"],
    "made.given": ["1", "0.75"],  # A rule of the user's makes made.txt from it.
    "site/library-1.dist-info/METADATA": [f"Name: library\nVersion: {each}\n" for each in (1, 2)],
    "site/library-1.dist-info/top_level.txt": ["library"],
    "own.mplstyle": ["font.size: 8", "font.size: 7"],
    "Snakefile": [SNAKEFILE],
    "own.py": [OWN.format(1), OWN.format(0.8)],
    "metric.py": [METRIC.format(0), METRIC.format(0.01)],
    "data.py": [LOADER.format(1), LOADER.format(2)],
}
CHOICES = {"a": EXPERIMENT, "b": EXPERIMENT, "method": METHOD, "dataset": DATASET, "top": TOP, "files": FILES}


def test_every_key_is_edited_unless_a_clock_or_the_network_decides_its_effect():
    def keys(section):
        return {field.alias or name for name, field in section.model_fields.items()}

    assert keys(Experiment) - set(EXPERIMENT) == {"max_seconds"}
    assert keys(UserMethod) == set(METHOD)
    assert keys(Config) - set(TOP) == {"methods", "datasets", "experiments"}
    assert set(DATASET) < keys(Dataset)


def write(folder, state):
    """Write the files whose content differs, and the configuration."""
    folder.mkdir(exist_ok=True)
    method = dict(state["method"])
    version = state["files"]["site/library-1.dist-info/METADATA"].split()[-1]
    for name, text in (state["files"] | {"site/library.py": f"SHARE = 1 / {version}"}).items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        text = text.replace("{0}", method["algorithm"])
        if not (folder / name).exists() or text_of(folder / name) != text:
            (folder / name).write_text(text)
    for name, number in state["styles"].items():
        (folder / f"{name}_code.py").write_text(CASES[name].source)
        CASES[name].store(folder, number)
    if method["solver"]:
        method |= {"algorithm": None, "sampling": None, "stepsizes": None}
    elif method["stepsizes"]:
        method["sampling"] = None
    experiments = {name: dict(state[name]) for name in "ab"}
    for keys in experiments.values():
        keys["C"] = None if keys["problem"] == "ridge" else keys["C"]
        keys["l1_share"] = None if keys["problem"] == "svm" else keys["l1_share"]
        keys["lambda"] = None if keys["C"] else keys["lambda"]
    datasets = {"file": state["dataset"], "table": {"python": "data.py:load"}}
    configure(folder, methods={"Own": method}, datasets=datasets, experiments=only(**experiments), **state["top"])


def edit(state, rng):
    part = rng.choice([*CHOICES, "files", "files"])
    key = rng.choice([key for key, values in CHOICES[part].items() if len(values) > 1])
    state[part][key] = rng.choice([value for value in CHOICES[part][key] if value != state[part][key]])
    return f"{part}: {key}"


def make(folder, *arguments, fails=False, **variables):
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(["site", *filter(None, [os.getenv("PYTHONPATH")])])}
    return snakemake(folder, *arguments, root=folder, fails=fails, env=environment | variables)


def undo_a_typo(folder):
    """The runs that the typo has cost come back from their checkpoints, whatever is made in between."""
    right = text_of(folder / "metric.py")
    (folder / "metric.py").write_text(f"{right}\ntypo\n")
    make(folder, "results/a/summary.csv", fails=True)
    (folder / "metric.py").write_text(right)
    make(folder, "data/synthetic/type3-n5-seed0.npz")
    make(folder, "study-a", "--dry-run", "--forceall")


def edit_under_a_job(folder):
    assert "share.txt changed while" in make(folder, "results/b/summary.csv", "-R", "solve", MEDDLE="1")


def edit_a_table(folder):
    for name in "ab":
        (folder / f"results/{name}/table.md").write_text("By hand.")


DEEDS = [undo_a_typo, edit_under_a_job, edit_a_table]


def mishandle(folder, rng):
    """Do to the folder what people do, and return the folder to go on in, with the deed."""
    deed = rng.choice(["nothing", "delete .snakemake", "copy", "copy without .snakemake", "copy without data"])
    if deed == "delete .snakemake":
        shutil.rmtree(folder / ".snakemake")
    elif deed != "nothing":
        target = folder.with_name(f"{folder.name}x")
        folder = careless_copy(folder, target, rng.random(), without=deed.split()[2:])
        os.utime(folder / "made.txt", (1, 1))  # The user's own rule goes by dates, which the copy has drawn at random.
        os.utime(folder / "made.given")
    return folder, deed


def outcome(folder, name):
    notes = [f"results/{name}/table.md", f"results/{name}/config.yaml", f"figures/{name}.tex"]
    own_tables = {path: text for path, text in tables(folder).items() if path.startswith(f"results/{name}/")}
    return own_tables | {path: text_of(folder / path) for path in notes}


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(MORE_EXAMPLES))
def test_after_each_edit_the_results_are_those_of_a_fresh_folder(tmp_path, monkeypatch, seed):
    rng = random.Random(seed)
    state = {part: {key: values[0] for key, values in keys.items()} for part, keys in CHOICES.items()}
    state["b"] |= {"datasets": ["table", "file"], "lambda": 0.3}
    state["styles"] = dict.fromkeys(CASES, 2)
    folder = tmp_path / "project"
    write(folder, state)
    make(folder, "study-a", "study-b")
    history = []
    for step in range(STEPS):
        act = DEEDS[(seed + step) % len(DEEDS)]
        act(folder)
        history += [act.__name__, edit(state, rng)]
        source = rng.choice([*CASES, "ROWS"])
        history.append(source)
        if source in CASES:
            state["styles"][source] += 1
        else:
            monkeypatch.setenv(source, str(step))
        write(folder, state)
        folder, deed = mishandle(folder, rng)
        name = history[-2][0] if history[-2][:2] in ("a:", "b:") else rng.choice("ab")
        history += [deed, f"make {name}"]
        fresh = tmp_path / f"fresh-{step}"
        write(fresh, state)
        for each in folder, fresh:
            make(each, f"study-{name}")
        if act is edit_a_table:
            assert text_of(folder / f"results/{name}/table.edited.md") == "By hand.", history
        assert outcome(folder, name) == outcome(fresh, name), history
