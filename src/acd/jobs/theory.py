"""Compute what the paper's theorems are checked against."""

from pathlib import Path

from acd.analysis import constants as on_matrices
from acd.analysis import potential
from acd.files import write_csv


def main(*, compiled: Path, constants: Path, potentials: Path, n: int, repetitions: int, seed: int) -> None:
    write_csv(constants, on_matrices.COLUMNS, on_matrices.constants(n, seed))
    write_csv(potentials, potential.COLUMNS, potential.potentials(repetitions, seed))
    print(f"matrices of size {n}, potentials over {repetitions} repetitions")
