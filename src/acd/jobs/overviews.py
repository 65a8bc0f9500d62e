"""Draw the two figures that span the experiments."""

from pathlib import Path

from acd.analysis.tables import read_table
from acd.figures.rates import draw_rates
from acd.figures.speedups import draw_speedups
from acd.jobs import Spec


def main(spec: Spec, inputs: list[Path], outputs: list[Path]) -> None:
    rates, speedups = map(read_table, inputs)
    draw_rates(rates, outputs[:2], spec["skipped"])
    draw_speedups(speedups, outputs[2:], spec["paper"], spec["skipped"])
    print(f"drew {len(rates)} rates and {len(speedups)} speed-ups")
