"""Draw the two figures that span the experiments."""

from pathlib import Path
from typing import Any

from acd.analysis.tables import read_table
from acd.figures.predictions import draw_rates
from acd.figures.speedups import draw_speedups


def main(
    *,
    rates: Path,
    speedups: Path,
    rates_png: Path,
    rates_pdf: Path,
    speedups_png: Path,
    speedups_pdf: Path,
    paper: list[str],
    skipped: list[str],
    pens: dict[str, list[Any]],
) -> None:
    draw_rates(read_table(rates), [rates_png, rates_pdf], skipped, pens)
    draw_speedups(read_table(speedups), [speedups_png, speedups_pdf], paper, skipped)
