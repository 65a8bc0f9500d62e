"""Which files and libraries a Python file imports, found by reading it and not by running it."""

import ast
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path


def follow_imports(
    start: Path, root: Path, skip: Callable[[Path], bool] = lambda file: False
) -> tuple[list[Path], set[str]]:
    """`start` and the files under `root` that it imports, directly or not, and the top-level names of all imports."""
    files, names, pending = set(), set(), [start]
    while pending:
        file = pending.pop()
        if file in files or skip(file) or not file.is_file():
            continue
        files.add(file)
        for level, module in _imports(file):
            folder = file.joinpath(*[".."] * level).resolve() if level else root
            names.add(module.partition(".")[0])
            for part in module.split("."):
                pending += [folder / f"{part}.py", folder / part / "__init__.py"]
                folder /= part
    return sorted(files), names


@cache
def _imports(file: Path) -> list[tuple[int, str]]:
    try:
        tree = ast.parse(file.read_bytes())
    except (SyntaxError, ValueError):  # the job that imports it will say so
        return []
    return [found for node in ast.walk(tree) for found in _imported_by(node)]


def _imported_by(node: ast.AST) -> Iterator[tuple[int, str]]:
    """The number of leading dots, and a dotted name."""
    if isinstance(node, ast.Import):
        yield from ((0, alias.name) for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        yield from ((node.level, f"{node.module or ''}.{alias.name}".lstrip(".")) for alias in node.names)
    elif isinstance(node, ast.Call) and ast.unparse(node.func).endswith(("import_module", "__import__")):
        yield from ((0, str(name.value)) for name in node.args[:1] if isinstance(name, ast.Constant))
