"""Draw one experiment, and tabulate the same runs in the same unit."""

import unicodedata
from pathlib import Path
from typing import Any

from acd.analysis.markup import as_figure, as_latex, as_markdown, unspelled
from acd.analysis.medians import median_tables
from acd.analysis.tables import ADDED, read_table
from acd.analysis.view import View
from acd.figures.captions import warnings
from acd.figures.grid import draw_experiment
from acd.files import write_text
from acd.orchestration.logs import warn


def main(
    *,
    summary: Path,
    traces: Path,
    omitted: Path,
    png: Path | None,
    pdf: Path | None,
    svg: Path | None,
    environment: Path | None,
    markdown: Path | None,
    latex: Path | None,
    view: dict[str, Any],
) -> None:
    """The rule `svg` asks for that picture alone."""
    pictures = [path for path in (png, pdf, svg) if path]
    ends, shown, name = read_table(summary), View(**view), pictures[0].stem
    caption = draw_experiment(ends, read_table(traces), read_table(omitted), pictures, shown)
    if not (environment and markdown and latex):
        return
    ends = ends.to_dict("records")
    tables = median_tables(
        ends, shown._replace(metrics=[f"{each}_" if each in ADDED else each for each in shown.metrics])
    )
    write_text(markdown, "\n".join(map(as_markdown, tables)))
    write_text(latex, "\\par\\bigskip\n".join(map(as_latex, tables)))
    write_text(environment, as_figure(f"figures/{name}.pdf", caption, shown.width))
    for warning in warnings(ends, shown):
        warn(f"{name}: {warning}")
    cells = (cell.text + cell.remark for table in tables for line in table.lines for cell in line)
    for each in unspelled(caption + "".join(cells)):
        code, called = f"U+{ord(each):04X}", unicodedata.name(each, "no name")
        warn(f"{name}: pdfLaTeX cannot set {each} ({code}, {called}), so LaTeX files have {code}.")
