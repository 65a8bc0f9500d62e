"""What Windows would refuse, tried in ways that fail on any system."""

import json
import os
import re
import sys

import pandas as pd
import pytest
from harness import (
    ACD,
    DATA,
    ROOT,
    configure,
    execute,
    only,
    snakemake,
    text_of,
    tiny_project,
    with_start_up_code,
)

from acd.orchestration.console.failures import Failures

pytestmark = pytest.mark.slow
LONGEST_COMMAND_OF_CMD = 8191
FOR_A_SHELL = 'a & b %PATH% ^ "c" | d λ'
PRINTS_PATTERNS = f"""
include: "{ROOT.as_posix()}/Snakefile"
import json
print("PATTERNS", json.dumps([str(path) for each in workflow.rules for path in (*each.output, *each.log)]))
"""
# At start-up, this fails a call of ours that leaves the encoding to the system. It also gives Snakemake's log
# the encoding that it has on Windows.
REFUSES_A_DEFAULT_ENCODING = """
import warnings
warnings.filterwarnings("error", category=EncodingWarning, module=r"acd\\.")
warnings.filterwarnings("ignore", category=EncodingWarning, append=True)
import functools, logging
logging.FileHandler.__init__ = functools.partialmethod(logging.FileHandler.__init__, encoding="cp1252")
"""
HAS_NO_LOCKS = """
import fasteners
def refuse(*arguments):
    raise OSError(37, "No locks available")
fasteners.process_lock._interprocess_reader_writer_mechanism.trylock = refuse
"""


def test_no_pattern_of_a_rule_has_a_backslash(tmp_path):
    (tmp_path / "Snakefile").write_text(PRINTS_PATTERNS)
    output = snakemake(tmp_path, "--list-rules", root=tmp_path)
    patterns = json.loads(re.search("PATTERNS (.*)", output)[1])
    # The constraints for whole wildcards are added after Snakemake has turned the backslashes round.
    as_written = [re.sub(r"\{(dataset|experiment|prefix),[^}]*\}", "", pattern) for pattern in patterns]
    assert any("synthetic" in pattern for pattern in as_written)
    assert [pattern for pattern in as_written if "\\" in pattern or "/d+" in pattern] == []


def test_every_file_and_stream_is_utf8_whatever_the_code_page(tmp_path):
    variables = {"PYTHONIOENCODING": "cp1252", "PYTHONWARNDEFAULTENCODING": "1"}
    environment = with_start_up_code(tmp_path, REFUSES_A_DEFAULT_ENCODING, os.environ | variables)
    tiny_project(tmp_path, methods="AN", taus=1, figure_caption="Ж", **{"lambda": 0.5})
    output = snakemake(tmp_path, "study-my-exp.v1", env=environment)
    (log,) = tmp_path.glob("logs/problem/*/*.log")
    assert "λ = 0.5" in text_of(log)
    assert "cannot set Ж" in output
    (tmp_path / DATA).write_bytes((tmp_path / DATA).read_bytes() + b"1 1:1\n")
    snakemake(tmp_path, "results/my-exp.v1/summary.csv", env=environment)
    assert f"{DATA} has changed" in text_of(max(tmp_path.glob(".snakemake/log/*")))

    saves = ["--trace", "trace.csv", "--solution", "x.txt"]
    assert "λ = " in execute([*ACD, "solve", DATA, *saves], cwd=tmp_path, env=environment)
    tiny_project(tmp_path, methods="Ж")
    assert "unknown method 'Ж'" in snakemake(tmp_path, env=environment, fails=True)


def test_a_command_line_has_no_text_of_the_users_and_does_not_grow_with_the_inputs(tmp_path):
    name = "a-study-with-a-long-name-" * 3
    many = {"problem": "quadratic", "datasets": "type3", "methods": "AN", "taus": list(range(1, 1001))}
    configure(
        tmp_path, methods={"AN": {"label": FOR_A_SHELL}}, experiments=only(**{name: many | {"title": FOR_A_SHELL}})
    )
    commands = re.findall("-P -m acd.jobs.*", snakemake(tmp_path, f"study-{name}", "-n", "-p"))
    assert len(commands) > 1000
    assert max(map(len, commands)) < LONGEST_COMMAND_OF_CMD / 10
    assert [each for each in commands if re.search("[&%^|λ]", each)] == []


def test_a_label_reaches_the_table_as_it_is(tmp_path):
    tiny_project(tmp_path, {"methods": {"AN": {"label": FOR_A_SHELL}}}, methods="AN", taus=1)
    snakemake(tmp_path, "study-my-exp.v1")
    assert FOR_A_SHELL in text_of(tmp_path / "results/my-exp.v1/table.md").replace("\\", "")


def test_without_file_locks_a_timed_study_names_that_cause(tmp_path):
    tiny_project(tmp_path, methods="AN", taus=1, target="timing", x_axis="seconds")
    output = snakemake(tmp_path, "study-my-exp.v1", env=with_start_up_code(tmp_path, HAS_NO_LOCKS))
    assert "No locks available" in output
    assert "file system has no locks" in output
    assert "target: timing" not in output
    assert not pd.read_csv(tmp_path / "results/my-exp.v1/summary.csv").timed.any()


@pytest.mark.parametrize("module", ["scipy.sparse", "numba", "matplotlib", "sklearn"])
def test_planning_imports_no_heavy_library(module):
    planning = "import acd.config.validation, acd.presentation.as_run, acd.orchestration.console.closing"
    assert execute([sys.executable, "-c", f"{planning}, sys; print({module!r} in sys.modules)"]) == "False\n"


def test_a_crash_on_windows_is_called_one(tmp_path):
    log = tmp_path / "run.log"
    log.write_text("Windows fatal exception: access violation\n\nCurrent thread 0x00000130:\n")
    job = {"jobid": 1, "rule_name": "solve", "rule_msg": None, "log": [str(log)]}
    assert "Job solve crashed: access violation." in Failures().explain([job], [], submitted=False, group=None)
