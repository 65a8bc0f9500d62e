"""Compute what the paper's theorems are checked against."""

from pathlib import Path

from acd.analysis import constants, potential
from acd.files import write_csv
from acd.jobs import Spec


def main(spec: Spec, inputs: list[Path], outputs: list[Path]) -> None:
    write_csv(outputs[0], constants.COLUMNS, constants.constants(spec["n"], spec["seed"]))
    write_csv(outputs[1], potential.COLUMNS, potential.potentials(spec["repetitions"], spec["seed"]))
    print(f"matrices of size {spec['n']}, potentials over {spec['repetitions']} repetitions")
