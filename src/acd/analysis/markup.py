"""Tables as Markdown and LaTeX, in which users' names stay text."""

import re
import unicodedata

from acd.analysis.medians import Cell, Table

LATEX = {character: f"\\{character}" for character in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": "$<$",
    ">": "$>$",
    "|": "$|$",
    "–": "--",
    "\0": "{}",  # put between two hyphens, which would make a dash
}
GREEK = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi o pi rho varsigma sigma tau upsilon phi chi psi omega"  # noqa: E501
LATEX |= {chr(ord("α") + k): f"$\\{name}$" if name != "o" else "o" for k, name in enumerate(GREEK.split())}


def plain(text: str) -> str:
    """Text that Markdown shows as it is."""
    return re.sub(r"[\\`*|<\[$~&]|\b_|_\b", r"\\\g<0>", text)


def as_markdown(table: Table) -> str:
    heading, *rows = (list(map(_markdown_cell, line)) for line in table.lines)
    rule = ["---" if column < table.labels - 1 else "--:" for column in range(len(heading))]
    return f"{plain(table.caption)}\n\n" + "".join(f"| {' | '.join(line)} |\n" for line in [heading, rule, *rows])


def _markdown_cell(cell: Cell) -> str:
    text = f"**{cell.text}**" if cell.best else plain(cell.text)
    return f"{text} ({plain(cell.options)})" if cell.options else text


def as_latex(table: Table) -> str:
    """A tabular that needs no package."""
    heading, *rows = (" & ".join(map(_latex_cell, line)) + r" \\" for line in table.lines)
    alignment = "l" * (table.labels - 1) + "r" * (len(table.lines[0]) - table.labels + 1)
    span = len(table.lines[0]) - table.labels
    unit = "& " * table.labels + f"\\multicolumn{{{span}}}{{c}}{{{table.unit}}} \\\\" if span else ""
    body = [r"\hline", unit, heading, r"\hline", *rows, r"\hline"]
    return "\n".join([f"% {table.caption}", f"\\begin{{tabular}}{{{alignment}}}", *body, "\\end{tabular}\n"])


def _latex_cell(cell: Cell) -> str:
    text = f"\\textbf{{{_latex_text(cell.text)}}}" if cell.best else _latex_text(cell.text)
    return f"{text} ({_latex_text(cell.options)})" if cell.options else text


def _latex_text(text: str) -> str:
    return "".join(map(_latex_character, re.sub("-(?=-)", "-\0", unicodedata.normalize("NFC", text))))


def _latex_character(character: str) -> str:
    """pdfLaTeX stops at most letters past the Latin ones, so those are given by their code."""
    return LATEX.get(character) or (character if ord(character) < 0x180 else f"(U+{ord(character):04X})")
