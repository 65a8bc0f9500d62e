"""What the strings in a user's code name, found by reading it and not by running it.

Python cannot see what compiled code opens, as SciPy's `mmread` and HDF5 do. So every string counts, whatever it is for.
"""

import ast
import os
import re
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path
from typing import NamedTuple

from acd.files import users_path
from acd.imports import Imports, follow_imports
from acd.orchestration.reruns.folders import absolute, normal

LONGEST = 255
PLACEHOLDER = re.compile(r"\{[^{}]*\}|%\d*[sd]")
FILE_NAME = re.compile(r"(?<![\w*./~-])[\w*./~-]+\.\w+")


class Mention(NamedTuple):
    text: str  # It has a star for each part that the code computes.
    folder: str  # The text is in a file of this folder.

    @property
    def is_pattern(self) -> bool:
        return "*" in self.text

    def paths(self) -> list[str]:
        """Return the text as a path from the study's folder, and from that of its own file."""
        return [normal(os.path.join(start, self.text)) for start in dict.fromkeys([".", self.folder])]

    def paths_from_above(self) -> list[str]:
        """Return it as a path from each folder above its file, as in `Path(__file__).parents[1] / TEXT`."""
        levels = range(1, len(Path(absolute(self.folder)).parts))
        return [normal(os.path.join(self.folder, *[".."] * level, self.text)) for level in levels]


def imports_of(file: str) -> Imports:
    """Find a user's file, the neighbours that it imports, and the names of all else that they import."""
    folder = users_path(file).parent.resolve()
    return follow_imports(folder / Path(file).name, folder)


@cache
def modules(file: str) -> list[str]:
    """Return the names of a user's file and of the neighbours that it imports."""
    folder = Path(file).parent
    neighbours = [
        folder / os.path.relpath(module, users_path(file).parent.resolve()) for module in imports_of(file).files
    ]
    return list(dict.fromkeys([normal(file), *map(normal, neighbours)]))


def of(sources: Iterable[str], texts: Iterable[str]) -> list[Mention]:
    """Return the mentions in those Python files, and in the `texts` that their functions are given."""
    found = [Mention(text, ".") for given in texts for text in _forms(given)]
    return list(dict.fromkeys(found + [mention for source in sources for mention in _mentions_in(source)]))


@cache
def _mentions_in(source: str) -> list[Mention]:
    try:
        tree = ast.parse(users_path(source).read_bytes())
    except (OSError, SyntaxError, ValueError):  # The job that imports the file will report this.
        return []
    folder = os.path.dirname(source) or "."
    unused = {node.value for node in ast.walk(tree) if isinstance(node, ast.Expr)}  # A docstring is such a value.
    texts = {_text_of(node): None for node in ast.walk(tree) if node not in unused}
    return [Mention(form, folder) for text in texts for form in _forms(text)]


def _text_of(node: ast.AST) -> str:
    if isinstance(node, ast.Constant) and isinstance(node.value, str):
        return node.value
    if isinstance(node, ast.JoinedStr):
        return "".join(map(_text_of, node.values))
    if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add):
        return _text_of(node.left) + _text_of(node.right)
    return "*"


def _forms(text: str) -> Iterator[str]:
    """Yield a text and each file's name in it, as in a command or a query, also without any computed folder.

    One with no letter or digit names nothing.
    """
    text = re.sub(r"\*+", "*", PLACEHOLDER.sub("*", text))
    for each in text, *FILE_NAME.findall(text):
        if len(each) <= LONGEST and each.isprintable() and any(map(str.isalnum, each)):
            yield from (each, each.removeprefix("*/"))
