"""Tables as Markdown and LaTeX, in which users' names stay text."""

import re
import textwrap
import unicodedata
from pathlib import Path

from pylatexenc.latexencode import unicode_to_latex

from acd.analysis.medians import Cell, Table
from acd.analysis.names import SUPERSCRIPTS, typeset

# pylatexenc spells many more, but with packages that a plain article lacks. A test compiles each of these.
SPELLED = (
    " -~\xa0-ĥĨ-ľŁ-ňŊ-ťŨ-žȘ-țΑ-ΡΣ-ία-ώϑϕϖϱϵ‐‒-‖‘-‚“-„†-•…‰′″‹›⁰ⁱ⁴-₎€ℏℓ№™←-↙↦⇐-⇕"
    "∀∂∃∆∇∈∉∏∑−∓∗∘√∝∞∣∥∧-∫∼≃≅≈≠≡≤≥≪≫≺≻⊂⊃⊆⊇⊕-⊙⊤⊥⋅⋆⋯⟨⟩⪯⪰"
)
NEEDS_T1 = re.compile(r"\\(k|dh|th|dj|ng|guil\w+|quote\w+base|textquotedbl)\b", re.IGNORECASE)
OWN = {"|": "$|$", '"': r"{\textquotedbl}", "`": r"{\textasciigrave}", "Ű": r"\H{U}", "ű": r"\H{u}"}
OWN |= {letter: letter for letter in "ȘșȚț"}


def plain(text: str) -> str:
    """Text that Markdown shows as it is. An underscore inside a word means nothing there."""
    return re.sub(r"[\\`*|<\[$~&]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", " ".join(text.split()))


def as_markdown(table: Table) -> str:
    heading, *rows = (list(map(_markdown_cell, line)) for line in table.lines)
    rule = ["---" if column < table.labels else "--:" for column in range(len(heading))]
    return f"{plain(table.caption)}\n\n" + "".join(f"| {' | '.join(line)} |\n" for line in [heading, rule, *rows])


def _markdown_cell(cell: Cell) -> str:
    text = f"**{cell.text}**" if cell.best else plain(cell.text)
    return f"{text} ({plain(cell.remark)})" if cell.remark else text


def as_latex(table: Table) -> str:
    """A tabular that needs no package. To fit a paper's column, a λ or a τ that all rows share moves to the top."""
    names, *columns = zip(*table.lines, strict=True)
    shared = [each for each in columns if each[0].text in ("regularisation", "τ") and len(set(each[1:])) == 1]
    lines, left = zip(names, *(each for each in columns if each not in shared), strict=True), table.labels - len(shared)
    heading, *rows = (" & ".join(map(_latex_cell, line)) + r" \\" for line in lines)
    about = [table.unit, *(f"{'τ = ' * (each[0].text == 'τ')}{typeset(each[1].text)}" for each in shared)]
    right = len(columns) + 1 - table.labels
    top = rf"\multicolumn{{{left + right}}}{{c}}{{{latex(', '.join(about))}}} \\"
    body = [rf"\begin{{tabular}}{{{'l' * left}{'r' * right}}}", r"\hline", top, heading, r"\hline", *rows, r"\hline"]
    return "\n".join([f"% {' '.join(table.caption.split())}", *body, "\\end{tabular}\n"])


def _latex_cell(cell: Cell) -> str:
    """Long names take several lines, and remarks go under their numbers."""
    lines = textwrap.wrap(typeset(cell.text), 16, break_long_words=False, break_on_hyphens=False)
    lines = [rf"\textbf{{{latex(line)}}}" if cell.best else latex(line) for line in lines]
    lines += [rf"{{\scriptsize {latex(typeset(part))}}}" for part in cell.remark.split("; ") if part]
    side = "r" if cell.remark else "l"
    stacked = rf"\begin{{tabular}}[t]{{@{{}}{side}@{{}}}}" + r"\\{}".join(lines) + r"\end{tabular}"
    return stacked if lines[1:] else "".join(lines)


def latex(text: str) -> str:
    """A character that pdfLaTeX cannot set is given by its code; see `unspelled`."""
    pieces = re.findall(f"[{SUPERSCRIPTS}]+|.", unicodedata.normalize("NFC", " ".join(text.split())))
    return re.sub("-(?=-)|'(?=')|,(?=,)", r"\g<0>{}", "".join(map(_latex_piece, pieces)))  # or they would be joined


def _latex_piece(piece: str) -> str:
    if piece[0] in SUPERSCRIPTS:
        return f"$^{{{piece.translate(str.maketrans(SUPERSCRIPTS, '-0123456789'))}}}$"
    if unspelled(piece):
        return f"(U+{ord(piece):04X})"
    spelled = OWN.get(piece) or unicode_to_latex(piece)
    return rf"{{\fontencoding{{T1}}\selectfont{spelled}}}" if NEEDS_T1.search(spelled) else spelled


def unspelled(text: str) -> list[str]:
    return list(dict.fromkeys(re.findall(rf"[^\s{SPELLED}]", unicodedata.normalize("NFC", text))))


def as_figure(file: str, caption: str, width: float | None) -> str:
    """A figure for print is set at its own size, across both columns if one is too narrow."""
    kind = "figure" if width and width <= 4.5 else "figure*"
    size = "" if width else r"[width=\linewidth,height=0.8\textheight,keepaspectratio]"
    label = re.sub(r"[^\w.-]", "-", Path(file).stem, flags=re.ASCII)
    body = [
        r"\centering",
        rf"\includegraphics{size}{{{file}}}",
        rf"\caption{{{latex(caption)}}}",
        rf"\label{{fig:{label}}}",
    ]
    return "\n".join([rf"\begin{{{kind}}}[tbp]", *body, rf"\end{{{kind}}}", ""])
