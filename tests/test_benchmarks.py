"""Each section of the benchmarks runs from its command line. Nothing here looks at a time."""

import os
import sys

import pytest
import warm
from harness import ON_WINDOWS, ROOT, execute, with_start_up_code

from benchmarks.__main__ import SECTIONS

pytestmark = pytest.mark.slow
NEED_GETRUSAGE = {"solvers", "start", "planning", "scale", "allocations"}
# At start-up, this spares a benchmark's Snakemake its imports.
WARM_UP = f"""
import os, sys
if sys.orig_argv[1:3] == ["-m", "snakemake"]:
    os.execv(sys.executable, {warm.COMMAND} + sys.orig_argv[3:])
"""


@pytest.mark.parametrize("section", SECTIONS)
def test_a_section_prints_its_rows(section, tmp_path):
    if ON_WINDOWS and section in NEED_GETRUSAGE:
        pytest.skip("Windows does not tell a process what its children have used")
    environment = with_start_up_code(tmp_path, WARM_UP, os.environ | warm.environment()) if warm.WORKS_HERE else None
    output = execute([sys.executable, "-m", "benchmarks", "--tiny", section], cwd=ROOT, env=environment)
    _, _, *rows = [line for line in output.splitlines() if line.startswith("|")]
    assert rows
    assert {row.count("|") for row in rows} == {7}


def test_every_module_with_rows_is_a_section():
    with_rows = {path.stem for path in ROOT.glob("benchmarks/*.py") if b"\ndef rows()" in path.read_bytes()}
    assert with_rows == set(SECTIONS)
