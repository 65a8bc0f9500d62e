"""`acd reproduce`: Snakemake on the workflow that came with the package."""

import hashlib
import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise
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
    words = [word for argument in arguments for word in _split_option(argument)]
    words = list(_with_our_files(words))
    if not (os.getenv("SNAKEMAKE_PROFILE") or any(word.startswith(CHOOSE_CORES) for word in words)):
        words = ["--cores", "all", *words]
    if any(word.partition("=")[0] == "--report" for word in words):  # Snakemake alone reports only on finished jobs.
        words = ["--report-after-run", *words]
    python = [sys.executable, "-P", "-X", "utf8"]  # Snakemake states no encoding for its own log and locks.
    sys.exit(_run([*python, "-m", "snakemake", "--snakefile", str(_root() / "Snakefile"), *words]))


def _run(command: list[str]) -> int:
    """Hand over to the command, and return its exit status if this process is still there.

    On POSIX the command takes this process's place, so that every signal reaches it. Windows only imitates that, and
    loses both the waiting and the quoting, so there it is a child.
    """
    if os.name == "posix":
        os.execv(command[0], command)
    with subprocess.Popen(command) as child:
        while True:
            with suppress(KeyboardInterrupt):  # Ctrl-C reaches the child too, which must be left to tidy up.
                return child.wait()


@click.command()
def examples() -> None:
    """Copy the example studies to the current folder. A file that is there already is left alone."""
    for source in sorted((_root() / "examples").glob("[!_]*.*")):
        copy = Path(source.name)
        if copy.exists():
            print(f"{copy} is there already")
        else:
            copy.write_bytes(source.read_bytes())
            print(copy)


def _root() -> Path:
    """Return the folder of the Snakefile, which is inside an installed package, or else the top of the checkout."""
    package = Path(__file__).parents[1]
    installed = package / "_workflow"
    return installed if (installed / "Snakefile").exists() else package.parents[1]


def _split_option(argument: str) -> list[str]:
    """Turn --option=value into two words, for the options whose values we may replace."""
    option = argument.partition("=")[0]
    return argument.split("=", 1) if option in ("--profile", *CONFIG_OPTIONS) else [argument]


def _with_our_files(words: list[str]) -> Iterator[str]:
    """Replace the name of one of our profiles by its folder, and each configuration by one that Snakemake can read."""
    option = ""
    for previous, word in pairwise(["", *words]):
        if word.startswith("-"):
            option = word
        our_profile = _root() / "profiles" / Path(word).name
        if previous == "--profile" and not Path(word).exists() and our_profile.is_dir():
            yield str(our_profile)
        elif option in CONFIG_OPTIONS and Path(word).is_file():
            yield str(_as_utf8(Path(word)))
        else:
            yield word


def _as_utf8(file: Path) -> Path:
    """Return the file, or a copy of it in UTF-8, which is all that Snakemake reads.

    The copy is made under the working directory, where a cluster's nodes can see it too.
    """
    try:
        content = file.read_bytes()
        encoding = encoding_of(content[:4])
        text = content.decode(encoding)
        if encoding == "utf-8-sig":
            return file
        copy = Path(".snakemake/configs", hashlib.sha256(content).hexdigest()[:8], file.name)
        copy.parent.mkdir(parents=True, exist_ok=True)
        copy.write_bytes(text.encode("utf-8"))
    except UnicodeDecodeError:
        raise click.ClickException(f"{file} is neither UTF-8 nor UTF-16 text. Save it as UTF-8.") from None
    except OSError as error:
        raise click.ClickException(f"{error.filename}: {error.strerror}") from None
    return copy
