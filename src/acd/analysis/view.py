"""How an experiment is drawn and tabulated. docs/configuration.md describes each key."""

import math
import textwrap
from collections.abc import Mapping, Sequence
from typing import NamedTuple, TypeVar

NARROWEST_PANEL = 1.5  # inches, with its tick labels
CHARACTERS_PER_INCH = 15.5  # at 7 points, with room for wide ones
T = TypeVar("T")


class View(NamedTuple):
    title: str
    taus: Sequence[float]  # none if no method takes a τ
    columns: str = "taus"
    x_axis: str = "iterations"
    x_scale: str = "log"
    x_max: Mapping[str, float | str | None] = {}  # by data set
    y_axis: str = "gap"
    y_scale: str | None = None
    width: float | None = None  # in inches, for print
    caption: bool = True
    labels: Mapping[str, str] = {}  # by method
    skipped: Sequence[str] = ()
    metrics: Sequence[str] = ()
    paper: bool = False  # whether it is a figure of the paper

    def label(self, method: str) -> str:
        return self.labels.get(method, method)

    @property
    def metric(self) -> str | None:
        return None if self.y_axis in ("gap", "absolute") else self.y_axis

    def fitted(self, rows: list[list[T]]) -> list[list[T]]:
        """Rows of panels, each broken into equal parts if it is too long for the width."""
        if not self.width:
            return rows
        longest, most = max(map(len, rows)), max(int(self.width / NARROWEST_PANEL), 1)
        length = math.ceil(longest / math.ceil(longest / most))
        return [row[first : first + length] for row in rows for first in range(0, len(row), length)]

    def wrapped(self, text: str, columns: int) -> str:
        """To the width of a panel."""
        length = int(CHARACTERS_PER_INCH * (self.width / columns - 0.35)) if self.width else 44
        lines = text.replace(" = ", "\0=\0").splitlines()  # an equation stays on one line
        return "\n".join(textwrap.fill(line, length, break_on_hyphens=False) for line in lines).replace("\0", " ")
