"""Snakemake's two flags for the configuration. Of each it keeps only the last use, and says nothing of the others."""

import os
import re
import shlex
import sys
from collections.abc import Sequence
from pathlib import Path

from acd.errors import InputError

CONFIG, FILES = "--config", "--configfile"
SPELLINGS = {"--config": CONFIG, "-C": CONFIG, "--configfile": FILES, "--configfiles": FILES}
THROUGH_ACD = "ACD_REPRODUCE"  # `acd reproduce` sets this variable.
AS_RECORDED = "ACD_CHECK"  # `acd check` sets this one, so that a timed run keeps its threads on fewer cores.


def split(words: Sequence[str]) -> tuple[list[tuple[str, list[str]]], list[str]]:
    """Return each use of those flags with its values, and the other words."""
    uses: list[tuple[str, list[str]]] = []
    others: list[str] = []
    receiver = others
    for position, word in enumerate(words):
        if word == "--":
            return uses, [*others, *words[position:]]
        flag, value = ("-C", word[2:].lstrip("=")) if word.startswith("-C") else word.partition("=")[::2]
        if flag in SPELLINGS:
            uses.append((SPELLINGS[flag], [value] if value else []))
            receiver = others if value else uses[-1][1]  # A value that is attached to its flag is the only one.
            continue
        if word.startswith("-"):
            receiver = others
        receiver.append(word)
    return uses, others


def is_snakemakes_own() -> bool:
    """Tell whether Snakemake has read the command line, and not another program that uses its API."""
    return "snakemake" in " ".join(Path(sys.argv[0]).parts[-2:])


def refuse_repeated_flags() -> None:
    """Refuse a command line of Snakemake's own that uses one of the two flags twice."""
    if not is_snakemakes_own():
        return
    uses, _ = split(sys.argv[1:])
    for flag in CONFIG, FILES:
        given = [values for used, values in uses if used == flag]
        if len(given) > 1:
            joined = shlex.join(value for values in given for value in values)
            cause = f"{flag} is given {len(given)} times, and Snakemake keeps only the last"
            raise InputError(f"{cause}. Write {flag} {joined}")


def check_setting(setting: str) -> None:
    """Refuse a value of --config over which Snakemake would end in a traceback."""
    key, equals, value = setting.partition("=")
    if not equals:
        raise InputError(f"--config takes KEY=VALUE, not {setting!r}. Put a target before that flag")
    if "." in key:
        section, *inner = key.split(".")
        depth = 2 if inner[-2:-1] in (["options"], ["metrics"]) else 1
        if len(inner) > depth:  # The name of a data set or an experiment may have dots of its own.
            inner = [".".join(inner[:-depth]), *inner[-depth:]]
        for name in reversed(inner):
            value = f"{{{name}: {value}}}"
        raise InputError(f'--config takes no dotted key. In place of {setting}, write "{section}={value}"')
    if not re.fullmatch(r"[a-zA-Z_][\w-]*\w", key):
        raise InputError(f"--config has the unknown key {key!r}")


def unlock_command(snakefile: Path) -> str:
    """Return the command that removes this folder's lock, in the way that the workflow was started."""
    directory = f'--directory "{Path.cwd()}"'
    if THROUGH_ACD in os.environ:
        return f"acd reproduce --unlock {directory}"
    program = f"{sys.executable} -m snakemake" if sys.argv[0].endswith("__main__.py") else sys.argv[0]
    return f'{program} --unlock --snakefile "{snakefile}" {directory}'
