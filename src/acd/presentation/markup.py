"""Tables as Markdown and as HTML, in which a user's names stay plain text."""

import re
from collections.abc import Mapping, Sequence
from html import escape
from typing import Any

from acd.presentation.cells import Cell
from acd.presentation.medians import Table

# These characters mean something to Markdown. So does an underscore, unless it has a letter or a digit on both sides.
SPECIAL = re.compile(r"[\\`*|<\[$~&]|(?<![^\W_])_|_(?![^\W_])")
BLOCK_MARK = re.compile(r"^(\d*)((?<!\d)[#>+-]|(?<=\d)[.)])")


def plain(text: str) -> str:
    """Return the text on one line, escaped so that Markdown shows it as it is."""
    one_line = " ".join(text.split())
    return SPECIAL.sub(r"\\\g<0>", one_line)


def as_markdown(table: Table) -> str:
    """Return the caption, a table for each block with a row for each problem, and the notes."""
    parts = [_paragraph(table.caption)]
    for block in table.blocks:
        headings = [plain(text) for text in (block.heading, *table.methods)]
        alignments = ["---"] + ["--:"] * len(table.methods)  # Names stand on the left, and numbers on the right.
        lines = [_line(headings), _line(alignments)]
        for problem, cells in zip(table.problems, block.cells, strict=True):
            lines.append(_line([plain(problem), *map(_cell, cells)]))
        parts.append("".join(lines))
    return "\n".join([*parts, _paragraph(table.notes)])


def as_html(columns: Sequence[str], rows: Sequence[Mapping[str, Any]]) -> str:
    """Return those columns of the rows as a table for the report, whose style sheet knows a cell by its column."""
    head = "".join(f"<th>{column}</th>" for column in columns)
    body = ""
    for row in rows:
        texts = ["" if row[column] is None else escape(str(row[column])) for column in columns]
        cells = "".join(f'<td class="{column}">{text}</td>' for column, text in zip(columns, texts, strict=True))
        body += f"<tr>{cells}</tr>"
    return f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"


def _paragraph(text: str) -> str:
    """Return the text as a paragraph, even if it starts as a heading, a quotation or a list does."""
    return BLOCK_MARK.sub(r"\1\\\2", plain(text)) + "\n"


def _line(texts: list[str]) -> str:
    return f"| {' | '.join(texts)} |\n"


def _cell(cell: Cell) -> str:
    text = f"**{plain(cell.text)}**" if cell.best else plain(cell.text)
    return f"{text} {cell.spread}".rstrip()
