"""A colour, a marker and a line for each method, which it keeps in all figures of a configuration."""

import math
import re
from collections.abc import Collection, Mapping, Sequence
from functools import cache
from typing import Any, NamedTuple


class Pen(NamedTuple):
    colour: str
    marker: str
    line: int  # This is the number of a pattern of dashes: 0 is solid, and 1 is dashed.
    chosen: Mapping[str, Any] = {}  # The user's own `color`, `marker` and `linestyle` go over those three.


class Choice(NamedTuple):
    """What a user has chosen of a method's pen."""

    keys: Mapping[str, Any]  # These are as Matplotlib takes them.
    colour: str | None  # This is the colour among them, as #RRGGBB.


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
NAMED_LINES = {"-": 0, "solid": 0, "--": 1, "dashed": 1, ":": 2, "dotted": 2, "-.": 3, "dashdot": 3}
TOO_ALIKE = 0.35  # One of the paper's colours gives way to a chosen one that is nearer than this.
# These matrices turn a colour into roughly what a reader sees with all cones, without green ones and without red ones.
SIGHTS: list[list[list[float]]] = [
    [[1, 0, 0], [0, 1, 0], [0, 0, 1]],
    [[0.37, 0.86, -0.23], [0.28, 0.67, 0.05], [-0.01, 0.04, 0.97]],
    [[0.15, 1.05, -0.2], [0.11, 0.79, 0.1], [0, -0.05, 1.05]],
]


def choose_pens(groups: Sequence[Collection[str]], choices: Mapping[str, Choice] | None = None) -> dict[str, Pen]:
    """Give each method a pen that is unlike those of the methods which share a group with it.

    The user's `choices` come first, then the paper's pens, and then the groups in their order. We give no two methods
    the same colour with the same marker.
    """
    choices = choices or {}
    coloured = {method: choice.colour for method, choice in choices.items() if choice.colour}

    def companions(method: str) -> set[str]:
        return {other for group in groups if method in group for other in group} - {method}

    def is_clear(method: str, pen: Pen) -> bool:
        return all(apart(pen.colour, coloured[other]) >= TOO_ALIKE for other in companions(method) & coloured.keys())

    pens = {method: pen for method, pen in PAPERS_PENS.items() if method not in coloured and is_clear(method, pen)}
    pens |= {method: with_choice(pens[method], choices[method]) for method in pens.keys() & choices.keys()}
    for method in [*coloured, *choices, *(method for group in groups for method in group)]:
        if method not in pens:
            others = companions(method)
            pen = _least_like([pen for other, pen in pens.items() if other in others], pens.values())
            pen = PAPERS_PENS.get(method, pen)._replace(colour=pen.colour)
            pens[method] = with_choice(pen, choices.get(method))
    return pens


def with_choice(pen: Pen, choice: Choice | None) -> Pen:
    """Return the pen with the user's choice, also in the fields that other pens keep clear of."""
    if not choice:
        return pen
    line = NAMED_LINES.get(str(choice.keys.get("linestyle")), pen.line)
    keys = dict(choice.keys)
    if re.fullmatch(r"C\d+", str(keys.get("color"))):  # A style would give it another colour than was judged here.
        keys["color"] = choice.colour
    return Pen(choice.colour or pen.colour, str(keys.get("marker", pen.marker)), line, keys)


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
