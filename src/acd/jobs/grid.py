"""Draw one experiment from its summary and traces."""

from pathlib import Path

from acd.analysis.tables import read_table
from acd.figures.batch_sizes import draw_batch_sizes
from acd.figures.grid import draw_grid


def main(
    *,
    summary: Path,
    traces: Path,
    omitted: Path,
    png: Path,
    pdf: Path,
    title: str,
    taus: list[float],
    columns: str,
    x_axis: str,
    x_scale: str,
    skipped: list[str],
) -> None:
    ends, points = read_table(summary), read_table(traces)
    print(f"{len(ends)} repetitions")
    if x_axis == "tau" and len(ends):
        return draw_batch_sizes(ends, points, [png, pdf], title, skipped)
    draw_grid(
        ends,
        points,
        read_table(omitted),
        [png, pdf],
        title=title,
        taus=taus,
        columns=columns,
        x_axis=x_axis,
        x_scale=x_scale,
        skipped=skipped,
    )
