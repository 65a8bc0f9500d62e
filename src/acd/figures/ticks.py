"""Ticks that stay legible in a small panel, in the notation of a paper."""

import math
from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.ticker import Formatter, LogLocator, MaxNLocator, NullFormatter

from acd.analysis.names import power_of_ten


class Notation(Formatter):
    """Decimals if all the labels of an axis are short, and else powers of ten."""

    def __call__(self, value: float, position: int | None = None) -> str:
        return self.format_ticks([value])[0]

    def format_ticks(self, values: Sequence[float]) -> list[str]:
        low, high = sorted(self.axis.get_view_interval())  # type: ignore[union-attr]
        short = all(1e-3 <= abs(value) < 1e4 for value in values if value and low <= value <= high)
        labels = [f"{value:.10g}" if short or not value else power_of_ten(value, 10) for value in values]
        return [label.replace("-", "\N{MINUS SIGN}") for label in labels]


def tidy_x(axes: Axes, first_move: float, for_print: bool = False) -> None:
    locator: Any = MaxNLocator(3 if for_print else 5, steps=[1, 2, 5, 10])
    if axes.get_xscale() == "linear":
        axes.set_xlim(left=0)
    else:
        left, right = axes.get_xlim()
        if first_move < math.inf:  # the flat start of the curves would take half of the panel
            left = max(left, first_move / 3)
        left, right = axes.set_xlim(min(left, right / 20), right)
        locator = _log_locator(left, right, 4 if for_print else 8)
    axes.xaxis.set(major_locator=locator, major_formatter=Notation(), minor_formatter=NullFormatter())


def tidy_y(axes: Axes) -> None:
    low, high = axes.get_ylim()
    linear = axes.get_yscale() == "linear" or high < 10 * low
    locator = MaxNLocator(6, steps=[1, 2, 5, 10]) if linear else _log_locator(low, high, 7)
    axes.yaxis.set(major_locator=locator, major_formatter=Notation(), minor_formatter=NullFormatter())
    axes.tick_params(which="minor", left=False)


def _log_locator(low: float, high: float, most: int) -> LogLocator:
    """One label gives no scale."""
    few = high < 40 * low or math.floor(math.log10(high)) <= math.ceil(math.log10(low))
    return LogLocator(subs=[1, 3]) if few else LogLocator(numticks=most)
