"""`acd check`: making an archive's tables and figures again, computing its runs again, and comparing."""

import os
import re
import sys
from contextlib import chdir
from functools import partial
from itertools import dropwhile, takewhile
from pathlib import Path
from typing import TYPE_CHECKING

import click

from acd.cli.reproduce_command import snakemake_command, workflow_folder
from acd.errors import InputError, unknown
from acd.files import write_text
from acd.orchestration.command_line import AS_RECORDED

if TYPE_CHECKING:
    from acd.orchestration.checking.archive import Archive, Group

# With these, Snakemake would work in another folder, or on another configuration than the archive's.
REFUSED = {"--directory", "-d", "--configfile", "--configfiles", "--snakefile", "-s", "--cache"}
CONFIGURATION = ".snakemake/check.yaml"


@click.command(context_settings={"ignore_unknown_options": True, "allow_interspersed_args": False})
@click.argument("arguments", nargs=-1, type=click.UNPROCESSED, metavar="[NAME]... [SNAKEMAKE ARGUMENTS]...")
def check(arguments: tuple[str, ...]) -> None:
    """Check the current folder's tables, verdicts, figures and runs.

    It first makes each table and figure again from the stored runs, and then computes those runs again. The exit status
    is 0 only if all of that agrees. By default it checks every experiment that has finished.

    It works in a scratch folder beside this one. It runs this folder's own Python files, which can do whatever you can.

    \b
      acd check
      acd check logistic --cores 4 --config mirror=/some/folder
    """
    from acd.orchestration.checking import scratch
    from acd.orchestration.checking.archive import Archive

    archive = Archive(Path.cwd(), workflow_folder())
    names = list(dict.fromkeys(takewhile(lambda word: not word.startswith("-"), arguments)))
    flags = list(dropwhile(lambda word: not word.startswith("-"), arguments))
    if not archive.experiments:
        raise click.ClickException(
            f"{archive.folder} holds no finished experiment. Go to the folder that has `results`"
        )
    for name in names:
        if name not in archive.experiments:
            raise click.ClickException(str(unknown("finished experiment", name, archive.experiments)))
    for flag in REFUSED.intersection(word.partition("=")[0] for word in flags):
        raise click.ClickException(f"check takes no {flag}. It computes each config.yaml of this folder afresh")
    scratch.end_tidily_on_signals()
    try:
        sys.exit(0 if _passes(archive, names, flags) else 1)
    except OSError as error:
        raise click.ClickException(f"cannot copy this folder's files to a scratch folder: {error}") from None


def _passes(archive: "Archive", names: list[str], flags: list[str]) -> bool:
    from acd.config.targets import files_across
    from acd.orchestration.checking import recomputing, remaking
    from acd.orchestration.checking.findings import Findings

    findings = Findings(archive.folder)
    configs = {}
    for name in names or archive.experiments:
        try:
            configs[name] = archive.config(name)
        except InputError as error:
            findings.fail(str(error))
    groups, faults = archive.groups(configs, with_targets=not names)
    for fault in faults:
        findings.fail(fault)

    print("Making the tables and figures again from the stored runs.", flush=True)
    for group in groups:
        remaking.remake(archive, group, partial(_invoke, archive, _cores_among(flags)), findings)
    known = {file for group in groups for file in remaking.stored_files(archive, group)}
    for file in archive.files_for_readers():
        if file not in known and (not names or Path(file).parent.name in names):
            findings.note(f"No rule makes {file}.")
            findings.not_compared["file(s) that no rule makes"] += 1
    if names:
        findings.not_compared["other experiment(s)"] = len(archive.experiments) - len(names)
        spanning = archive.among([*files_across(""), *files_across("quick-")])
        findings.not_compared["file(s) across the experiments"] = len(spanning)
    findings.note(f"{findings.agreed.total():,} files follow from the stored runs.")
    findings.report()

    print("Computing the runs again.", flush=True)
    done: set[str] = set()
    for group in groups:
        recomputing.recompute(archive, group, partial(_invoke, archive, flags), findings, done)
    findings.report()
    print(*findings.closing_lines(), sep="\n")
    return not findings.has_failed


def _cores_among(flags: list[str]) -> list[str]:
    """Return the flags for work on this machine, which keep to the user's cores and use no queue."""
    given = re.search(r"(?:^| )(?:--cores|-c)[ =]?(\d+)", " ".join(flags))
    return ["--executor", "local", "--cores", str(min(int(given[1]) if given else sys.maxsize, os.cpu_count() or 1))]


def _invoke(archive: "Archive", flags: list[str], group: "Group", folder: Path, arguments: list[str]) -> list[str]:
    import yaml

    from acd.orchestration.checking import scratch

    os.environ[AS_RECORDED] = "1"
    (folder / CONFIGURATION).parent.mkdir(exist_ok=True)
    write_text(folder / CONFIGURATION, yaml.safe_dump(archive.keys(group), sort_keys=False))
    with chdir(folder):
        command = snakemake_command([*arguments, "--configfile", CONFIGURATION, *flags])
    return scratch.run(command, folder)
