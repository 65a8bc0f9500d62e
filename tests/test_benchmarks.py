"""Each section of the benchmarks runs from its command line. Nothing here looks at a time."""

import sys

import pytest
from harness import ON_WINDOWS, ROOT, execute

from benchmarks.__main__ import SECTIONS

pytestmark = pytest.mark.slow
NEED_GETRUSAGE = {"solvers", "start", "scale", "allocations"}


@pytest.mark.parametrize("section", SECTIONS)
def test_a_section_prints_its_rows(section):
    if ON_WINDOWS and section in NEED_GETRUSAGE:
        pytest.skip("Windows does not tell a process what its children have used")
    output = execute([sys.executable, "-m", "benchmarks", "--tiny", section], cwd=ROOT)
    _, _, *rows = [line for line in output.splitlines() if line.startswith("|")]
    assert rows
    assert {row.count("|") for row in rows} == {7}


def test_every_module_with_rows_is_a_section():
    with_rows = {path.stem for path in ROOT.glob("benchmarks/*.py") if b"\ndef rows()" in path.read_bytes()}
    assert with_rows == set(SECTIONS)
