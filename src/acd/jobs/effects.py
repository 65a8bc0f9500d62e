"""Draw the comparisons behind the experimental claims."""

from pathlib import Path

from acd.analysis.tables import read_table
from acd.figures.effects import draw_effects


def main(*, verdicts: Path, comparisons: Path, png: Path, pdf: Path, skipped: list[str], is_trial: bool) -> None:
    draw_effects(read_table(verdicts), read_table(comparisons), [png, pdf], skipped, is_trial)
