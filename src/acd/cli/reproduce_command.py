"""`acd reproduce`: Snakemake on the workflow that came with the package."""

import hashlib
import os
import sys
from collections.abc import Iterator
from pathlib import Path

import click

from acd.datasets.text import encoding_of

CONFIG_OPTIONS = ("--configfile", "--configfiles")
CHOOSE_CORES = ("--cores", "-c", "--jobs", "-j", "--profile", "--executor")


@click.command(context_settings={"ignore_unknown_options": True, "allow_interspersed_args": False})
@click.argument("arguments", nargs=-1, type=click.UNPROCESSED, metavar="[SNAKEMAKE ARGUMENTS]...")
def reproduce(arguments: tuple[str, ...]) -> None:
    """Run the paper's workflow, writing to the current folder.

    Every argument goes to Snakemake, which uses all cores unless told otherwise. The profiles `slurm` and
    `generic` are found by name.

    \b
      acd reproduce quick
      acd reproduce figure3
      acd reproduce study-NAME --configfile mine.yaml
      acd reproduce --cores 4 --config mirror=/some/folder
    """
    root = _root()
    given = [part for argument in arguments for part in _split_option(argument)]
    given = list(_with_readable_configs(given))
    for position, argument in enumerate(given[1:], 1):
        if given[position - 1] == "--profile" and not Path(argument).exists():
            shipped = root / "profiles" / Path(argument).name
            given[position] = str(shipped) if shipped.is_dir() else argument
    chosen = os.getenv("SNAKEMAKE_PROFILE") or any(word.startswith(CHOOSE_CORES) for word in given)
    given = given if chosen else ["--cores", "all", *given]
    command = [sys.executable, "-P", "-m", "snakemake", "--snakefile", str(root / "Snakefile"), *given]
    os.execv(sys.executable, command)


@click.command()
def examples() -> None:
    """Copy the two example studies to the current folder. A file that is there already is left alone."""
    for source in sorted((_root() / "examples").glob("[!_]*.*")):
        if not (exists := Path(source.name).exists()):
            Path(source.name).write_bytes(source.read_bytes())
        print(source.name, *["is there already"] * exists)


def _root() -> Path:
    package = Path(__file__).parents[1]
    return next(folder for folder in (package / "_workflow", package.parents[1]) if (folder / "Snakefile").exists())


def _split_option(argument: str) -> list[str]:
    return argument.split("=", 1) if argument.partition("=")[0] in ("--profile", *CONFIG_OPTIONS) else [argument]


def _with_readable_configs(words: list[str]) -> Iterator[str]:
    option = ""
    for word in words:
        option = word if word.startswith("-") else option
        yield str(_as_utf8(Path(word))) if option in CONFIG_OPTIONS and Path(word).is_file() else word


def _as_utf8(file: Path) -> Path:
    """Snakemake reads UTF-8 alone. A copy goes where a cluster's nodes can see it too."""
    try:
        content = file.read_bytes()
        encoding = encoding_of(content[:4])
        text = content.decode(encoding)
        if encoding == "utf-8-sig":
            return file
        copy = Path(".snakemake/configs", hashlib.sha256(content).hexdigest()[:8], file.name)
        copy.parent.mkdir(parents=True, exist_ok=True)
        copy.write_bytes(text.encode())
    except UnicodeDecodeError:
        raise click.ClickException(f"{file} is neither UTF-8 nor UTF-16 text. Save it as UTF-8.") from None
    except OSError as error:
        raise click.ClickException(f"{error.filename}: {error.strerror}") from None
    return copy
