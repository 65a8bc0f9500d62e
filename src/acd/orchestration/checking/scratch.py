"""The folders in which `acd check` runs the workflow, none of which outlasts it."""

import os
import re
import shutil
import signal
import stat
import subprocess
import sys
import tempfile
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from acd.orchestration.reruns.folders import MADE, is_hidden

LOG = "logs/snakemake.log"
_GROUP = 0 if os.name == "posix" else None  # Snakemake and its jobs get a process group, so that we can end them all.
TO_END = 20  # Snakemake gets so many seconds to end its jobs, which on a cluster takes a word with the queue.


def end_tidily_on_signals() -> None:
    """Have each signal that asks us to end do so by an exception, so that every `finally` block runs."""
    for name in "SIGINT", "SIGTERM", "SIGHUP":
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), lambda number, frame: sys.exit(128 + number))


def new_folder(archive: Path, purpose: str) -> Path:
    """Return a folder beside the archive if it can. A path such as ../data holds there too, and nodes see it."""
    beside = archive.parent if os.access(archive.parent, os.W_OK) and archive.parent != archive else None
    return Path(tempfile.mkdtemp(prefix=f"{archive.name}-{purpose}-", dir=beside))


@contextmanager
def folder_beside(archive: Path) -> Iterator[Path]:
    folder = new_folder(archive, "scratch")
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def copy_files(files: Iterable[str], source: Path, target: Path) -> None:
    for file in files:
        (target / file).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(source / file, target / file)


def copy_own_files(archive: Path, scratch: Path, hidden: Collection[str]) -> None:
    """Copy what the workflow has not made, so that no run or problem is taken over.

    A link stays a link. Of the hidden files, only those go along that the runs are known to read.
    """
    wanted = {each.as_posix() for name in hidden for each in (Path(name), *Path(name).parents)}
    pending = list(archive.iterdir())
    while pending:
        path = pending.pop()
        name = path.relative_to(archive).as_posix()
        if name in MADE or path.name == "__pycache__" or (is_hidden(name) and name not in wanted):
            continue
        if path.is_symlink() and name != "data":  # Behind a link of that name, the scratch would share our cache.
            behind = path.resolve()
            behind = scratch / behind.relative_to(archive) if behind.is_relative_to(archive) else behind
            (scratch / name).symlink_to(behind, target_is_directory=path.is_dir())
        elif path.is_dir() and not ((path / "pyvenv.cfg").exists() or (path / "conda-meta").exists()):
            (scratch / name).mkdir()
            pending += path.iterdir()
        elif path.is_file() and path.resolve() != path:
            (scratch / name).symlink_to(path.resolve())
        elif path.is_file():
            shutil.copyfile(path, scratch / name)
            (scratch / name).chmod(path.stat().st_mode | stat.S_IWUSR)  # The user's code may start a program.


def run(command: list[str], folder: Path) -> list[str]:
    """Run the workflow, log what it prints, and show only its counts. Return its errors, if it fails."""
    (folder / "logs").mkdir(exist_ok=True)
    errors = []
    pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with (
        (folder / LOG).open("a", encoding="utf-8") as log,
        subprocess.Popen(
            command, cwd=folder, encoding="utf-8", errors="replace", process_group=_GROUP, **pipes
        ) as process,  # type: ignore[call-overload]
    ):
        try:
            for line in process.stdout:
                log.write(line)
                if re.match(r"\d+ of \d+ jobs done \((?!100%)", line):
                    print(f"  {line}", end="", flush=True)
                elif re.match(r"Error|\w+(Error|Exception)\b|Job \w+ (crashed|was)|The queue", line):
                    errors.append(line.strip())
        except BaseException:
            _end(process)
            raise
    return list(dict.fromkeys(errors or [f"Snakemake has failed; see {LOG}"])) if process.returncode else []


def _end(process: subprocess.Popen) -> None:
    """End Snakemake as Ctrl-C would, and then whatever is left of its jobs."""
    if sys.platform == "win32":  # There Ctrl-C has reached every process of the console already.
        with suppress(subprocess.TimeoutExpired):
            process.communicate(timeout=TO_END)
        return process.kill()
    with suppress(ProcessLookupError, subprocess.TimeoutExpired):
        try:
            os.killpg(process.pid, signal.SIGINT)
            process.communicate(timeout=TO_END)
        finally:
            os.killpg(process.pid, signal.SIGKILL)
