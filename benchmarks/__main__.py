"""python -m benchmarks [SECTION...] prints a Markdown table. Real data come from $ACD_LIBSVM or the LIBSVM site."""

import os
import platform
import sys
from importlib import import_module

SECTIONS = [
    "iteration",
    "buckets",
    "solvers",
    "fresh",
    "optima",
    "dense",
    "threads",
    "start",
    "overheads",
    "scale",
    "scheduler",
    "allocations",
    "paper",
]

if __name__ == "__main__":
    unknown = set(sys.argv[1:]) - set(SECTIONS)
    if unknown:
        sys.exit(f"unknown section {unknown.pop()!r}; choose from {', '.join(SECTIONS)}")
    # Before NumPy loads: linear algebra gets one thread.
    os.environ.update(dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1"))
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}\n")
    print("| measure | result | limit | aim | meets | detail |\n|---|---|---|---|---|---|")
    for section in sys.argv[1:] or SECTIONS:
        for row in import_module(f"benchmarks.{section}").rows():
            print(row, flush=True)
