"""Which files and libraries a Python file imports, found by reading it and not by running it."""

import ast
import re
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import NamedTuple

# This matches an import statement as our formatter lays it out: at the start of a line, and in brackets if it is long.
STATEMENT = re.compile(rb"^ *((?:from [\w.]+ )?import (?:\([^)]*\)|\w.*))", re.MULTILINE)


class Imports(NamedTuple):
    files: list[Path]
    packages: set[str]  # These are the top-level names of all that the files import.


def follow_imports(
    start: Path, root: Path, skip: Callable[[Path], bool] = lambda file: False, tidy: bool = False
) -> Imports:
    """Find `start` and every file under `root` that it imports, directly or not, except those to `skip`.

    Of `tidy` files, such as our own, only the import statements are parsed, which is ten times as quick.
    """
    files: set[Path] = set()
    packages: set[str] = set()
    pending = [start] if start.is_file() else []
    while pending:
        file = pending.pop()
        if file not in files and not skip(file):
            files.add(file)
            direct = _direct_imports(file, root, tidy)
            packages |= direct.packages
            pending += direct.files
    return Imports(sorted(files), packages)


@cache
def _direct_imports(file: Path, root: Path, tidy: bool) -> Imports:
    source = file.read_bytes()
    if tidy:
        source = b"\n".join(STATEMENT.findall(source))
    try:
        tree = ast.parse(source)
    except (SyntaxError, ValueError):  # The job that imports the file will report this.
        return Imports([], set())
    found = Imports([], set())
    for dots, module in (each for node in ast.walk(tree) for each in _imported_by(node)):
        found.packages.add(module.partition(".")[0])
        found.files.extend(_files_of(module, file.joinpath(*[".."] * dots).resolve() if dots else root))
    return found


@cache
def _files_of(module: str, folder: Path) -> list[Path]:
    """Return the files that an import runs. For a.b those are a and a.b, each as a module or as a package."""
    first, _, rest = module.partition(".")
    own = [file for file in (folder / f"{first}.py", folder / first / "__init__.py") if file.is_file()]
    return own + _files_of(rest, folder / first) if rest and (folder / first).is_dir() else own


def _imported_by(node: ast.AST) -> Iterator[tuple[int, str]]:
    """Yield what a statement or a call imports, each as its number of leading dots and a dotted name."""
    if isinstance(node, ast.Import):
        for alias in node.names:
            yield 0, alias.name
    elif isinstance(node, ast.ImportFrom):
        for alias in node.names:  # The imported name may be a module too.
            yield node.level, f"{node.module}.{alias.name}" if node.module else alias.name
    elif isinstance(node, ast.Call) and ast.unparse(node.func).endswith(("import_module", "__import__")):
        first = node.args[0] if node.args else None
        if isinstance(first, ast.Constant):
            yield 0, str(first.value)
