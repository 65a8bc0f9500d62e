"""An experiment's figure and table as LaTeX, for a paper that loads no package but graphicx.

We cannot know the paper's width. So each takes one column if it is about as narrow as the usual ones, and otherwise
both. LaTeX then shrinks it if it is still too wide for its line, which is seldom by more than a few percent.
"""

import math
import re
from collections.abc import Sequence

from acd.analysis.medians import Block, Cell, Table
from acd.analysis.spelling import latex

WIDEST_IN_A_COLUMN = 3.5  # This is in inches. The columns of the usual classes have 3.2 to 3.5.
# A figure leaves room on its page for its caption, whose lines have about so many characters in one column and are so
# many points high. It leaves at most half of a usual page.
CAPTION_LINE = 44
LINE_HEIGHT = 12
TALLEST_CAPTION = 275
# A table's width is estimated from these, in points, for Computer Modern at \footnotesize.
CHARACTER_WIDTH = 4.2
COLUMN_SEPARATION = 3
POINTS_PER_INCH = 72.27
# This starts each row. It keeps exponents clear of the rule above, and keeps \\ from reading a name's [ or * as its
# own.
STRUT = r"\rule{0pt}{2.4ex}"


def as_figure(name: str, caption: str, width: float | None) -> str:
    """Return a figure environment. A figure for print keeps its own `width`, in inches, if its line has room."""
    fits_a_column = width is not None and width <= WIDEST_IN_A_COLUMN
    lines = math.ceil(len(caption) / (CAPTION_LINE if fits_a_column else 2 * CAPTION_LINE))
    room_for_caption = min(LINE_HEIGHT * (lines + 1), TALLEST_CAPTION)
    most_width = rf"\ifdim {width}in>\linewidth\linewidth\else {width}in\fi" if width else r"\linewidth"
    size = rf"width={most_width},height=\dimexpr\textheight-{room_for_caption}pt\relax,keepaspectratio"
    body = [rf"\includegraphics[{size}]{{figures/{name}.pdf}}", *_caption(caption, f"fig:{name}")]
    return _float("figure", body, fits_a_column)


def as_captioned_table(name: str, table: Table) -> str:
    """Return a table environment, with its caption above it."""
    body = [
        *_caption(table.caption, f"tab:{name}"),
        rf"\smallskip\footnotesize\setlength\tabcolsep{{{COLUMN_SEPARATION}pt}}",
        r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
        "\n".join(_tabular(table, with_heading=len(table.blocks) > 1)) + "}",
    ]
    inches = _width(_upright(table)) / POINTS_PER_INCH
    return _float("table", body, fits_a_column=inches <= WIDEST_IN_A_COLUMN)


def as_tabular(table: Table) -> str:
    """Return a bare tabular that needs no package. It names its unit, and its caption stands in a comment."""
    return "\n".join([f"% {' '.join(table.caption.split())}", *_tabular(table, with_heading=True), ""])


def _float(kind: str, body: Sequence[str], fits_a_column: bool) -> str:
    environment = kind if fits_a_column else f"{kind}*"
    return "\n".join([rf"\begin{{{environment}}}[tbp]", r"\centering", *body, rf"\end{{{environment}}}", ""])


def _caption(caption: str, label: str) -> list[str]:
    safe_label = re.sub(r"[^\w:.-]", "-", label, flags=re.ASCII)
    # \sloppy lets a narrow column stretch its spaces, where a long name would otherwise stick out.
    return [rf"\sloppy\caption{{{latex(caption)}}}", rf"\label{{{safe_label}}}"]


def _upright(table: Table) -> Table:
    """Return the table or its transpose, whichever is narrower. Its `problems` then name the rows."""
    blocks = [Block(block.heading, [list(line) for line in zip(*block.cells, strict=True)]) for block in table.blocks]
    transposed = Table(table.caption, problems=table.methods, methods=table.problems, blocks=blocks)
    return min(transposed, table, key=_width)


def _width(table: Table) -> float:
    """Estimate a table's width in points."""
    lines = [["", *table.methods]]
    for block in table.blocks:
        for name, cells in zip(table.problems, block.cells, strict=True):
            lines.append([name, *(cell.text for cell in cells)])
    widest = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return CHARACTER_WIDTH * sum(widest) + 2 * COLUMN_SEPARATION * len(widest)


def _tabular(table: Table, with_heading: bool) -> list[str]:
    """Return the lines of a tabular, in which the blocks stand one below the other."""
    table = _upright(table)
    count = len(table.methods)
    lines = [rf"\begin{{tabular}}{{l{'r' * count}}}", r"\hline", _row("", [latex(name) for name in table.methods])]
    for block in table.blocks:
        lines.append(r"\hline")
        if with_heading:
            lines.append(rf"\multicolumn{{{count + 1}}}{{l}}{{{STRUT}\textit{{{latex(block.heading)}}}}} \\")
        for name, cells in zip(table.problems, block.cells, strict=True):
            lines.append(_row(latex(name), [_cell(cell) for cell in cells]))
    return [*lines, r"\hline", r"\end{tabular}"]


def _row(name: str, cells: Sequence[str]) -> str:
    return " & ".join([STRUT + name, *cells]) + r" \\"


def _cell(cell: Cell) -> str:
    text = latex(cell.text)
    return rf"{{\boldmath\bfseries {text}}}" if cell.best else text
