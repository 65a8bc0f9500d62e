"""`acd reproduce`: Snakemake on the workflow that came with the package."""

import hashlib
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import pairwise
from pathlib import Path

import click
import platformdirs

from acd.errors import InputError
from acd.orchestration import command_line, internals
from acd.orchestration.command_line import CONFIG, FILES

CHOOSE_CORES = ("--cores", "-c", "--jobs", "-j", "--profile", "--executor")


@click.command(context_settings={"ignore_unknown_options": True, "allow_interspersed_args": False})
@click.argument("arguments", nargs=-1, type=click.UNPROCESSED, metavar="[SNAKEMAKE ARGUMENTS]...")
def reproduce(arguments: tuple[str, ...]) -> None:
    """Run the paper's workflow, writing to the current folder.

    Every argument goes to Snakemake, which uses all cores unless told otherwise. The profiles `slurm` and
    `generic` are found by name, and --config and --configfile may be given more than once.

    \b
      acd reproduce quick
      acd reproduce figure3
      acd reproduce study-NAME --configfile mine.yaml
      acd reproduce --cores 4 --config mirror=/some/folder
    """
    sys.exit(_run(snakemake_command(arguments)))


def snakemake_command(arguments: Sequence[str]) -> list[str]:
    """Return the command that runs our workflow with those arguments, and set the variables that it needs."""
    uses, words = command_line.split(arguments)
    settings = [value for flag, values in uses if flag == CONFIG for value in values]
    files = [_as_utf8(value) for flag, values in uses if flag == FILES for value in values]
    try:
        for setting in settings:
            command_line.check_setting(setting)
    except InputError as error:
        raise click.ClickException(str(error)) from None
    words = list(_with_our_profiles(words))
    if not (os.getenv("SNAKEMAKE_PROFILE") or any(word.startswith(CHOOSE_CORES) for word in words)):
        words = ["--cores", "all", *words]
    if any(word.partition("=")[0] == "--report" for word in words):  # Snakemake alone reports only on finished jobs.
        words = ["--report-after-run", *words]
    python = [sys.executable, "-P", "-X", "utf8"]  # Snakemake states no encoding for its own log and locks.
    joined = [word for flag, values in ((FILES, files), (CONFIG, settings)) if values for word in (flag, *values)]
    os.environ[command_line.THROUGH_ACD] = "1"
    _find_room_for_caches()
    return [*python, "-m", "snakemake", *joined, "--snakefile", str(workflow_folder() / "Snakefile"), *words]


def _find_room_for_caches() -> None:
    """Move the caches into the working directory if the user's own folder for them cannot be written."""
    usual = Path(platformdirs.user_cache_dir("snakemake"))
    try:
        usual.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=usual).close()
    except OSError:
        caches = Path(".snakemake/cache").absolute()
        os.environ["XDG_CACHE_HOME"] = str(caches)
        os.environ.setdefault("MPLCONFIGDIR", str(caches / "matplotlib"))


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
    for source in sorted((workflow_folder() / "examples").glob("[!_]*.*")):
        copy = Path(source.name)
        if copy.exists():
            print(f"{copy} is there already")
        else:
            copy.write_bytes(source.read_bytes())
            print(copy)


def workflow_folder() -> Path:
    """Return the folder of the Snakefile, which is inside an installed package, or else the top of the checkout."""
    package = Path(__file__).parents[1]
    installed = package / "_workflow"
    return installed if (installed / "Snakefile").exists() else package.parents[1]


def _with_our_profiles(words: list[str]) -> Iterator[str]:
    """Replace the bare name of one of our profiles by its folder, unless the user or the site has one of that name."""
    ours = {folder.name: str(folder) for folder in (workflow_folder() / "profiles").iterdir()}
    words = [part for word in words for part in (word.split("=", 1) if word.startswith("--profile=") else [word])]
    for previous, word in pairwise(["", *words]):
        yield (internals.profile_folder(word) or ours[word]) if previous == "--profile" and word in ours else word


def _check_syntax(file: Path, text: str) -> None:
    """Refuse a file that is neither JSON nor YAML. Snakemake would name neither the file nor the line."""
    import yaml

    with suppress(ValueError):
        json.loads(text)
        return
    try:
        yaml.compose(text)
    except yaml.YAMLError as error:
        cause = str(error).replace('"<unicode string>"', str(file))
        advice = "\nA text with ': ' in it needs quotes." if "mapping values are not allowed" in cause else ""
        raise click.ClickException(f"{file} is not valid YAML: {cause}{advice}") from None


def _as_utf8(name: str) -> str:
    """Return the file, or a copy of it in UTF-8, which is all that Snakemake reads.

    The copy is made under the working directory, where a cluster's nodes can see it too.
    """
    file = Path(name)
    try:
        content = file.read_bytes()
        encoding = json.detect_encoding(content)
        text = content.decode(encoding)
        _check_syntax(file, text)
        if encoding.startswith("utf-8"):
            return name
        copy = Path(".snakemake/configs", hashlib.sha256(content).hexdigest()[:8], file.name)
        copy.parent.mkdir(parents=True, exist_ok=True)
        copy.write_bytes(text.encode("utf-8"))
    except UnicodeDecodeError:
        raise click.ClickException(f"{file} is neither UTF-8 nor UTF-16 text. Save it as UTF-8.") from None
    except OSError as error:
        raise click.ClickException(f"{error.filename}: {error.strerror}") from None
    return str(copy)
