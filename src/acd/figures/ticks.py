"""Ticks that stay legible in a small panel."""

import math

from matplotlib.axes import Axes
from matplotlib.ticker import EngFormatter, LogLocator, MaxNLocator, NullFormatter


def tidy_x(axes: Axes, first_move: float, for_print: bool = False) -> None:
    if axes.get_xscale() == "linear":
        axes.set_xlim(left=0)
        axes.xaxis.set_major_locator(MaxNLocator(4 if for_print else 5, steps=[1, 2, 5, 10]))
        axes.xaxis.set_major_formatter(EngFormatter(sep="") if axes.get_xlim()[1] > 1e4 else "{x:g}")
        return
    left, right = axes.get_xlim()
    if first_move < math.inf:  # the flat start of the curves would take half of the panel
        left = max(left, first_move / 3)
    left, right = axes.set_xlim(min(left, right / 20), right)
    if right < 40 * left or math.floor(math.log10(right)) <= math.ceil(math.log10(left)):  # one label gives no scale
        axes.xaxis.set_major_locator(LogLocator(subs=[1, 3]))
        axes.xaxis.set_major_formatter(EngFormatter(sep="") if right > 1e4 or for_print else "{x:g}")
    else:
        axes.xaxis.set_major_locator(LogLocator(numticks=4 if for_print else 8))
        if for_print:
            axes.xaxis.set_major_formatter(_power_of_ten)
    axes.xaxis.set_minor_formatter(NullFormatter())


def tidy_y(axes: Axes, for_print: bool) -> None:
    if axes.get_yscale() == "linear":
        axes.yaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
        axes.yaxis.set_major_formatter("{x:g}")
        return
    axes.yaxis.set_major_locator(LogLocator(numticks=7))
    axes.yaxis.set_minor_formatter(NullFormatter())
    axes.tick_params(which="minor", left=False)
    if for_print:
        axes.yaxis.set_major_formatter(_power_of_ten)


def _power_of_ten(value: float, position: float) -> str:
    """A superscript would be under 7 points."""
    return f"{value:g}" if 0.1 <= value <= 100 else f"1e{round(math.log10(value))}".replace("-", "\N{MINUS SIGN}")
