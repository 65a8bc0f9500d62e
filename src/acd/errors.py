"""The error and the warning that users are meant to see."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """A file, setting or argument cannot be used. The message names the cause."""


class PrecisionWarning(UserWarning):
    """Floating point cannot resolve the tolerance on this problem."""


def unknown(kind: str, name: object, valid: Iterable[str]) -> InputError:
    """An error that offers the nearest valid name."""
    by_lower = {choice.lower(): choice for choice in valid}
    nearest = get_close_matches(str(name).lower(), by_lower, n=1, cutoff=0)
    hint = f"; did you mean {by_lower[nearest[0]]!r}?" if nearest else "."
    return InputError(f"unknown {kind} {name!r}{hint} Allowed: {', '.join(by_lower.values())}")
