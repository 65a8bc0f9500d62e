"""python -m benchmarks [--tiny] [SECTION...] prints a Markdown table.

Real data come from $ACD_LIBSVM or the LIBSVM site.
"""

import os
import platform
import sys
from importlib import import_module

from acd.files import state_encoding_of_output
from benchmarks import tiny

SECTIONS = [
    "iteration",
    "buckets",
    "l1",
    "lasso",
    "solvers",
    "fresh",
    "optima",
    "dense",
    "threads",
    "start",
    "planning",
    "overheads",
    "scale",
    "scheduler",
    "allocations",
    "paper",
]

if __name__ == "__main__":
    sections = [word for word in sys.argv[1:] if word != "--tiny"]
    if "--tiny" in sys.argv:
        os.environ[tiny.VARIABLE] = "1"
    unknown = set(sections) - set(SECTIONS)
    if unknown:
        sys.exit(f"unknown section {unknown.pop()!r}; choose from {', '.join(SECTIONS)}")
    # Linear algebra gets one thread, which must be set before NumPy is imported.
    os.environ.update(dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1"))
    state_encoding_of_output()
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}\n")
    print("| measure | result | limit | aim | meets | detail |\n|---|---|---|---|---|---|")
    for section in sections or SECTIONS:
        for row in import_module(f"benchmarks.{section}").rows():
            print(row, flush=True)
