"""The words for what is in the tables."""

import re
from collections.abc import Sequence

SUPERSCRIPTS = "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"


def problem_label(problem: str, dataset: str, rescaled: bool, regularisation: str) -> str:
    kind = {"quadratic": "", "svm": "SVM on "}.get(problem, f"{problem} on ")
    return f"{kind}{'rescaled ' if rescaled else ''}{dataset}{regularisation and f', {regularisation}'}"


def skipped_note(skipped: Sequence[str]) -> str:
    return f"Left out by skip_datasets: {', '.join(skipped)}." if skipped else ""


def threads_label(count: int) -> str:
    return f"{count} thread{'' if count == 1 else 's'}"


def power_of_ten(value: float, digits: int = 3) -> str:
    """Such as 10⁻⁵ or 2.5×10⁴."""
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    factor = f"{float(mantissa):.{digits}g}×".removeprefix("1×")
    return f"{factor}10{str(int(exponent)).translate(str.maketrans('-0123456789', SUPERSCRIPTS))}"


def typeset(text: str) -> str:
    """With numbers such as 1e-05 as a paper writes them."""
    return re.sub(r"(?<![\w.])\d(\.\d+)?e[-+]\d\d+\b", lambda found: power_of_ten(float(found[0]), 15), text)
