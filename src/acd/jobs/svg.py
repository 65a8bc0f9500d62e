"""Draw one experiment as SVG, which is made only on request."""

from pathlib import Path
from typing import Any

from acd.analysis.tables import read_table
from acd.figures.grid import draw_experiment
from acd.figures.view import View


def main(*, summary: Path, traces: Path, omitted: Path, svg: Path, view: dict[str, Any]) -> None:
    draw_experiment(read_table(summary), read_table(traces), read_table(omitted), [svg], View(**view))
