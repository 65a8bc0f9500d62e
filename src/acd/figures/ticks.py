"""Ticks that stay legible in a small panel, in the notation of a paper."""

import math
from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.ticker import Formatter, Locator, LogLocator, MaxNLocator, NullFormatter

from acd.figures.style import as_set
from acd.words import power_of_ten

ROUND_STEPS = [1, 2, 5, 10]  # Ticks on a linear axis are one of these times a power of ten apart.
SHORT_FROM, SHORT_BELOW = 1e-3, 1e4  # In this range a number is no longer as a decimal than as a power of ten.
LEAST_SPAN = 20  # A logarithmic horizontal axis spans at least this factor, so that it has two labels.
LEAD_IN = 3  # It starts this many times before the first curve moves.
SHORT_SPAN = 40  # An axis that spans less than this factor gets a label at each 3 as well.


class Notation(Formatter):
    """Labels an axis with decimals if all of them are short, and otherwise with powers of ten."""

    def __call__(self, value: float, position: int | None = None) -> str:
        return self.format_ticks([value])[0]

    def format_ticks(self, values: Sequence[float]) -> list[str]:
        assert self.axis
        low, high = sorted(self.axis.get_view_interval())
        visible = [value for value in values if value and low <= value <= high]
        all_short = all(SHORT_FROM <= abs(value) < SHORT_BELOW for value in visible)
        labels = [f"{value:.10g}" if all_short or not value else power_of_ten(value, 10) for value in values]
        return [as_set(label.replace("-", "\N{MINUS SIGN}")) for label in labels]


def tidy_x(axes: Axes, first_move: float, for_print: bool = False) -> None:
    """Choose where the horizontal axis starts, and its ticks. No curve changes visibly before `first_move`."""
    locator: Locator
    if axes.get_xscale() == "linear":
        axes.set_xlim(left=0)
        locator = MaxNLocator(3 if for_print else 5, steps=ROUND_STEPS)
    else:
        left, right = axes.get_xlim()
        if first_move < math.inf:  # The flat start of the curves would take half of the panel.
            left = max(left, first_move / LEAD_IN)
        left = min(left, right / LEAST_SPAN)
        axes.set_xlim(left, right)
        locator = _log_locator(left, right, most=4 if for_print else 8)
    axes.xaxis.set(major_locator=locator, major_formatter=Notation(), minor_formatter=NullFormatter())


def tidy_y(axes: Axes) -> None:
    """Choose the ticks of the vertical axis. A logarithmic one that spans under a decade gets evenly spaced values."""
    low, high = axes.get_ylim()
    linear = axes.get_yscale() == "linear" or high < 10 * low
    locator = MaxNLocator(6, steps=ROUND_STEPS) if linear else _log_locator(low, high, most=7)
    axes.yaxis.set(major_locator=locator, major_formatter=Notation(), minor_formatter=NullFormatter())
    axes.tick_params(which="minor", left=False)


def _log_locator(low: float, high: float, most: int) -> LogLocator:
    """Return at most so many ticks at powers of ten, or ticks at 1 and 3 if that gave one label, and so no scale."""
    has_two_powers = math.floor(math.log10(high)) > math.ceil(math.log10(low))
    if has_two_powers and high >= SHORT_SPAN * low:
        return LogLocator(numticks=most)
    return LogLocator(subs=[1, 3])
