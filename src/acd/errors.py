"""The error and the warning that users are meant to see."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """A file, setting or argument cannot be used. It is a `ValueError`.

    Parameters
    ----------
    message : str
        The cause, and where there is one, the way out.

    Examples
    --------
    >>> try:
    ...     acd.Quadratic([[1, 0], [0, 1]], [1, 2, 3])
    ... except acd.InputError as error:
    ...     print(error)
    b must be a vector of 2 numbers, not (3,)
    """


class PrecisionWarning(UserWarning):
    """Floating point cannot resolve the tolerance on this problem."""


def unknown(kind: str, name: object, valid: Iterable[str]) -> InputError:
    """Return the error for a name that is not among the valid ones. It offers the nearest of them."""
    by_lower = {choice.lower(): choice for choice in valid}
    nearest = get_close_matches(str(name).lower(), by_lower, n=1, cutoff=0)
    hint = f"; did you mean {by_lower[nearest[0]]!r}?" if nearest else "."
    return InputError(f"unknown {kind} {name!r}{hint} Allowed: {', '.join(by_lower.values())}")
