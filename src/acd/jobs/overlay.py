"""Draw our curves through the authors' points."""

from pathlib import Path

from acd.analysis.authors import comparable_runs
from acd.analysis.tables import read_table
from acd.figures.overlay import draw_authors


def main(*, table: Path, summary: Path | None, traces: Path | None, png: Path, pdf: Path, skipped: list[str]) -> None:
    curves = comparable_runs(read_table(summary), read_table(traces)) if summary and traces else {}
    draw_authors(read_table(table), curves, [png, pdf], skipped)
