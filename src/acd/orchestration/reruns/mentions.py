"""The modules and files that a user's code mentions, found by reading it and not by running it.

Python cannot see what compiled code opens, as SciPy's `mmread` and HDF5 do. So any text in the code that is the path of
a file counts as a file that it reads.
"""

import ast
import fnmatch
import glob
import os
import re
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path

from acd import user
from acd.orchestration.launch.protocol import Origin

# A function of such a name does not read the file that it is given.
WRITES = re.compile(r"write|save|dump|^to_|^print$")
WRITING_MODE = re.compile(r"[wax][bt+-]*")
# The workflow's own files are no sources, though a script may mention them where it looks at the results.
OURS = ("results/", "figures/", "logs/", ".snakemake/")
LONGEST = 255


def known_files(origin: Origin) -> list[str]:
    """Return the user's files that a job is known to read before it runs."""
    sources = modules(origin["functions"])
    return [*origin["files"], *sources, *files(sources, origin["texts"])]


def modules(functions: Iterable[str]) -> list[str]:
    """Return the files of the user's functions, and the neighbours that those import."""
    found = []
    for file in map(Path, functions):
        folder = file.parent.resolve()
        found += [file, *(file.parent / os.path.relpath(module, folder) for module in user.sources(file).files)]
    return list(dict.fromkeys(_normal(file) for file in found))


def paths(sources: Iterable[str], texts: Iterable[str] = ()) -> list[str]:
    """Return all that may be a path in those Python files, and among `texts`. Most of it names no file."""
    found = [path for source in sources for path in _expanded_paths_in(source)] + list(filter(_may_be_a_path, texts))
    return [path for path in dict.fromkeys(map(_normal, found)) if not path.startswith(OURS)]


def files(sources: Iterable[str], texts: Iterable[str] = ()) -> list[str]:
    """Return those of the `paths` that are files now."""
    return [path for path in paths(sources, texts) if os.path.isfile(path)]  # noqa: PTH113 - It never raises.


def scratch_patterns(sources: Iterable[str], written: list[str]) -> list[str]:
    """Return the patterns in those Python files, such as log-*.txt, that a file which the job has written matches.

    Other jobs write the other matches, so none of them is a source. A bare *.txt says too little for that.
    """
    patterns = {_normal(path) for source in sources for path in _paths_in(source) if _is_a_pattern(path)}
    named = sorted(pattern for pattern in patterns if not Path(pattern).name.startswith("*"))
    return [pattern for pattern in named if fnmatch.filter(written, pattern)]


def is_among(file: str, patterns: Iterable[str]) -> bool:
    return any(file == pattern or fnmatch.fnmatch(file, pattern) for pattern in patterns)


def forget() -> None:
    """Have the next question look at the folders again."""
    _paths_in.cache_clear()
    _expanded_paths_in.cache_clear()


def _normal(path: str | Path) -> str:
    return Path(os.path.normpath(os.path.expanduser(path))).as_posix()  # noqa: PTH111 - Path's raises on ~draft


def _may_be_a_path(text: str) -> bool:
    return 0 < len(text) <= LONGEST and text.isprintable()


def _is_a_pattern(path: str) -> bool:
    return bool(re.search(r"\*.*\.\w+$", path))


@cache
def _expanded_paths_in(source: str) -> list[str]:
    found = []
    for path in _paths_in(source):
        found += sorted(glob.glob(path)) if _is_a_pattern(path) else [path]  # noqa: PTH207
    return found


@cache
def _paths_in(source: str) -> list[str]:
    """Return each text of a Python file as a path from the working folder, the file's own, and any that it names."""
    try:
        tree = ast.parse(Path(source).read_bytes())
    except (OSError, SyntaxError, ValueError):  # The job that imports the file will report this.
        return []
    texts = [text for text in dict.fromkeys(_texts(tree)) if _may_be_a_path(text)]
    starts = list(dict.fromkeys([Path(), Path(source).parent]))
    folders = [start / text for start in starts for text in texts if text.strip("/") and os.path.isdir(start / text)]  # noqa: PTH112
    return [str(folder / text) for folder in starts + folders for text in texts]


def _texts(node: ast.AST) -> Iterator[str]:
    """Yield the texts under a node, less those that no job reads. An f-string has a star for each of its values."""
    if isinstance(node, ast.Constant) and isinstance(node.value, str):
        yield re.sub(r"\{[^{}]*\}|%\d*[sd]", "*", node.value)
    elif isinstance(node, ast.JoinedStr):
        yield "".join(str(part.value) if isinstance(part, ast.Constant) else "*" for part in node.values).lstrip("/")
    elif isinstance(node, ast.If) and ast.unparse(node.test) == "__name__ == '__main__'":
        return
    else:
        written = _written_by(node) if isinstance(node, ast.Call) else None
        for child in ast.iter_child_nodes(node):
            if child is not written:
                yield from _texts(child)


def _written_by(call: ast.Call) -> ast.AST | None:
    """Return a call's first argument, if the call looks like one that writes to it."""
    others = [*call.args[1:], *(keyword.value for keyword in call.keywords if keyword.arg == "mode")]
    modes = [str(each.value) for each in others if isinstance(each, ast.Constant)]
    name = ast.unparse(call.func).rpartition(".")[2]
    writes = WRITES.search(name) or (name.endswith(("open", "File")) and any(map(WRITING_MODE.fullmatch, modes)))
    return call.args[0] if writes and call.args else None
