"""Plain text in LaTeX's spelling, for pdfLaTeX with no packages.

pylatexenc spells most characters. Two things need care. It uses some commands that only packages define, so we keep to
the characters that a test has compiled. And LaTeX takes many signs from fonts that a basic installation has only as
bitmaps, of Type 3, which publishers refuse. We take those signs from the mathematical fonts.
"""

import re
import unicodedata

from pylatexenc.latexencode import unicode_to_latex

from acd.words import EQUATION, SUPERSCRIPTS

SUBSCRIPTS = "₋₀₁₂₃₄₅₆₇₈₉"
# These are the characters that can be set, as ranges for a regular expression.
SPELLED = (
    " -~\xa0-ĥĨ-ľŁ-ňŊ-ťŨ-žȘ-țΑ-ΡΣ-ία-ώϑϕϖϱϵ‐‒-‖‘-‚“-„†-•…‰′″‹›⁰ⁱ⁴-₎€ℏℓ№™←-↙↦⇐-⇕"
    "∀∂∃∆∇∈∉∏∑−∓∗∘√∝∞∣∥∧-∫∼≃≅≈≠≡≤≥≪≫≺≻⊂⊃⊆⊇⊕-⊙⊤⊥⋅⋆⋯⟨⟩⪯⪰"
)
# We spell these ourselves, as mathematics.
MATHEMATICS = {
    "×": r"\times",
    "±": r"\pm",
    "÷": r"\div",
    "·": r"\cdot",
    "•": r"\bullet",
    "¬": r"\neg",
    "µ": r"\mu",
    "°": r"^\circ",
    "′": "'",
    "″": "''",
    "−": "-",
    "√": r"\surd",
    "≈": r"\approx",
    "∗": "^*",
    "†": r"^\dagger",
    "‡": r"^\ddagger",
    "§": r"\S",
    "¶": r"\P",
    "$": r"\$",
    "|": "|",
    "‖": r"\|",
    "←": r"\leftarrow",
    "↑": r"\uparrow",
    "→": r"\rightarrow",
    "↓": r"\downarrow",
    "½": r"\frac12",
    "¼": r"\frac14",
    "¾": r"\frac34",
    "ⁱ": "^i",
    "ⁿ": "^n",
    **{sign: f"^{{{plain}}}" for sign, plain in zip("⁺⁼⁽⁾", "+=()", strict=True)},
    **{sign: f"_{{{plain}}}" for sign, plain in zip("₊₌₍₎", "+=()", strict=True)},
}
# We spell these ourselves too, as text. LaTeX itself knows the letters with a comma.
TEXT = {'"': r"\texttt{\char34}", "`": "{`}", "Ű": r"\H{U}", "ű": r"\H{u}", **{letter: letter for letter in "ȘșȚț"}}
# These commands of pylatexenc's exist only in the font encoding T1.
NEEDS_T1 = re.compile(r"\\(k|dh|th|dj|ng|guil\w+|quote\w+base)\b", re.IGNORECASE)
# A piece of text is a run of raised digits, a run of lowered ones, or one character.
PIECE = re.compile(f"[{SUPERSCRIPTS}]+|[{SUBSCRIPTS}]+|.")
LIGATURE = re.compile("-(?=-)|'(?=')|,(?=,)")  # TeX would join each of these with the next character.
TO_DIGITS = str.maketrans(SUPERSCRIPTS + SUBSCRIPTS, "-0123456789" * 2)


def latex(text: str) -> str:
    """Spell the text. A character that pdfLaTeX cannot set is given by its code, such as (U+0416)."""
    one_line = unicodedata.normalize("NFC", " ".join(text.split()))
    parts = EQUATION.split(one_line)  # A tie on each side of its sign keeps an equation on one line.
    spelled = ["".join(map(_spell, PIECE.findall(part))) for part in parts]
    return LIGATURE.sub(r"\g<0>{}", "~".join(spelled))


def unspelled(text: str) -> list[str]:
    """Return the characters of the text that pdfLaTeX cannot set, each once."""
    found = re.findall(rf"[^\s{SPELLED}]", unicodedata.normalize("NFC", text))
    return list(dict.fromkeys(found))


def _spell(piece: str) -> str:
    """Return the LaTeX for one character, or for a run of superscripts or subscripts."""
    if piece[0] in SUPERSCRIPTS:
        return f"$^{{{piece.translate(TO_DIGITS)}}}$"
    if piece[0] in SUBSCRIPTS:
        return f"$_{{{piece.translate(TO_DIGITS)}}}$"
    if piece in MATHEMATICS:
        return f"${MATHEMATICS[piece]}$"
    if piece in TEXT:
        return TEXT[piece]
    if unspelled(piece):
        return f"(U+{ord(piece):04X})"
    spelled = unicode_to_latex(piece)
    return rf"{{\fontencoding{{T1}}\selectfont{spelled}}}" if NEEDS_T1.search(spelled) else spelled
