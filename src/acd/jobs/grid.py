"""Draw one experiment from its summary and traces."""

from pathlib import Path

from acd.analysis.tables import read_table
from acd.figures.grid import draw_grid
from acd.jobs import Spec


def main(spec: Spec, inputs: list[Path], outputs: list[Path]) -> None:
    summary, traces = map(read_table, inputs)
    options = {key: spec[key] for key in ("title", "taus", "columns", "x_axis", "skipped")}
    draw_grid(summary, traces, outputs, **options)
    print(f"drew {len(summary)} repetitions")
