"""How an experiment is drawn and tabulated. docs/configuration.md describes each key."""

import math
import re
import textwrap
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, TypeVar

from acd.analysis.names import skipped_note
from acd.analysis.tables import ADDED

# These sizes are for print, with text of 7 points. They were found by trial, with the widest labels of the tests.
NARROWEST_PANEL = 1.5  # This is in inches, with the panel's tick labels.
TICK_LABELS = 0.35  # They take so many inches of a panel's width.
CHARACTERS_PER_INCH = 15.5
CHARACTERS_ON_SCREEN = 44  # So many fit across a panel that is not for print.
T = TypeVar("T")


class View(NamedTuple):
    title: str
    taus: Sequence[float]  # It is empty if no method takes a τ.
    columns: str = "taus"
    x_axis: str = "iterations"
    x_scale: str = "log"
    x_max: Mapping[str, float | str | None] = {}  # It has an entry for each data set.
    y_axis: str = "gap"
    y_scale: str | None = None
    width: float | None = None  # A figure for print has one, in inches.
    caption: bool = True
    figure_caption: str | None = None
    table_caption: str | None = None
    pens: Mapping[str, Sequence[Any]] = {}  # It has the fields of each method's `Pen`.
    options: Mapping[str, Mapping[str, Sequence[Any]]] = {}  # It has the values of each option of a user's method.
    labels: Mapping[str, str] = {}  # It has an entry for each method with a label.
    skipped: Sequence[str] = ()
    departures: Sequence[str] = ()  # These sentences say how a figure of the paper differs from our own.
    metrics: Sequence[str] = ()
    paper: bool = False  # Whether it is a figure of the paper.

    def label(self, method: str) -> str:
        """Return a method's label, or its name if the label would not tell it from another method."""
        label = self.labels.get(method, method)
        others = {*self.pens, *self.labels} - {method}
        return method if any(self.labels.get(other, other) == label for other in others) else label

    def swept(self, method: str) -> list[str]:
        """Return those of a method's options that were run with several values."""
        return [name for name, values in self.options.get(method, {}).items() if len(set(map(repr, values))) > 1]

    @property
    def for_print(self) -> bool:
        return self.width is not None

    @property
    def metric_columns(self) -> dict[str, str]:
        """The column of each metric in a summary from `read_table`, where one with a name of ours has an underscore."""
        return {metric: f"{metric}_" if metric in ADDED else metric for metric in self.metrics}

    @property
    def data_notes(self) -> list[str]:
        """The sentences that say which data sets are missing, and how a figure of the paper was changed."""
        return [sentence for sentence in (skipped_note(self.skipped), *self.departures) if sentence]

    @property
    def metric(self) -> str | None:
        """The metric that is drawn in place of the gap, if there is one."""
        return None if self.y_axis in ("gap", "absolute") else self.y_axis

    def fitted(self, rows: list[list[T]]) -> list[list[T]]:
        """Rearrange rows of panels for the width.

        A row that is too long is broken into equal parts. Three or more rows of one panel are first put side by side,
        or the figure would be taller than a page.
        """
        if not self.width:
            return rows
        if len(rows) > 2 and all(len(row) == 1 for row in rows):
            rows = [[panel for (panel,) in rows]]
        longest = max(map(len, rows))
        most_columns = max(int(self.width / NARROWEST_PANEL), 1)
        parts = math.ceil(longest / most_columns)
        columns = math.ceil(longest / parts)
        return [row[first : first + columns] for row in rows for first in range(0, len(row), columns)]

    def wrapped(self, text: str, columns: int) -> str:
        """Wrap the text to the width of one of so many panels."""
        if self.width:
            length = int(CHARACTERS_PER_INCH * (self.width / columns - TICK_LABELS))
        else:
            length = CHARACTERS_ON_SCREEN
        unbreakable = re.sub(" ([=≈]) ", "\0\\1\0", text)  # An equation stays on one line.
        lines = [textwrap.fill(line, length, break_on_hyphens=False) for line in unbreakable.splitlines()]
        return "\n".join(lines).replace("\0", " ")
