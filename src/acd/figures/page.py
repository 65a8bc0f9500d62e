"""The figure around the panels: its size, its title and notes, its legend, and saving it.

Lengths are in inches, and sizes of text are in points. Words take the same room at any size of panel. So a figure
starts with room for its panels, and is made taller for each thing that is added.
"""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib.style
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.text import Annotation, Text

from acd.config.style_file import read_style
from acd.errors import InputError
from acd.figures.style import as_set
from acd.files import atomic
from acd.words import wrapped

POINT = 1 / 72
# A figure for the screen has panels of this size, this much height for its words, and at least this width.
PANEL_WIDTH, PANEL_HEIGHT = 3.0, 2.3
ROOM_FOR_WORDS = 1.2
LEAST_WIDTH = 7
# In print, a row is this share of a panel's width high, with this much more for its title and ticks.
PRINT_ASPECT = 0.6
PRINT_ROW_WORDS = 0.65
PRINT_MARGIN = 0.15
# A figure for print is no taller than this, so that it fits a page with its caption, unless its rows would then be
# lower than the second height. LaTeX shrinks one that is taller still.
PRINT_HEIGHT = 5.2
LOWEST_ROW = 1.0
AXES_SHARE = 0.62  # The axes get at least this share of a print figure's height.

REMARK_SIZE = 7
REMARK_LINE = 9 * POINT
LARGEST_NOTE_SIZE = 8.5
LINE_SPACING = 1.2
# An inch holds so many characters of 1 point. These were found by trial with Matplotlib's default font.
TITLE_CHARACTERS = 115
NOTE_CHARACTERS = 122
LEGEND_CHARACTERS = 105
LEGEND_HANDLE = 0.6  # The sample of a line takes this much of a legend's width.
# Our layout and the width rest on these, so no style may change them.
LAYOUT = {"savefig.bbox": "standard", "figure.constrained_layout.use": True, "figure.autolayout": False}
UNDATED: dict[str, Any] = {".pdf": {"CreationDate": None}, ".svg": {"Date": None}}  # So equal figures are equal files.


@contextmanager
def figure(
    paths: Sequence[Path], rows: float, columns: float, width: float | None = None, style: str | None = None
) -> Iterator[Figure]:
    """Yield a figure with room for so many panels, and save it to every path. A `width` makes it one for print.

    For larger or smaller panels than usual, a figure asks for more or fewer `rows` and `columns` than it has.
    `style` is a user's file or one of Matplotlib's names, and goes over ours.
    """
    sheets: list[Any] = ["default", Path(__file__).with_name("paper.mplstyle")]
    if width:
        sheets.append(Path(__file__).with_name("print.mplstyle"))
        row_height = min(PRINT_ASPECT * width / columns + PRINT_ROW_WORDS, PANEL_HEIGHT)
        size = width, rows * row_height + PRINT_MARGIN
    else:
        size = max(PANEL_WIDTH * columns, LEAST_WIDTH), PANEL_HEIGHT * rows + ROOM_FOR_WORDS
    if style:
        users = read_style(style)
        # A paper's font may lack τ or an exponent's digits, which then come from Matplotlib's own.
        sheets.append(users | {"font.family": [*users.get("font.family", ["sans-serif"]), "DejaVu Sans"]})
        sheets.append(LAYOUT)
    with matplotlib.style.context(sheets), _blaming(style):
        canvas = Figure(figsize=size)
        yield canvas
        if width and canvas.axes:
            _stretch(canvas)
            canvas.set_figheight(min(canvas.get_figheight(), max(PRINT_HEIGHT, LOWEST_ROW * rows + ROOM_FOR_WORDS)))
        for path in paths:
            with atomic(path) as draft:
                canvas.savefig(draft, metadata=UNDATED.get(path.suffix))
            canvas.set_layout_engine("none")  # Laying out takes most of the time, so it is done for one file only.


@contextmanager
def _blaming(style: str | None) -> Iterator[None]:
    """Name the user's style if Matplotlib fails under it, as it does if `text.usetex` lacks one of LaTeX's packages."""
    try:
        yield
    except (RuntimeError, ValueError) as error:
        if not style or isinstance(error, InputError):
            raise
        of_latex = re.search(r"^! .*(\n.+)?", str(error), re.MULTILINE)  # Its cause comes after a page of its log.
        cause = f"LaTeX says: {of_latex[0]}" if of_latex else str(error)[:600]
        raise InputError(f"style: Matplotlib cannot draw the figure with {style}: {cause}") from None


def _stretch(canvas: Figure) -> None:
    """Make the figure taller until its axes have their share. The words keep their height, so the axes get it all."""
    canvas.draw_without_rendering()
    boxes = [axes.get_position() for axes in canvas.axes if axes.get_visible()]
    height_of_row = {round(box.y0, 3): box.height for box in boxes}
    share_of_words = 1 - sum(height_of_row.values())
    growth = share_of_words / (1 - AXES_SHARE) - 1
    _heighten(canvas, canvas.get_figheight() * max(growth, 0))


def remark(axes: Axes, text: str) -> None:
    """Write a remark under a panel, where no curve can cross it."""
    if not text:
        return
    under_the_label: dict[str, Any] = {"xy": (0.5, 0), "xycoords": ("axes fraction", axes.xaxis.label)}
    axes.annotate(
        text,
        **under_the_label,
        ha="center",
        va="top",
        size=REMARK_SIZE,
        color="0.25",
        parse_math=False,
        annotation_clip=False,
    )


def make_room(canvas: Figure, rows: Iterable[Sequence[Axes]]) -> None:
    """Make the figure taller for the remarks in each row of panels, and for titles of more than two lines."""
    for row in rows:
        remark_lines = max((len(text.get_text().splitlines()) for axes in row for text in axes.texts), default=0)
        title_lines = max(len(axes.get_title().splitlines()) for axes in row)
        _heighten(canvas, REMARK_LINE * (remark_lines + max(title_lines - 2, 0)))


def finish(canvas: Figure, title: str, notes: Sequence[str], keys: Sequence[Artist], for_print: bool = False) -> None:
    """Put the title and the notes above the panels, and one legend below them. Empty notes are left out."""
    for text in canvas.findobj(Text):
        text.set_text(as_set(text.get_text()))
    above = _add_heading(canvas, title, notes)
    below = _add_legend(canvas, keys)
    room_so_far = 0 if for_print else ROOM_FOR_WORDS
    _heighten(canvas, max(below + above - room_so_far, 0))


def _add_heading(canvas: Figure, title: str, notes: Sequence[str]) -> float:
    """Write the title with the notes under it, and return their height. A user's text is never read as a formula."""
    width = canvas.get_figwidth()
    title_size = FontProperties(size=matplotlib.rcParams["figure.titlesize"]).get_size_in_points()
    note_size = min(matplotlib.rcParams["font.size"], LARGEST_NOTE_SIZE)
    title_lines = wrapped(title, int(TITLE_CHARACTERS * width / title_size))
    all_notes = " ".join(note for note in notes if note)
    note_lines = wrapped(all_notes, int(NOTE_CHARACTERS * width / note_size))
    if title_lines or note_lines:
        # The layout keeps room for a title alone. So that ends in blank lines, and the notes are drawn over them.
        heading = canvas.suptitle("\n".join([*map(as_set, title_lines), *[" "] * len(note_lines)]), parse_math=False)
        at_its_foot: dict[str, Any] = {"xy": (0.5, 0), "xycoords": heading, "ha": "center", "va": "bottom"}
        note = Annotation(as_set("\n".join(note_lines)), **at_its_foot, color="0.3", size=note_size, parse_math=False)
        canvas.add_artist(note).set_in_layout(False)
    return LINE_SPACING * title_size * POINT * (len(title_lines) + len(note_lines))


def _add_legend(canvas: Figure, keys: Sequence[Artist]) -> float:
    """Add a legend with as few rows as fit the width, and return its height."""
    longest = int(LEGEND_CHARACTERS * (canvas.get_figwidth() - LEGEND_HANDLE) / matplotlib.rcParams["font.size"])
    for key in keys:
        key.set_label(as_set("\n".join(wrapped(str(key.get_label()), longest))))
    for rows in range(1, len(keys) + 1):
        with matplotlib.rc_context({"text.parse_math": False}):
            legend = canvas.legend(handles=keys, loc="outside lower center", ncols=math.ceil(len(keys) / rows))
        box = legend.get_window_extent()
        if box.width <= canvas.bbox.width or rows == len(keys):
            return box.height / canvas.dpi
        legend.remove()
    return 0.0


def _heighten(canvas: Figure, inches: float) -> None:
    canvas.set_figheight(canvas.get_figheight() + inches)
