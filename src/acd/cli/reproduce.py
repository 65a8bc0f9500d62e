"""`acd reproduce`: Snakemake on the workflow that came with the package."""

import os
import sys
from pathlib import Path

import click

CHOOSE_CORES = ("--cores", "-c", "--jobs", "-j", "--profile", "--executor")


@click.command(context_settings={"ignore_unknown_options": True, "allow_interspersed_args": False})
@click.argument("arguments", nargs=-1, type=click.UNPROCESSED, metavar="[SNAKEMAKE ARGUMENTS]...")
def reproduce(arguments: tuple[str, ...]) -> None:
    """Run the paper's workflow, writing to the current folder.

    Every argument goes to Snakemake, which uses all cores unless told otherwise. The profiles `slurm` and
    `generic` are found by name.

    \b
      acd reproduce quick
      acd reproduce --cores 4 --config mirror=/some/folder
    """
    package = Path(__file__).parents[1]
    root = next(folder for folder in (package / "_workflow", package.parents[1]) if (folder / "Snakefile").exists())
    given = [part for argument in arguments for part in _split_profile(argument)]
    for position, argument in enumerate(given[1:], 1):
        if given[position - 1] == "--profile" and not Path(argument).exists():
            shipped = root / "profiles" / Path(argument).name
            given[position] = str(shipped) if shipped.is_dir() else argument
    chosen = os.getenv("SNAKEMAKE_PROFILE") or any(word.startswith(CHOOSE_CORES) for word in given)
    given = given if chosen else ["--cores", "all", *given]
    command = [sys.executable, "-P", "-m", "snakemake", "--snakefile", str(root / "Snakefile"), *given]
    os.execv(sys.executable, command)


def _split_profile(argument: str) -> list[str]:
    return argument.split("=", 1) if argument.startswith("--profile=") else [argument]
