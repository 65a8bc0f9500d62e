"""Each section of the benchmarks runs from its command line. Nothing here looks at a time."""

import os
import sys

import numpy as np
import pytest
import warm
from harness import ON_WINDOWS, ROOT, execute, with_start_up_code

import acd
from benchmarks.__main__ import SECTIONS
from benchmarks.lasso import reduced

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


def test_tall_data_that_are_reduced_keep_their_objective_up_to_a_constant():
    rng = np.random.default_rng(0)
    A, b = rng.integers(-3, 4, (40, 5)) * [1, 8, 2, 16, 4], rng.standard_normal(40)
    A = np.column_stack([A, A[:, 1], np.zeros(40)])
    given, small = acd.Ridge(A, b, 0.1, 0.2), reduced(A, b, 0.1, 0.2)
    assert small.A.shape == (5, 7)
    assert np.ptp([given.value(x) - small.value(x) for x in rng.standard_normal((4, 7))]) < 1e-9
