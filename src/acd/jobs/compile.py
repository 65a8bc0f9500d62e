"""Fill the cache of machine code once, so that the first runs do not all compile side by side."""

from pathlib import Path

from acd.files import write_text
from acd.kernels.jit import cache_folder
from acd.problems.quadratic import Quadratic
from acd.solver.solve import solve


def main(*, compiled: Path) -> None:
    for method in ("AN", "AU", "RCDM"):  # one for each sampler that a configuration can name
        solve(Quadratic([[1]], [1]), method)
    print(f"machine code is in {cache_folder()}")
    write_text(compiled, "")
