"""Lists and numbers as a paper writes them."""

import re
import textwrap
from collections.abc import Callable, Iterable

SUPERSCRIPTS = "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"
EQUATION = re.compile(" ([=≈≤≥]) ")


def joined(words: Iterable[str], last: str = "and") -> str:
    """List words as a sentence does, such as "a, b and c". Repeats are left out."""
    *others, final = dict.fromkeys(words)
    return f"{', '.join(others)} {last} {final}" if others else final


def number(value: float) -> str:
    """Write a setting with all its digits, such as 0.01, 2,000 or 10⁻⁸."""
    if value and abs(value) < 1e-3:
        return power_of_ten(value, digits=15)
    return f"{value:,.15g}"


def power_of_ten(value: float, digits: int = 3) -> str:
    """Write a number as a paper does, such as 10⁻⁵ or 2.5×10⁴, with at most so many digits."""
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    factor = f"{float(mantissa):.{digits}g}"
    power = "10" + str(int(exponent)).translate(str.maketrans("-0123456789", SUPERSCRIPTS))
    return power if factor == "1" else f"{factor}×{power}"


def typeset(text: str) -> str:
    """Return the text with each number such as 1e-05 written as a power of ten."""
    return re.sub(r"(?<![\w.])\d(\.\d+)?e[-+]\d\d+\b", lambda found: power_of_ten(float(found[0]), 15), text)


def problem_label(problem: str, dataset: str, rescaled: bool, regularisation: str) -> str:
    """Name a problem in words, such as "SVM on rescaled a1a, C = 1"."""
    kind = {"quadratic": "", "svm": "SVM on "}.get(problem, f"{problem} on ")
    label = f"{kind}rescaled {dataset}" if rescaled else f"{kind}{dataset}"
    return f"{label}, {regularisation}" if regularisation else label


def strength(
    lam: float | None, C: float | None, l1_share: float = 0, spell: Callable[[float], str] = "{:.15g}".format
) -> str:
    """Give a regularisation as it was configured, such as "C = 100". The paper's rule for λ has no text."""
    parts = [f"C = {spell(C)}"] if C else [] if lam is None else [f"λ = {spell(lam)}"]
    return ", ".join([*parts, f"ℓ1 share = {spell(l1_share)}"] if l1_share else parts)


def wrapped(text: str, length: int) -> list[str]:
    """Break a paragraph into lines. An equation such as τ = 8 stays on one."""
    tied = EQUATION.sub("\0\\1\0", text)
    return [line.replace("\0", " ") for line in textwrap.wrap(tied, length, break_on_hyphens=False)]
