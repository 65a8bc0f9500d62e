"""Draw one experiment, and tabulate the same runs in the same unit."""

import sys
from pathlib import Path
from typing import Any

from acd.analysis.markup import as_latex, as_markdown
from acd.analysis.medians import median_table, unit_of
from acd.analysis.tables import read_table
from acd.figures.captions import UNTIMED
from acd.figures.grid import draw_experiment
from acd.figures.view import View
from acd.files import write_text


def main(
    *,
    summary: Path,
    traces: Path,
    omitted: Path,
    png: Path,
    pdf: Path,
    markdown: Path,
    latex: Path,
    view: dict[str, Any],
) -> None:
    ends, shown = read_table(summary), View(**view)
    units = dict.fromkeys([unit_of(shown.x_axis), *(["seconds"] if ends.timed.any() else [])])
    if "seconds" in units and not ends.timed.all():
        print(f"Warning: {png.stem}: {UNTIMED} Give the experiment `target: timing`.", file=sys.stderr)
    tables = [median_table(ends.to_dict("records"), shown.taus, unit, shown.skipped) for unit in units]
    write_text(markdown, "\n".join(map(as_markdown, tables)))
    write_text(latex, "\\par\\bigskip\n".join(map(as_latex, tables)))
    draw_experiment(ends, read_table(traces), read_table(omitted), [png, pdf], shown)
    print(f"{len(ends)} repetitions")
