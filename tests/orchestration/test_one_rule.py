"""Ordinary research code is neither stale nor for ever due, and its archive gives nothing private away."""

import base64
import hashlib
import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from harness import careless_copy, configure, copy_checkout, is_missing, only, snakemake, text_of
from styles import CASES, MATRIX, compile_c

from acd.imports import follow_imports
from acd.orchestration.reruns import fingerprint

pytestmark = pytest.mark.slow
TABLE = "results/e/summary.csv"
SMALL = {"problem": "quadratic", "datasets": "type3", "n": 5, "methods": "Own", "taus": 1, "repetitions": 1}
# The table's `iterations` tell what `value` has found.
RUN = "\ndef run(problem, tau, rng):\n    import numpy as np\n    yield from [np.zeros(problem.n)] * int(value())\n"
# Its `f_star` is minus the square of that.
LOAD = "\ndef load():\n    import numpy as np\n    return np.eye(2), np.full(2, float(value()))\n"
IDLE = "Nothing to be done"


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, encoding="utf-8")
    return folder


def with_solver(folder, source, top=None, **experiment):
    write(folder, {"own.py": source + RUN})
    configure(folder, methods={"Own": {"solver": "own.py:run"}}, experiments=only(e=SMALL | experiment), **top or {})
    return folder


def with_loader(folder, source, **entry):
    write(folder, {"own.py": source + LOAD})
    experiment = SMALL | {"datasets": "mine", "methods": "AN"}
    configure(folder, datasets={"mine": {"python": "own.py:load"} | entry}, experiments=only(e=experiment))
    return folder


def counted(folder):
    return pd.read_csv(folder / TABLE).iterations.tolist()


def loaded(folder):
    return round((-pd.read_csv(folder / TABLE).f_star[0]) ** 0.5)


def clone(folder, name="clone", without=()):
    return careless_copy(folder, folder.with_name(name), without=("data", "logs", ".snakemake", *without))


def test_every_style_is_current_until_its_data_change_and_a_clone_sees_that_too(tmp_path):
    folder = tmp_path / "study"
    for name, case in CASES.items():
        write(folder, {f"{name}_code.py": case.source + RUN})
        case.store(folder, 2)
    methods = {name: {"solver": f"{name}_code.py:run"} for name in CASES}
    configure(folder, methods=methods, experiments=only(e=SMALL | {"methods": list(CASES)}))
    # A worker imports the main module, which must not be that of the tests' own server.
    assert "changed while" not in snakemake(folder, TABLE, warm_up=False)
    assert counted(folder) == [2] * len(CASES)
    copy = clone(folder)
    for each in folder, copy:
        assert IDLE in snakemake(each, TABLE)
    for each in folder, copy:
        for case in CASES.values():
            case.store(each, 3)
    assert f"Left to do: {len(CASES)} runs" in snakemake(copy, TABLE, "--dry-run")
    snakemake(folder, TABLE)
    assert dict(zip(CASES, counted(folder), strict=True)) == dict.fromkeys(CASES, 3)


FETCHES = """
import os
def value():
    if not os.path.exists("raw.csv"):
        open("raw.csv", "w").write("1\\n1\\n1\\n")
    return len(open("raw.csv").readlines())
"""


def test_a_file_that_a_loader_has_fetched_counts_as_it_was_read(tmp_path):
    with_loader(tmp_path, FETCHES)
    snakemake(tmp_path, TABLE)
    assert IDLE in snakemake(tmp_path, TABLE)
    write(tmp_path, {"raw.csv": "1\n1\n"})
    snakemake(tmp_path, TABLE)
    assert loaded(tmp_path) == 2


def test_a_new_file_in_a_listed_study_folder_counts_and_our_own_folders_do_not(tmp_path):
    source = "import os\ndef value():\n    return sum(name.endswith('csv') for name in os.listdir('.'))"
    folder = write(with_loader(tmp_path / "study", source), {"a.csv": ""})
    snakemake(folder, "study-e")
    for each in clone(folder), folder:
        assert IDLE in snakemake(each, "study-e")
        write(each, {"b.csv": ""})
        assert "1 run: b.csv is new" in snakemake(each, TABLE)
        assert loaded(each) == 2


def test_a_variable_counts_with_the_value_that_the_planning_process_has(tmp_path):
    # Every job sets the second variable, as a queue sets its own.
    source = "import os\ndef value():\n    return int(os.environ.get('ROWS', 20)) * int(os.environ['MKL_NUM_THREADS'])"
    folder = with_solver(tmp_path / "study", source)
    environment = os.environ | {"MKL_NUM_THREADS": "7"}
    for variables, rows in ({}, 20), ({"ROWS": "40"}, 40), ({"ROWS": "30"}, 30):
        snakemake(folder, TABLE, env=environment | variables, warm_up=True)
        assert counted(folder) == [rows]
        assert IDLE in snakemake(folder, TABLE, env=environment | variables, warm_up=True)
    assert "1 run: ROWS is missing" in snakemake(folder, TABLE, "--dry-run", env=environment, warm_up=True)
    assert not list(folder.glob(".snakemake/acd-variables/*"))
    said = snakemake(clone(folder), TABLE, "--dry-run", env=environment | {"ROWS": "40"}, warm_up=True)
    assert "1 run: ROWS may have changed" in said


EXTENSION = """#include <Python.h>
static struct PyModuleDef definition = {{PyModuleDef_HEAD_INIT, "{0}", NULL, -1, NULL}};
PyMODINIT_FUNC PyInit_{0}(void) {{
    PyObject *module = PyModule_Create(&definition);
    PyModule_AddIntConstant(module, "N", {1});
    return module;
}}
"""
COMPILED = """
import ctypes, edited, lone
def value():
    return ctypes.CDLL("".join(["libm", "ine.so"])).count() * edited.N * lone.N
"""


@pytest.mark.skipif(sys.platform != "linux" or is_missing("cc"), reason="needs Linux and a C compiler")
def test_a_rebuilt_library_or_extension_counts(tmp_path):
    folder, site = with_solver(tmp_path / "study", COMPILED), tmp_path / "site"

    def build(name, count):
        if name == "mine":
            return compile_c(f"int count(void) {{ return {count}; }}", tmp_path / "built/libmine.so")
        compile_c(EXTENSION.format(name, count), site / f"{name}.so")
        origin = {"url": (tmp_path / name).as_uri(), "dir_info": {"editable": name == "edited"}}
        record = f"{name}.so,sha256={count if name == 'lone' else 0},1\n"  # An editable one is rebuilt in place.
        facts = {"METADATA": f"Name: {name}-lib\nVersion: 1\n", "RECORD": record, "direct_url.json": json.dumps(origin)}
        write(site / f"{name}_lib-1.dist-info", facts)

    for name in "mine", "edited", "lone":
        build(name, 1)
    environment = os.environ | {"PYTHONPATH": str(site), "LD_LIBRARY_PATH": str(tmp_path / "built")}
    snakemake(folder, TABLE, env=environment)
    for name, count in ("mine", 2), ("edited", 3), ("lone", 5):
        build(name, count)
    said = snakemake(folder, TABLE, env=environment)
    for cause in "libmine.so has changed", "edited.so has changed", "lone-lib was 1 (":
        assert cause in said
    assert counted(folder) == [30]


def test_a_copied_project_follows_its_own_file_above_the_study(tmp_path):
    source = "from pathlib import Path\ndef value():\n"
    source += "    return (Path(__file__).resolve().parents[1] / ''.join(['tab', 'le.txt'])).read_text()"
    original = write(tmp_path / "original", {"table.txt": "2"})
    snakemake(with_loader(original / "study", source), TABLE)
    copy = shutil.copytree(original, tmp_path / "copy")
    write(original, {"table.txt": "3"})
    assert IDLE in snakemake(copy / "study", TABLE)
    write(copy, {"table.txt": "4"})
    assert "../table.txt has changed" in snakemake(clone(copy / "study"), TABLE, "--dry-run")
    snakemake(copy / "study", TABLE)
    assert loaded(copy / "study") == 4


CACHED = """
import os
os.environ["NUMBA_CACHE_DIR"] = os.path.abspath("".join(["cac", "he"]))
import numba, helper
numba.config.reload_config()
@numba.njit(cache=True)
def value():
    return helper.count()
"""


def test_no_variable_brings_numbas_cache_back(tmp_path):
    with_solver(tmp_path, CACHED)
    for count in 3, 5:
        write(tmp_path, {"helper.py": f"import numba\n@numba.njit\ndef count():\n    return {count}\n"})
        snakemake(tmp_path, TABLE)
        assert counted(tmp_path) == [count]
    assert "--cache cannot take the rule solve" in snakemake(tmp_path, TABLE, "--cache", "solve", fails=True)


def test_a_snakemake_that_ignores_what_we_force_is_an_error(tmp_path):
    folder = with_solver(tmp_path / "study", "def value():\n    return 2")
    source = copy_checkout(tmp_path / "checkout") / "src/acd/orchestration/internals.py"
    snakemake(folder, TABLE)
    source.write_text(text_of(source).replace(".update(node.output)", ""), encoding="utf-8")
    with_solver(folder, "def value():\n    return 3")
    assert "this Snakemake will not make it again" in snakemake(folder, TABLE, root=tmp_path / "checkout", fails=True)


PATTERNS = """
import numpy as np
DATA, name = "data", "mine"
def value():
    return np.load(f"{DATA}/{name}.npz")["x"] * int(open(f"{name}.txt").read())
"""


def test_a_pattern_matches_neither_our_cache_nor_a_file_beside_the_one_that_was_opened(tmp_path):
    write(with_loader(tmp_path, PATTERNS), {"mine.txt": "1", "data/README": ""})
    np.savez(tmp_path / "data/mine.npz", x=2)
    snakemake(tmp_path, TABLE)
    write(tmp_path, {"output.txt": "What the console said."})
    assert IDLE in snakemake(tmp_path, TABLE)
    np.savez(tmp_path / "data/mine.npz", x=3)
    snakemake(tmp_path, TABLE)
    assert loaded(tmp_path) == 3


LOGS = """
import sqlite3, scipy.io
def value():
    scipy.io.mmwrite("history.mtx", scipy.io.mmread("history.mtx", spmatrix=False) * 2)
    with sqlite3.connect("log.db") as log:
        log.execute("create table if not exists t (x)")
        log.execute("insert into t values (1)")
    return 2
"""


def test_files_that_the_jobs_keep_changing_are_named_at_once_and_can_be_untracked(tmp_path):
    write(with_solver(tmp_path, LOGS, taus=[1, 2]), {"history.mtx": MATRIX.format(1)})
    said = snakemake(tmp_path, TABLE, cores=1).partition("Runs: 2 computed")[2]
    assert "history.mtx and log.db changed while the workflow ran" in said
    assert "`untracked`" in said
    with_solver(tmp_path, LOGS, {"untracked": ["*.db", "history.mtx"]}, taus=[1, 2])
    assert "Runs: 0 computed, 2 kept." in snakemake(tmp_path, TABLE)
    assert IDLE in snakemake(tmp_path, TABLE)
    assert "changed while" not in snakemake(tmp_path, TABLE, "--forceall", cores=1)


def test_inputs_take_folders_and_patterns_and_a_change_to_untracked_repeats_nothing(tmp_path):
    source = "def value():\n    return 2"
    write(tmp_path, {"deep/er/a.bin": "1", "deep/notes.log": "1", "part1.bin": "1"})
    inputs = ["deep", "part*.bin"]
    snakemake(with_solver(tmp_path, source, {"untracked": "*.log"}, inputs=inputs), TABLE)
    assert "Runs: 0 computed, 1 kept." in snakemake(with_solver(tmp_path, source, inputs=inputs), TABLE)
    write(tmp_path, {"deep/er/a.bin": "2", "deep/notes.log": "2", "part2.bin": "1"})
    said = snakemake(with_solver(tmp_path, source, {"untracked": "*.log"}, inputs=inputs), TABLE, "--dry-run")
    assert re.findall("1 run: (.*)", said) == ["deep/er/a.bin has changed", "part2.bin is new"]
    with_solver(tmp_path, source, inputs="nothing*.bin")
    assert "is no file or folder, and matches none" in snakemake(tmp_path, TABLE, fails=True)


def test_a_library_on_pythonpath_counts_by_its_version_and_keeps_its_bytecode(tmp_path):
    folder = with_solver(tmp_path / "study", "from module import inner\ndef value():\n    return inner.N")
    facts = {"METADATA": "Name: module\nVersion: 1\n", "RECORD": "module/__init__.py,,\nmodule/inner.py,,\n"}
    site = write(tmp_path / "apps", {"module/__init__.py": "", "module/inner.py": "N = 2"})
    write(site / "module-1.dist-info", facts)
    subprocess.run([sys.executable, "-m", "compileall", "-q", site], check=True)
    bytecode = {path: path.stat().st_mtime_ns for path in site.rglob("*.pyc")}
    snakemake(folder, TABLE, env=os.environ | {"PYTHONPATH": str(site)})
    sources = json.loads(text_of(folder / "results/e/sources.json"))
    assert list(sources["files"]) == ["own.py"]
    assert sources["libraries"]["module"] == "1"
    assert "inner" not in "".join(map(text_of, folder.glob("data/_receipts/_manifests/*")))
    assert {path: path.stat().st_mtime_ns for path in site.rglob("*.pyc")} == bytecode != {}


@pytest.mark.parametrize("job", ["solve", "read", "problem"])
def test_our_bookkeeping_is_in_no_digest_of_a_run(job):
    start = fingerprint.PACKAGE / f"jobs/{job}.py"
    files = follow_imports(start, fingerprint.PACKAGE.parent, fingerprint._is_left_out).files
    assert [file for file in files if "orchestration" in file.parts or file.name == "imports.py"] == []


PRIVATE = """
import os, pathlib, requests
def value():
    requests.utils.get_netrc_auth("https://localhost")
    open(".env").read(), os.environ.get("TOKEN")
    return sum(int(path.read_text()) for path in pathlib.Path("patients").iterdir())
"""


def everything_in(file):
    """Return a file's bytes, and those of all that a report has embedded in it."""
    content = file.read_bytes()
    return content + b"".join(map(base64.b64decode, re.findall(rb"base64,([\w+/]+=*)", content)))


def test_an_archive_holds_no_private_name_path_or_digest_and_is_current_without_them(tmp_path):
    secrets = {".env": "PASSWORD=hunter2", "../home/.netrc": "machine localhost login me password hunter3"}
    folder = write(with_loader(tmp_path / "study", PRIVATE), secrets | {"patients/Smith": "1", "patients/Jones": "2"})
    write(folder, {"results/_runs/mine/older/problem.pickle": "Smith"})
    environment = os.environ | {"NETRC": str(tmp_path / "home/.netrc"), "TOKEN": "hunter4"}
    snakemake(folder, "study-e", "--report", "report.html", "--report-after-run", env=environment, warm_up=True)
    assert ".netrc" in "".join(map(text_of, folder.glob("data/_receipts/_manifests/*")))
    digests = [hashlib.sha256(text.encode()).hexdigest()[:12] for text in (*secrets.values(), "hunter4")]
    paths = [tmp_path.as_posix(), Path(sys.prefix).as_posix(), fingerprint.PACKAGE.parent.as_posix()]
    for file in filter(Path.is_file, [*folder.glob("results/**/*"), *folder.glob("figures/*"), folder / "report.html"]):
        content = everything_in(file)
        assert [text for text in ("Smith", "Jones", ".netrc", *digests, *paths) if text.encode() in content] == [], file

    copy = clone(folder, without=["patients", ".env", "report.html"])
    assert "Runs: 0 computed, 1 kept" in snakemake(copy, "study-e", "--report", "report.html", "--report-after-run")
    assert (copy / "report.html").exists()
    write(copy, {"patients/Smith": "5", ".env": secrets[".env"]})
    said = snakemake(copy, "study-e", "--dry-run")
    assert "patients/Smith has changed" in said
    assert ".env may have changed" in said


def test_runs_share_one_manifest_and_an_old_one_goes(tmp_path):
    source = "import glob\ndef value():\n    return sum(int(open(file).read()) for file in glob.glob('many/*'))"
    write(with_solver(tmp_path, source, taus=[1, 2, 3]), {f"many/{number}": "0" for number in range(300)})
    for count in 2, 3:
        snakemake(write(tmp_path, {"many/7": str(count)}), TABLE)
        assert counted(tmp_path) == [count] * 3
        assert [len(list(tmp_path.glob(f"{each}/_receipts/_manifests/*"))) for each in ("data", "results")] == [1, 1]
    assert max(path.stat().st_size for path in tmp_path.glob("results/_receipts/_runs/*/*/*")) < 3000


def test_a_path_from_the_home_folder_works_and_does_not_tell_where_that_is(tmp_path):
    source = f"import helper\ndef value():\n    return helper.N{RUN}"
    home = write(
        tmp_path / "home", {"own.py": source, "helper.py": "N = 2", "rows.txt": "1 1:1\n-1 2:1\n", "a.bin": ""}
    )
    folder = write(tmp_path / "study", {"README": ""})
    experiment = SMALL | {"problem": "ridge", "datasets": "mine", "inputs": "~/*.bin"}
    keys = {"methods": {"Own": {"solver": "~/own.py:run"}}, "datasets": {"mine": {"path": "~/rows.txt"}}}
    configure(folder, experiments=only(e=experiment), **keys)
    options = {"env": os.environ | {"HOME": str(home), "USERPROFILE": str(home)}, "warm_up": True}
    snakemake(folder, "results/e/datasets.csv", **options)
    assert not [file for file in folder.glob("results/**/*.*") if home.as_posix() in text_of(file)]
    assert IDLE in snakemake(folder, TABLE, **options)
    write(home, {"helper.py": "N = 3", "b.bin": ""})
    said = snakemake(folder, TABLE, **options)
    assert re.findall("1 run: (.*)", said) == ["~/helper.py has changed", "~/b.bin is new"]
    assert counted(folder) == [3]
