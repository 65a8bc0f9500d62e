"""How an experiment is drawn and tabulated. docs/configuration.md describes each key."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, TypeVar

from acd.analysis.sweeps import Row, problem_key
from acd.config.experiment_entry import GAPS
from acd.config.specs import combinations, options_text
from acd.presentation.names import skipped_note
from acd.words import typeset, wrapped

# These sizes are for print, with text of 7 points. They were found by trial, with the widest labels of the tests.
NARROWEST_PANEL = 1.5  # This is in inches, with the panel's tick labels.
TICK_LABELS = 0.35  # They take so many inches of a panel's width.
CHARACTERS_PER_INCH = 15.5
CHARACTERS_ON_SCREEN = 44  # So many fit across a panel that is not for print.
T = TypeVar("T")


class View(NamedTuple):
    """`drawing.view` fills in every field."""

    title: str
    taus: Sequence[float]  # It is empty if no method takes a τ.
    columns: str
    sweeps: str
    x_axis: str
    x_scale: str
    x_max: Mapping[str, float | str | None]  # It has an entry for each data set, and for each size of a synthetic one.
    y_axis: str
    y_scale: str
    y_min: float | None
    y_max: float | None
    width: float | None  # A figure for print has one, in inches.
    style: str | None  # This is the path of the user's style file.
    caption: bool
    figure_caption: str | None
    table_caption: str | None
    pens: Mapping[str, Sequence[Any]]  # It has the fields of each method's `Pen`.
    options: Mapping[str, Mapping[str, Sequence[Any]]]  # It has the values of each option of a user's method.
    labels: Mapping[str, str]  # It has an entry for each method with a label.
    dataset_labels: Mapping[
        str, str
    ]  # The other fields, and the rows that are drawn, have these in place of the names.
    metric_labels: Mapping[str, str]
    skipped: Sequence[str]
    departures: Sequence[str]  # These sentences say how a figure of the paper differs from our own.
    metrics: Sequence[str]
    paper: bool  # Whether it is a figure of the paper.

    def label(self, method: str) -> str:
        """Return a method's label, or its name if the label would not tell it from another method."""
        label = self.labels.get(method, method)
        others = {*self.pens, *self.labels} - {method}
        return method if any(self.labels.get(other, other) == label for other in others) else label

    def metric_label(self, metric: str) -> str:
        return self.metric_labels.get(metric, metric)

    def swept(self, method: str) -> list[str]:
        """Return those of a method's options that were run with several values."""
        return [name for name, values in self.options.get(method, {}).items() if len(set(map(repr, values))) > 1]

    def swept_values(self, row: Row) -> dict[str, Any]:
        """Return the values that a run had for its method's swept options. Its row holds them only as one text."""
        tried = combinations(self.options.get(row["method"], {}))
        chosen = next((each for each in tried if options_text(each) == row["options"]), {})
        return {name: value for name, value in chosen.items() if name in self.swept(row["method"])}

    def variants(self, method: str) -> list[str]:
        """Return the `options` of each of a method's runs that has a curve of its own, with numbers in rising order."""
        if self.sweeps == "best" or not self.swept(method):
            return []
        values = {
            name: sorted(values) if all(type(each) in (int, float) for each in values) else values
            for name, values in self.options[method].items()
        }
        return list(dict.fromkeys(map(options_text, combinations(values))))

    def rank(self, row: Row) -> int:
        """Return a run's place among the `variants` of its method."""
        variants = self.variants(row["method"])
        return variants.index(row["options"]) if variants else 0

    def name(self, row: Row) -> str:
        """Return the label of a run's method, with its swept options if each combination of them is shown."""
        label = self.label(row["method"])
        return f"{label}, {as_equations(self.swept_values(row))}" if self.variants(row["method"]) else label

    def shown(self, summary: Sequence[Row]) -> list[Row]:
        """Return the rows that are drawn and tabulated: those of the best options, or of all in their order."""
        if self.sweeps == "best":
            return [row for row in summary if row["best"]]
        places: dict[tuple, int] = {}
        for row in summary:
            places.setdefault((problem_key(row), row["method"]), len(places))
        return sorted(summary, key=lambda row: (places[problem_key(row), row["method"]], self.rank(row)))

    def x_max_of(self, row: Row) -> float | str | None:
        return self.x_max.get(f"{row['dataset']}/{row['n']}", self.x_max.get(row["dataset"]))

    @property
    def for_print(self) -> bool:
        return self.width is not None

    @property
    def data_notes(self) -> list[str]:
        """The sentences that say which data sets are missing, and how a figure of the paper was changed."""
        return [sentence for sentence in (skipped_note(self.skipped), *self.departures) if sentence]

    @property
    def metric(self) -> str | None:
        """The metric that is drawn in place of the gap, if there is one."""
        return None if self.y_axis in GAPS else self.y_axis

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
        return "\n".join(line for paragraph in text.splitlines() for line in wrapped(paragraph, length))


def as_equations(options: Mapping[str, Any]) -> str:
    return typeset(", ".join(f"{name} = {value}" for name, value in options.items()))
