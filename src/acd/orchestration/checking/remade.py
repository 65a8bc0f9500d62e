"""The first difference between a stored table or figure and the one that was made again."""

import csv
import io
import json
import math
import re
import zlib
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import zip_longest
from pathlib import Path
from typing import Any

import numpy as np

PICTURES = (".png", ".pdf", ".svg")
# Another processor may round a derived number otherwise. The theory's constants come from eigenvalues.
ROUNDING = 1e-9
SHADES = 2 / 255  # It may also shade the edge of a line a little otherwise.
NUMBER = r"-?\d+(?:[.,]\d+)*(?:e[-+]?\d+)?"
VERDICT = "holds in part|holds|fails|undecided|not tested|diverged"
# These columns hold sentences, or rest on the results that a release ships.
WORDING = {"statement", "evidence", "rule", "source", "reason", "effect", "worst", "case", "part", "departures"}
WORDING |= {"description", "agreement", "difference"}


def difference(stored: Path, remade: Path, rounding: float = ROUNDING) -> str | None:
    """Return the first difference in words, or None."""
    old, new = stored.read_bytes(), remade.read_bytes()
    if old == new:
        return None
    if stored.suffix == ".png":
        return _of_pixels(stored, remade)
    if stored.suffix in PICTURES:
        are_alike = all(_is_same(*pair, 1e-5) for pair in zip_longest(_drawing(old), _drawing(new), fillvalue=""))
        return None if are_alike else "it is another drawing"
    if stored.suffix == ".csv":
        return next(_of_tables(_rows(old), _rows(new), rounding), None)
    return next(_of_lines(enumerate(_lines(old), 1), _lines(new)), None)


def difference_in_substance(stored: Path, remade: Path) -> str | None:
    """Return the first difference that no other wording or drawing explains, for a file of another release."""
    old, new = stored.read_bytes(), remade.read_bytes()
    if stored.suffix == ".csv" and stored.name != "curves.csv":
        before, now = _rows(old), _rows(new)
        shared = [column for column in before[0] if column in now[0]]
        numeric = {"effect"} if stored.name.endswith("comparisons.csv") else set()
        columns = [column for column in shared if column not in WORDING - numeric]
        return next(_of_tables(_only(before, columns), _only(now, columns), ROUNDING), None)
    if stored.suffix in (".md", ".tex"):
        return next(_of_lines(_cells(old), [cells for _, cells in _cells(new)]), None)
    if stored.name == "sources.json":
        with suppress(ValueError, KeyError, TypeError):
            return None if json.loads(old)["datasets"] == json.loads(new)["datasets"] else "it has other data sets"
        return "it is damaged"
    return None


def _lines(content: bytes) -> list[str]:
    return content.decode("utf-8-sig", errors="replace").splitlines()


def _rows(content: bytes) -> list[list[str]]:
    return list(csv.reader(io.StringIO(content.decode("utf-8-sig", errors="replace"), newline=None))) or [[]]


def _only(table: list[list[str]], columns: list[str]) -> list[list[str]]:
    places = [table[0].index(column) for column in columns]
    return [[row[place] for place in places if place < len(row)] for row in table]


def _cells(content: bytes) -> list[tuple[int, str]]:
    """Return the numbers and verdicts in each row of a printed table, with the number of its line."""
    rows = [(number, line) for number, line in enumerate(_lines(content), 1) if line.startswith("|") or " & " in line]
    return [(number, " ".join(re.findall(f"{NUMBER}|{VERDICT}|[⁻⁰¹²³⁴-⁹]+", line))) for number, line in rows]


def _is_same(old: Any, new: Any, rounding: float) -> bool:
    try:
        return old == new or math.isclose(float(old), float(new), rel_tol=rounding)
    except ValueError:
        return False


def _of_tables(old: list[list[str]], new: list[list[str]], rounding: float) -> Iterator[str]:
    for line, (stored, remade) in enumerate(zip(old, new, strict=False), 1):
        for column, was, now in zip_longest(new[0], stored, remade, fillvalue="") if stored != remade else ():
            if not _is_same(was, now, rounding):
                yield f"in row {line}, {column} is {_excerpts(was, now)}"
    if len(old) != len(new):
        yield f"it has {len(old):,} rows, where the runs give {len(new):,}"


def _of_lines(old: Iterable[tuple[int, str]], new: list[str]) -> Iterator[str]:
    for stored, now in zip_longest(old, new):
        line, was = stored or (None, "")
        if was != (now or ""):
            yield f"{f'line {line}' if line else 'its end'} has {_excerpts(was, now or '')}"


def _excerpts(was: str, now: str) -> str:
    """Quote two texts from the word in which they first differ."""
    first = next((k for k, (old, new) in enumerate(zip(was, now, strict=False)) if old != new), min(len(was), len(now)))
    start = was.rfind(" ", 0, first) + 1
    return f"‘{was[start : first + 30]}’, where the runs give ‘{now[start : first + 30]}’"


def _of_pixels(stored: Path, remade: Path) -> str | None:
    from matplotlib.image import imread  # It is slow to import, and equal files never get here.

    try:
        old, new = imread(stored), imread(remade)
    except (OSError, SyntaxError, ValueError):  # Pillow raises the second for a file of another kind.
        return "it is no picture"
    if old.shape != new.shape:
        return f"it has {old.shape[1]} × {old.shape[0]} pixels, where the runs give {new.shape[1]} × {new.shape[0]}"
    for row, column, _ in np.argwhere(np.abs(old - new) > SHADES)[:1]:
        return f"it is another picture, from the pixel in row {row} and column {column} on"
    return None


def _drawing(content: bytes) -> list[bytes]:
    """Return the words of an SVG or a PDF. A PDF's streams are unpacked, since builds of zlib pack them unalike."""

    def unpacked(found: re.Match[bytes]) -> bytes:
        with suppress(zlib.error):
            return zlib.decompress(found[1])
        return found[0]

    text = re.sub(rb"stream\n(.*?)\nendstream", unpacked, content, flags=re.DOTALL)
    return re.sub(rb"/Length \d+|obj\n\d+\nendobj|\d{10} \d{5} n|startxref\n\d+", b"", text).split()
