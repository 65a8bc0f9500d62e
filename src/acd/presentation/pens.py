"""A colour, a marker and a line for each method, which it keeps in all figures of a configuration."""

import math
from collections.abc import Collection, Sequence
from functools import cache
from typing import NamedTuple


class Pen(NamedTuple):
    colour: str
    marker: str
    line: int  # This is the number of a pattern of dashes: 0 is solid, and 1 is dashed.


# These are the authors' markers and hues, in shades that colour-blind readers can tell apart. CD's lines are dashed.
PAPERS_PENS = {
    "AN": Pen("#0047AB", "o", 0),
    "AN2": Pen("#33BBEE", "s", 0),
    "AU": Pen("#CC3311", "v", 0),
    "NN": Pen("#009E73", "P", 1),
    "NN2": Pen("#882266", "o", 1),
    "NU": Pen("#EEA200", "*", 1),
}
# Any other method takes one of each of these.
COLOURS = "#000000 #EEA200 #0047AB #33BBEE #CC3311 #CC79A7 #009E73 #999999 #663300 #9977FF #88AA22 #445566 #BB7755"
MARKERS = "D^Xs*v<P>od1"  # Pentagons and hexagons are left out, since they look like circles.
LINES = range(7)
# These matrices turn a colour into roughly what a reader sees with all cones, without green ones and without red ones.
SIGHTS: list[list[list[float]]] = [
    [[1, 0, 0], [0, 1, 0], [0, 0, 1]],
    [[0.37, 0.86, -0.23], [0.28, 0.67, 0.05], [-0.01, 0.04, 0.97]],
    [[0.15, 1.05, -0.2], [0.11, 0.79, 0.1], [0, -0.05, 1.05]],
]


def choose_pens(groups: Sequence[Collection[str]]) -> dict[str, Pen]:
    """Give each method a pen that is unlike those of the methods which share a group with it.

    The first groups have the first choice. No two methods get the same colour with the same marker.
    """
    pens = dict(PAPERS_PENS)
    for method in (method for group in groups for method in group):
        if method not in pens:
            companions = {other for group in groups if method in group for other in group}
            pens[method] = _least_like([pen for other, pen in pens.items() if other in companions], pens.values())
    return pens


def _least_like(beside: list[Pen], taken: Collection[Pen]) -> Pen:
    """Choose the colour that is furthest from those `beside` it, and the marker and the line that they use least."""

    def distance_to_nearest(colour: str) -> float:
        return min((apart(colour, pen.colour) for pen in beside), default=0)

    colour = max(COLOURS.split(), key=distance_to_nearest)
    in_this_colour = [pen.marker for pen in taken if pen.colour == colour]
    markers = [pen.marker for pen in beside]
    lines = [pen.line for pen in beside]
    marker = min(MARKERS, key=lambda marker: (in_this_colour.count(marker), markers.count(marker)))
    return Pen(colour, marker, min(LINES, key=lines.count))


@cache
def apart(first: str, second: str) -> float:
    """Return the distance of two colours, for the reader to whom they are most alike."""
    return min(math.dist(_seen(first, sight), _seen(second, sight)) for sight in SIGHTS)


def _seen(colour: str, sight: Sequence[Sequence[float]]) -> list[float]:
    red, green, blue = (level / 255 for level in bytes.fromhex(colour.removeprefix("#")))
    return [of_red * red + of_green * green + of_blue * blue for of_red, of_green, of_blue in sight]
