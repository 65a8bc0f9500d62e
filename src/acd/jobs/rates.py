"""Tabulate predicted against measured iterations, the speed-up in τ, and the gain in work."""

from pathlib import Path

from acd.analysis.rates import GAINS, RATES, SPEEDUPS, gain_rows, rate_rows, speedup_rows
from acd.analysis.runs import load_runs
from acd.files import write_csv


def main(
    *, summaries: list[Path], traces: list[Path], problems: list[Path], rates: Path, speedups: Path, gains: Path
) -> None:
    runs = load_runs(summaries, traces, problems)
    write_csv(rates, RATES, rate_rows(runs))
    write_csv(speedups, SPEEDUPS, speedup_rows(runs))
    write_csv(gains, GAINS, gain_rows(runs))
    print(f"{len(runs)} runs")
