"""An experiment's figure and table as LaTeX, for a paper that loads no package but graphicx.

We cannot know the paper's width. So each takes one column if it is about as narrow as the usual ones, and otherwise
both. LaTeX then shrinks it if it is still too wide for its line, which is seldom by more than a few percent.
"""

import math
import re
from collections.abc import Sequence

from acd.presentation.cells import Cell
from acd.presentation.medians import Block, Table
from acd.presentation.spelling import latex

WIDEST_IN_A_COLUMN = 3.5  # This is in inches. The columns of the usual classes have 3.2 to 3.5.
# A figure leaves room on its page for its words, but at most half of a usual page. A line in one column has about so
# many characters and is so many points high. The notes are in smaller type than the caption.
CAPTION_LINE, CAPTION_LINE_HEIGHT = 44, 12
NOTES_LINE, NOTES_LINE_HEIGHT = 52, 10
AROUND_THE_CAPTION = 24
TALLEST_CAPTION = 275
# A table's width is estimated from these, in points, for Computer Modern at \footnotesize.
CHARACTER_WIDTH = 4.2
COLUMN_SEPARATION = 3
POINTS_PER_INCH = 72.27
# This starts each row. It keeps exponents clear of the rule above, and keeps \\ from reading a name's [ or * as its
# own.
STRUT = r"\rule{0pt}{2.4ex}"


def as_figure(name: str, caption: str, notes: str, width: float | None, in_the_picture: str = "") -> str:
    """Return a figure environment. A figure for print keeps its own `width`, in inches, if its line has room.

    The words that are `in_the_picture` stand in a comment, for one who wants to search or reuse them.
    """
    fits_a_column = width is not None and width <= WIDEST_IN_A_COLUMN
    columns = 1 if fits_a_column else 2
    caption_height = CAPTION_LINE_HEIGHT * math.ceil(len(caption) / (columns * CAPTION_LINE))
    notes_height = NOTES_LINE_HEIGHT * math.ceil(len(notes) / (columns * NOTES_LINE))
    room_for_caption = min(caption_height + notes_height + AROUND_THE_CAPTION, TALLEST_CAPTION)
    most_width = rf"\ifdim {width}in>\linewidth\linewidth\else {width}in\fi" if width else r"\linewidth"
    size = rf"width={most_width},height=\dimexpr\textheight-{room_for_caption}pt\relax,keepaspectratio"
    body = [rf"\includegraphics[{size}]{{figures/{name}.pdf}}", *_caption(caption, f"fig:{name}"), *_notes(notes)]
    comment = [" ".join(f"% The picture says: {in_the_picture}".split())] if in_the_picture else []
    return _float("figure", body + comment, fits_a_column)


def as_captioned_table(name: str, table: Table) -> str:
    """Return a table environment, with its caption above it and its notes under it."""
    body = [
        *_caption(table.caption, f"tab:{name}"),
        rf"\smallskip\footnotesize\setlength\tabcolsep{{{COLUMN_SEPARATION}pt}}",
        r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
        "\n".join(_tabular(table, with_heading=len(table.blocks) > 1)) + "}",
        *_notes(table.notes),
    ]
    return _float("table", body, _fits_a_column(_upright(table), with_spreads=False))


def as_tabular(table: Table) -> str:
    """Return a bare tabular that needs no package. It names its unit, and its caption and notes stand in a comment."""
    comment = " ".join(f"% {table.caption} {table.notes}".split())
    return "\n".join([comment, *_tabular(table, with_heading=True), ""])


def _float(kind: str, body: Sequence[str], fits_a_column: bool) -> str:
    environment = kind if fits_a_column else f"{kind}*"
    return "\n".join([rf"\begin{{{environment}}}[tbp]", r"\centering", *body, rf"\end{{{environment}}}", ""])


def _caption(caption: str, label: str) -> list[str]:
    safe_label = re.sub(r"[^\w:.-]", "-", label, flags=re.ASCII)
    # \sloppy lets a narrow column stretch its spaces, where a long name would otherwise stick out.
    return [rf"\sloppy\caption{{{latex(caption)}}}", rf"\label{{{safe_label}}}"]


def _notes(notes: str) -> list[str]:
    """Return a paragraph of small type. It stands outside the caption, which some classes set in capitals."""
    if not notes:
        return []
    return [r"\par\smallskip", rf"\parbox{{\linewidth}}{{\normalfont\footnotesize\raggedright {latex(notes)}}}"]


def _upright(table: Table) -> Table:
    """Return the table or its transpose, whichever is narrower. Its `problems` then name the rows."""
    blocks = [Block(block.heading, [list(line) for line in zip(*block.cells, strict=True)]) for block in table.blocks]
    transposed = table._replace(problems=table.methods, methods=table.problems, blocks=blocks)
    return min(transposed, table, key=lambda each: _width(each, with_spreads=False))


def _fits_a_column(table: Table, with_spreads: bool) -> bool:
    return _width(table, with_spreads) / POINTS_PER_INCH <= WIDEST_IN_A_COLUMN


def _width(table: Table, with_spreads: bool) -> float:
    """Estimate a table's width in points, with or without each cell's spread beside its number."""
    lines = [["", *table.methods]]
    for block in table.blocks:
        for name, cells in zip(table.problems, block.cells, strict=True):
            lines.append([name, *(f"{cell.text}  {cell.spread}" if with_spreads else cell.text for cell in cells)])
    widest = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return CHARACTER_WIDTH * sum(widest) + 2 * COLUMN_SEPARATION * len(widest)


def _tabular(table: Table, with_heading: bool) -> list[str]:
    """Return the lines of a tabular, in which the blocks stand one below the other.

    A spread stands beside its number if a column of the page has room for that, and otherwise under it.
    """
    table = _upright(table)
    has_room = _fits_a_column(table, with_spreads=True)
    count = len(table.methods)
    lines = [rf"\begin{{tabular}}{{l{'r' * count}}}", r"\hline", _row("", [latex(name) for name in table.methods])]
    for block in table.blocks:
        lines.append(r"\hline")
        if with_heading:
            lines.append(rf"\multicolumn{{{count + 1}}}{{l}}{{{STRUT}\textit{{{latex(block.heading)}}}}} \\")
        for name, cells in zip(table.problems, block.cells, strict=True):
            numbers = [_number(cell) for cell in cells]
            spreads = [_spread(cell) for cell in cells]
            if has_room:
                lines.append(_row(latex(name), [left + right for left, right in zip(numbers, spreads, strict=True)]))
            else:
                lines.append(_row(latex(name), numbers))
                if any(spreads):
                    lines.append(" & ".join(["", *spreads]) + r" \\")
    return [*lines, r"\hline", r"\end{tabular}"]


def _row(name: str, cells: Sequence[str]) -> str:
    return " & ".join([STRUT + name, *cells]) + r" \\"


def _number(cell: Cell) -> str:
    text = latex(cell.text)
    return rf"{{\boldmath\bfseries {text}}}" if cell.best else text


def _spread(cell: Cell) -> str:
    return rf"\,{{\scriptsize{latex(cell.spread)}}}" if cell.spread else ""
