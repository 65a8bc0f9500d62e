"""The first part of a check: every table, verdict and figure is made again from the archive's stored runs."""

from collections.abc import Callable
from pathlib import Path

from acd.config import targets
from acd.orchestration.checking import remade, scratch
from acd.orchestration.checking.archive import Archive, Group, versions_in
from acd.orchestration.checking.findings import Findings
from acd.orchestration.reruns import libraries
from acd.orchestration.reruns.receipts import receipt_of

# It runs the workflow for a group in a folder, with those arguments, and returns its errors.
Invoke = Callable[[Group, Path, list[str]], list[str]]
RULES = ["gather", "grid", "svg", "rates", "agreement", "authors", "provenance", "claims", "overviews", "effects"]
RULES += ["overlay"]
OTHER_RELEASE = "file(s) with another release's words or drawing"


def stored_files(archive: Archive, group: Group) -> dict[str, str]:
    """Return those of a group's files that the archive has, each with the prefix of its experiment or its target."""
    files = {file: f"{name}/" for name in group.configs for file in targets.files_of(name)}
    if group.prefix is not None:
        files |= dict.fromkeys(targets.files_across(group.prefix), group.prefix)
    return {file: files[file] for file in archive.among(list(files))}


def remake(archive: Archive, group: Group, invoke: Invoke, findings: Findings) -> None:
    plan, files = archive.plan(group), stored_files(archive, group)
    runs = [f"results/_runs/{run}.json" for run in plan.runs]
    theory = targets.theory(group.prefix) if group.prefix is not None else []
    needed = [*runs, *map(receipt_of, runs)]
    styles = [each.style for each in plan.experiments.values() if each.style and not each.style.startswith("..")]
    if missing := sorted(set(needed) - set(archive.among(needed))):
        findings.fail(
            f"{len(missing):,} files of the stored runs that config.yaml describes are missing, as is {missing[0]}"
        )
    wanted = [file for file in files if file not in theory]

    with scratch.folder_beside(archive.folder) as folder:
        own = [style for style in styles if not Path(style).is_absolute()]
        scratch.copy_files(archive.among([*needed, *theory, *own]), archive.folder, folder)
        errors = invoke(group, folder, [*wanted, "--latency-wait", "0", "--allowed-rules", *RULES])
        made = [file for file in wanted if (folder / file).exists()]
        if unmade := [file for file in wanted if file not in made]:
            findings.fail(
                " ".join([f"{len(unmade)} files cannot be made from the stored runs, as {unmade[0]}.", *errors[:3]])
            )
            findings.keep("remade", folder, [scratch.LOG])
        shown = [file for file in made if not _agrees(archive, folder, file, files[file], findings)]
        findings.keep("remade", folder, shown)


def _agrees(archive: Archive, folder: Path, file: str, prefix: str, findings: Findings) -> bool:
    """Compare one file, and tell whether there is no need to look at the one that was made again."""
    is_picture = Path(file).suffix in remade.PICTURES
    difference = remade.difference(archive.folder / file, folder / file)
    if not difference:
        findings.agreed["picture(s)" if is_picture else "table(s) and text(s)"] += 1
        return True
    kind, excuse = _excuse(archive, folder, file, prefix)
    if kind == OTHER_RELEASE and (in_substance := remade.difference_in_substance(archive.folder / file, folder / file)):
        findings.fail(f"{file}: {in_substance}")
    elif not excuse:
        findings.fail(f"{file}: {difference}")
    elif archive.contradicts_its_receipt(file):  # A receipt cannot vouch for a file, but it can speak against one.
        findings.fail(f"{file}: {difference}, and it is not as the workflow left it")
    else:
        findings.note(excuse)
        findings.not_compared[kind] += 1
        return not is_picture
    return False


def _excuse(archive: Archive, folder: Path, file: str, prefix: str) -> tuple[str, str]:
    """Return why an honest file may differ from ours, as a kind to count and as a sentence. Both may be empty."""
    recorded, ours = versions_in(archive.folder, prefix), versions_in(folder, prefix)
    if file.endswith(("versions.csv", "provenance.html")):  # They tell of a machine, for which no run can vouch.
        changes = [
            f"{name} was {was} and is {ours[name]}" for name, was in recorded.items() if ours.get(name, was) != was
        ]
        return "list(s) of versions", f"The versions differ: {'; '.join(changes)}." if changes else ""
    if release := archive.other_release(prefix):
        return (
            OTHER_RELEASE,
            f"{release} has made this archive. Its numbers are compared, but not its words and pictures.",
        )
    installed = libraries.version("matplotlib")
    if Path(file).suffix in remade.PICTURES and recorded.get("matplotlib", installed) != installed:
        cause = f"The pictures were drawn with Matplotlib {recorded['matplotlib']}, and this is {installed}"
        return "picture(s) of another Matplotlib", f"{cause}, so they cannot be compared. Look at the redrawn ones."
    return "", ""
