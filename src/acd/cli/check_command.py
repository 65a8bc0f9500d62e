"""`acd check`: computing the experiments of an archive again, and comparing."""

import shutil
import subprocess
import sys
from contextlib import chdir
from itertools import takewhile
from pathlib import Path

import click

from acd.cli.reproduce_command import snakemake_command
from acd.errors import InputError, unknown

TABLES = ["summary.csv", "traces.csv", "versions.csv", "datasets.csv"]
# With these, Snakemake would work in another folder, or on another configuration than the archive's.
REFUSED = {"--directory", "-d", "--configfile", "--configfiles", "--snakefile", "-s", "--cache"}


@click.command(context_settings={"ignore_unknown_options": True, "allow_interspersed_args": False})
@click.argument("arguments", nargs=-1, type=click.UNPROCESSED, metavar="[NAME]... [SNAKEMAKE ARGUMENTS]...")
def check(arguments: tuple[str, ...]) -> None:
    """Compute the current folder's experiments again, and compare.

    By default it checks all that have finished. It works in a scratch folder, changes nothing here, and runs this
    folder's own Python files. The exit status is 0 if every run was computed and agrees, and otherwise 1.

    \b
      acd check
      acd check logistic --cores 4 --config mirror=/some/folder
    """
    from acd.orchestration import archive

    here = Path.cwd()
    names = list(takewhile(lambda word: not word.startswith("-"), arguments))
    flags = list(arguments[len(names) :])
    finished = archive.finished(here)
    if not finished:
        raise click.ClickException(f"{here} holds no finished experiment. Go to the folder that has `results`")
    for name in names:
        if name not in finished:
            raise click.ClickException(str(unknown("finished experiment", name, finished)))
    for flag in REFUSED.intersection(word.partition("=")[0] for word in flags):
        raise click.ClickException(f"check takes no {flag}. It computes each config.yaml of this folder afresh")

    try:
        scratch = archive.scratch_copy(here)
    except OSError as error:
        raise click.ClickException(f"cannot copy this folder's files to a scratch folder: {error}") from None
    names = list(dict.fromkeys(names or finished))
    reports = {}
    for number, name in enumerate(names, 1):
        print(f"Computing {name} again ({number} of {len(names)}) in {scratch}", flush=True)
        passed, lines = _compared(here, scratch, name, flags)
        others = [*archive.other_sources(here, scratch, name), *archive.altered_files(here, scratch, name)]
        reports[name] = passed, "\n  ".join([*lines, *others])

    print("", *(text for _, text in reports.values()), *archive.altered_files(here, scratch, ""), sep="\n")
    print("Seconds depend on the clock, and were not compared.")
    failed = [name for name, (passed, _) in reports.items() if not passed]
    if failed:
        print(f"The check has failed for {', '.join(failed)}. Its own tables and logs are left in {scratch}")
        sys.exit(1)
    shutil.rmtree(scratch, ignore_errors=True)
    print("The check has passed: every run was computed again, and agrees.")


def _compared(here: Path, scratch: Path, name: str, flags: list[str]) -> tuple[bool, list[str]]:
    """Compute one experiment again. Return whether it agrees, and the lines that say how it came out."""
    from acd.analysis.repeated import compare

    stored, fresh = here / "results" / name, scratch / "results" / name
    if not (stored / "config.yaml").exists():
        return False, [f"{name}: cannot be computed, since it has no config.yaml. Its target study-{name} makes one."]
    targets = [f"results/{name}/{table}" for table in TABLES]
    with chdir(scratch):
        command = snakemake_command([*targets, "--configfile", str(stored / "config.yaml"), *flags])
    status, causes = _run(command, scratch)
    if status or not all((scratch / target).exists() for target in targets):
        return False, [f"{name}: could not be computed.", *causes]
    try:
        comparison = compare(stored, fresh)
    except (InputError, OSError, ValueError, KeyError, AttributeError, TypeError) as error:
        return False, [f"{name}: its stored tables cannot be read, or do not match each other: {error!r}"]

    agreeing = comparison.runs - len(comparison.differing)
    lines = [f"{name}: {agreeing} of {comparison.runs} runs agree with the stored ones."]
    lines += [f"{run}: {'; '.join(ways)}" for run, ways in comparison.differing.items()]
    if comparison.differing:
        lines.append("Of each pair of values, the first was computed now and the second is stored.")
    lines += [f"{run}: the clock decides where it ends, so that was not compared." for run in comparison.by_the_clock]
    return not comparison.differing, lines


def _run(command: list[str], folder: Path) -> tuple[int, list[str]]:
    """Run the workflow and pass on what it prints. Return its exit status, and its distinct lines on errors."""
    causes = []
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen(command, cwd=folder, encoding="utf-8", errors="replace", **options) as process:  # type: ignore[call-overload]
        for line in process.stdout:
            print(line, end="", file=sys.stderr, flush=True)
            if line.startswith("Error"):
                causes.append(line.strip())
    return process.returncode, list(dict.fromkeys(causes))
