"""A result follows the content of what it was made from."""

import json
import os
import shutil
import time
from unittest.mock import Mock

import pandas as pd
import pytest
import yaml
from harness import ON_WINDOWS, SHIPPED, job_counts, snakemake, text_of

from acd.imports import follow_imports
from acd.orchestration.reruns import digests, fingerprint, mentions

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("staleness")]
TABLE = "results/e/summary.csv"
FILES = {
    "mine.txt": "1 1:1 2:2\n-1 1:3\n1 2:1\n" + "# too large for Snakemake's own checksums\n" * 30_000,
    "rows.csv": "1,2\n3,1\n",
    "data.py": "import numpy as np\ndef load():\n    return np.loadtxt('rows.csv', delimiter=','), [1, -1]\n",
    "steps.txt": "1",
    "solver.py": "import numpy as np\ndef run(problem, tau, rng):\n    from tools import loop\n"
    "    yield from [np.zeros(problem.n)] * loop.COUNT * int(open('steps.txt').read())\n",
    "tools/__init__.py": "",
    "tools/loop.py": "from .constants import COUNT\n",
    "tools/constants.py": "COUNT = 2\n",
}
CONFIG = {
    "methods": {"Own": {"solver": "solver.py:run", "inputs": "steps.txt"}},
    "datasets": {"file": {"path": "mine.txt"}, "function": {"python": "data.py:load", "inputs": "rows.csv"}},
    "experiments": dict.fromkeys(SHIPPED)
    | {"e": {"problem": "logistic", "datasets": ["file", "function"], "methods": ["Own", "AN"], "taus": 1}},
}


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder = tmp_path_factory.mktemp("original")
    (folder / "tools").mkdir()
    for name, text in (FILES | {"my.yaml": yaml.safe_dump(CONFIG)}).items():
        (folder / name).write_text(text)
    snakemake(folder, TABLE)
    return folder


@pytest.fixture
def project(original, tmp_path):
    return shutil.copytree(original, tmp_path / "copy")


def replace_unseen(file, old, new):
    """Edit a file, and leave its size and its time as they were."""
    before = file.stat()
    file.write_text(text_of(file).replace(old, new, 1), encoding="utf-8")
    os.utime(file, ns=(before.st_atime_ns, before.st_mtime_ns))


def test_a_copy_of_the_folder_and_a_touched_file_rerun_nothing(project):
    for name in FILES:
        (project / name).touch()
    assert "Nothing to be done" in snakemake(project, TABLE, "-n")


@pytest.mark.parametrize("name", ["mine.txt", "rows.csv", "data.py", "steps.txt", "solver.py"])
def test_other_content_reruns_whatever_the_files_time(project, name):
    old, new = ("np", "nq") if name.endswith(".py") else ("1", "2")
    replace_unseen(project / name, old, new)
    of_data = {} if name in ("steps.txt", "solver.py") else {"read": 1, "problem": 1}
    assert job_counts(snakemake(project, TABLE, "-n")) == of_data | {"solve": 2, "gather": 1}


def test_an_edit_to_a_neighbour_of_a_neighbour_reaches_the_table(project):
    replace_unseen(project / "tools/constants.py", "2", "5")
    assert job_counts(snakemake(project, TABLE)) == {"solve": 2, "gather": 1}
    assert set(pd.read_csv(project / TABLE).query("method == 'Own'").iterations) == {5}


def test_a_large_file_is_read_again_only_after_a_change(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    file = tmp_path / "large"
    file.write_text(FILES["mine.txt"])
    file_digest = Mock(wraps=digests.file_digest)
    monkeypatch.setattr(digests, "file_digest", file_digest)
    digest = digests.content_digest
    first = digest(file)
    assert first == digest(file)
    assert file_digest.call_count == (2 if ON_WINDOWS else 1)
    replace_unseen(file, "1", "2")
    assert digest(file) != first


def test_imports_are_found_in_every_form(tmp_path):
    (tmp_path / "a.py").write_text("import b, numpy.linalg\nimport importlib\nimportlib.import_module('c')\n")
    for name, text in {"b": "from a import *\nfrom d import x", "c": "not Python!", "d": "", "unused": ""}.items():
        (tmp_path / f"{name}.py").write_text(text)
    files, names = mentions.imports_of(str(tmp_path / "a.py"))
    assert [file.stem for file in files] == ["a", "b", "c", "d"]
    assert "numpy" in names


def test_experiments_that_differ_in_their_limits_alone_each_have_their_rows(tmp_path):
    small = {"problem": "quadratic", "datasets": "type3", "n": 20, "methods": ["AN", "AU"], "taus": [1, 2]}
    changes = {"pilot": {"max_epochs": 2}, "full": {}, "loose": {"tolerance": 1e-3}, "more": {"repetitions": 4}}
    changes["threaded"] = {"threads": 2}
    experiments = dict.fromkeys(SHIPPED) | {name: small | change for name, change in changes.items()}
    (tmp_path / "my.yaml").write_text(json.dumps({"experiments": experiments}))
    snakemake(tmp_path, "figures/speedup-vs-tau.png")
    for name, count in ("rates", 4), ("speedups", 4), ("gains", 2):
        table = pd.read_csv(tmp_path / f"results/{name}.csv")
        assert table.experiment.value_counts().to_dict() == dict.fromkeys(changes, count)
        assert set(table.gap[table.experiment == "full"]) == {1e-8}


def test_a_jobs_digest_reads_no_library_that_is_installed_beside_the_package(tmp_path, monkeypatch):
    (tmp_path / "acd/jobs").mkdir(parents=True)
    (tmp_path / "acd/jobs/job.py").write_text("import library")
    monkeypatch.setattr(fingerprint, "PACKAGE", tmp_path / "acd")
    before = fingerprint.of_job.__wrapped__("job")
    (tmp_path / "library.py").write_text("x = 1")
    assert fingerprint.of_job.__wrapped__("job") == before


def test_the_quick_search_for_our_imports_finds_what_the_full_one_does():
    def skip(file):
        return not file.is_relative_to(fingerprint.PACKAGE)

    root = fingerprint.PACKAGE.parent
    for job in fingerprint.PACKAGE.glob("jobs/[!_]*.py"):
        assert follow_imports(job, root, skip, tidy=True) == follow_imports(job, root, skip)


def test_files_dated_in_the_future_are_used_once(tmp_path):
    (tmp_path / "tools").mkdir()
    tomorrow = time.time() + 86_400
    for name, text in (FILES | {"my.yaml": yaml.safe_dump(CONFIG)}).items():
        (tmp_path / name).write_text(text)
        os.utime(tmp_path / name, (tomorrow, tomorrow))
    snakemake(tmp_path, TABLE)
    assert "Nothing to be done" in snakemake(tmp_path, TABLE)
