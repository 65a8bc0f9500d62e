"""Draw one experiment, and tabulate the same runs in the same unit."""

import logging
import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd

from acd.analysis.migration import migrated
from acd.analysis.sweeps import Row, unit_of
from acd.analysis.tables import read_table
from acd.config.table_columns import CURVES
from acd.errors import InputError
from acd.figures import captions
from acd.figures.grid import curve_points, draw_experiment
from acd.files import write_csv, write_text
from acd.orchestration.console.logs import warn
from acd.orchestration.reruns.made_from import datasets_in
from acd.presentation import advice, settings
from acd.presentation.latex import as_captioned_table, as_figure, as_tabular
from acd.presentation.markup import as_markdown
from acd.presentation.medians import median_table
from acd.presentation.names import checksum_doubt
from acd.presentation.spelling import unspelled
from acd.presentation.view import View

NOT_ASKED = "Give the experiment `target: timing`."
NO_LOCKS = "This folder's file system has no locks, which timing needs. Run the study in a folder on a local disk."


def main(
    *,
    summary: Path,
    traces: Path,
    omitted: Path,
    sources: list[Path],
    png: Path | None,
    pdf: Path | None,
    svg: Path | None,
    environment: Path | None,
    curves: Path | None,
    markdown: Path | None,
    latex: Path | None,
    captioned: Path | None,
    view: dict[str, Any],
    is_study: bool,
    is_timing: bool,
    may_be_empty: bool,
) -> None:
    """Write the pictures and the tables. The rule `svg` asks for its picture alone.

    `is_study` tells that the experiment is a user's own, and `is_timing` that it asks for timed runs.
    It `may_be_empty` if the user has skipped all its data sets.
    """
    pictures = [path for path in (png, pdf, svg) if path]
    name = pictures[0].stem
    datasets = datasets_in(sources)
    shown = _with_doubts(View(**view), datasets)
    tables = migrated(read_table(summary), read_table(traces), read_table(omitted))
    ends, points, omissions = (table.replace({"dataset": shown.dataset_labels}) for table in tables)
    if not may_be_empty:
        _require_a_curve(name, ends, omissions, shown)
    with _one_word_on_fonts(name):
        caption, notes, in_the_picture = draw_experiment(ends, points, omissions, pictures, shown)
    if not (environment and curves and markdown and latex and captioned):
        return

    rows = ends.to_dict("records")
    table = median_table(rows, shown)
    write_text(markdown, as_markdown(table))
    write_text(latex, as_tabular(table))
    write_text(captioned, as_captioned_table(name, table))
    write_text(environment, as_figure(name, caption, notes, shown.width, in_the_picture))
    columns = [*CURVES.split(), "measure"] if shown.x_axis == "tau" else CURVES.split()
    names = {label: dataset for dataset, label in shown.dataset_labels.items()}
    drawn = curve_points(ends, points, omissions, shown)
    write_csv(curves, columns, ({**row, "dataset": names.get(row["dataset"], row["dataset"])} for row in drawn))

    headings = [block.heading for block in table.blocks]
    all_words = " ".join([caption, notes, table.caption, table.notes, *table.problems, *table.methods, *headings])
    warnings = [*_on_the_figure(rows, shown, is_timing), *_on_spelling(all_words)]
    if shown.sweeps == "best":
        warnings += advice.on_sweeps(rows, shown)
    if is_study:
        warnings += advice.on_column_sizes(tables[0].to_dict("records"), datasets)
    for warning in warnings:
        warn(f"{name}: {warning}")


@contextmanager
def _one_word_on_fonts(name: str) -> Iterator[None]:
    """Warn once of each font that is missing. Matplotlib would do so for every text that it sets."""
    said: set[str] = set()

    def said_once(record: logging.LogRecord) -> bool:
        cause = record.getMessage().removeprefix("findfont: ").partition(" Falling back")[0].rstrip(".")
        if record.levelno >= logging.WARNING and cause not in said:
            said.add(cause)
            warn(f"{name}: {cause}. Another font stands in for it.")
        return False

    logger = logging.getLogger("matplotlib.font_manager")
    logger.addFilter(said_once)
    try:
        yield
    finally:
        logger.removeFilter(said_once)


def _require_a_curve(name: str, summary: pd.DataFrame, omitted: pd.DataFrame, view: View) -> None:
    """Refuse to draw a figure that would have no curve, and say what became of its runs."""
    if summary.empty:
        causes = [f"{row.method} is left out ({row.reason})." for row in omitted.itertuples() if row.method]
        sentences = dict.fromkeys([f"{name} has no run to draw.", *causes, *view.data_notes])
        raise InputError(" ".join(sentences))
    if summary[unit_of(view.x_axis)].isna().all():
        raise InputError(f"{name} has no curve, since none of its methods counts {view.x_axis}. Give another `x_axis`")


def _with_doubts(view: View, datasets: Sequence[Row]) -> View:
    """Have a figure of the paper say which of its data sets may not be the catalogued ones."""
    if not view.paper:
        return view
    return view._replace(departures=[*view.departures, *filter(None, map(checksum_doubt, datasets))])


def _on_the_figure(summary: Sequence[Row], view: View, is_timing: bool) -> Iterator[str]:
    if view.paper:
        yield from view.data_notes
    if unit_of(view.x_axis) == "seconds" and not all(row["timed"] for row in summary):
        yield f"{settings.UNTIMED} {NO_LOCKS if is_timing else NOT_ASKED}"
    if captions.mixes_units(summary, view):
        yield f"{captions.UNLIKE.format(view.x_axis)} Compare them in passes."


def _on_spelling(text: str) -> Iterator[str]:
    for character in unspelled(text):
        code = f"U+{ord(character):04X}"
        called = unicodedata.name(character, "no name")
        yield f"pdfLaTeX cannot set {character} ({code}, {called}), so LaTeX files have {code}."
