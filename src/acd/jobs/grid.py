"""Draw one experiment from its summary and traces."""

from pathlib import Path
from typing import Any

from acd.analysis.tables import read_table
from acd.figures.batch_sizes import draw_batch_sizes
from acd.figures.grid import View, draw_grid


def main(*, summary: Path, traces: Path, omitted: Path, png: Path, pdf: Path, view: dict[str, Any]) -> None:
    ends, points, shown = read_table(summary), read_table(traces), View(**view)
    print(f"{len(ends)} repetitions")
    if shown.x_axis == "tau" and len(ends):
        draw_batch_sizes(ends, points, [png, pdf], shown.title, shown.skipped)
    else:
        draw_grid(ends, points, read_table(omitted), [png, pdf], shown)
