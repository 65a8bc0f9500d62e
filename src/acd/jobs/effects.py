"""Draw the comparisons behind the experimental claims."""

from pathlib import Path

from acd.analysis.tables import read_table
from acd.figures.effects import draw_effects
from acd.files import read_json


def main(
    *, verdicts: Path, comparisons: Path, changes: Path, png: Path, pdf: Path, skipped: list[str], is_trial: bool
) -> None:
    """`changes` lists the ways in which the run departs from the published one."""
    draw_effects(read_table(verdicts), read_table(comparisons), [png, pdf], skipped, is_trial, read_json(changes))
