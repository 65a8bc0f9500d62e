"""A user's Matplotlib style file. Matplotlib is slow to import, so only configurations that name one load this."""

import json
import logging
import tempfile
from logging.handlers import BufferingHandler
from pathlib import Path
from typing import Any

import matplotlib.style

from acd.errors import InputError, unknown
from acd.files import users_path

TEXT_SIZES = ("font.size", "fontsize", "titlesize", "labelsize")


def read_style(style: str) -> dict[str, Any]:
    """Return the settings of a file, or else of Matplotlib's own style of that name."""
    if users_path(style).is_file():
        return _read_file(users_path(style))
    if style not in matplotlib.style.library:
        cause = f"the path of the style is no file: {users_path(style).absolute()}. Nor is it one of Matplotlib's"
        raise InputError(f"{cause}: {unknown('style', style, matplotlib.style.available)}")
    # These styles size their text for one large panel, so that our titles would run into each other.
    return {str(key): value for key, value in matplotlib.style.library[style].items() if not key.endswith(TEXT_SIZES)}


def _read_file(file: Path) -> dict[str, Any]:
    """Refuse a line that Matplotlib would skip with no more than a note in its log."""
    content = file.read_bytes()
    complaints = BufferingHandler(capacity=len(content) + 1)
    logging.getLogger("matplotlib").addHandler(complaints)
    try:
        with tempfile.TemporaryDirectory() as folder:
            copy = Path(folder, file.name)  # Matplotlib reads nothing but UTF-8 with no byte-order mark.
            copy.write_bytes(content.decode(json.detect_encoding(content), errors="replace").encode("utf-8"))
            settings = matplotlib.rc_params_from_file(copy, use_default_template=False)
    finally:
        logging.getLogger("matplotlib").removeHandler(complaints)
    for record in complaints.buffer:
        if record.levelno >= logging.WARNING:
            said = record.getMessage().strip().splitlines()[0]
            for spelling in repr(copy), str(copy):
                said = said.replace(spelling, str(file))
            raise InputError(f"Matplotlib cannot use the style: {said}")
    return {str(key): value for key, value in settings.items()}
