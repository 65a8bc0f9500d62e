"""Fill the cache of machine code once, so that the first runs do not all compile side by side."""

from pathlib import Path

from acd.files import write_text
from acd.kernels.jit import cache_folder
from acd.problems.quadratic import Quadratic
from acd.solver.solve import solve


def load_kernels() -> None:
    for method in ("AN", "AU", "RCDM"):  # These use the three samplers that the named methods have.
        solve(Quadratic([[2, 1], [1, 2]], [1, 0]), method)


def main(*, compiled: Path) -> None:
    load_kernels()
    print(f"machine code is in {cache_folder()}")
    write_text(compiled, "")
