"""Tabulate predicted against measured iterations, the speed-up in τ, and the gain in work."""

from pathlib import Path

from acd.analysis import rates
from acd.analysis.runs import load_runs
from acd.files import write_csv
from acd.jobs import Spec


def main(spec: Spec, inputs: list[Path], outputs: list[Path]) -> None:
    runs = load_runs(inputs)
    write_csv(outputs[0], rates.RATES, rates.rates(runs))
    write_csv(outputs[1], rates.SPEEDUPS, rates.speedup_rows(runs))
    write_csv(outputs[2], rates.GAINS, rates.gain_rows(runs))
    print(f"{len(runs)} runs")
