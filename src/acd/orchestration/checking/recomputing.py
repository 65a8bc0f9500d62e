"""The second part of a check: every run is computed again with the archive's own code, and compared whole."""

import os
import shutil
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

from acd import user
from acd.analysis import repeated
from acd.config import sources, targets
from acd.config.plan import Plan
from acd.errors import InputError
from acd.files import file_digest, read_json, users_path
from acd.orchestration.checking import remade, scratch
from acd.orchestration.checking.archive import Archive, Group, steps_in
from acd.orchestration.checking.findings import Findings
from acd.orchestration.checking.remaking import Invoke
from acd.orchestration.reruns import libraries, manifests
from acd.orchestration.reruns.digests import content_digest
from acd.orchestration.reruns.folders import Folders, is_hidden
from acd.orchestration.reruns.receipts import Step

OF_THE_DATA = ("rows", "features", "nonzeros", "content")
THEORY_ROUNDING = 1e-6


def recompute(archive: Archive, group: Group, invoke: Invoke, findings: Findings, done: set[str]) -> None:
    """The current folder must be the archive's. The runs that are `done` were counted with another group."""
    plan = archive.plan(group)
    steps = list(steps_in(archive.folder, plan))
    read = _files_read(steps)
    if outside := list(_code_outside(archive, plan)):
        for file in outside:
            findings.fail(
                f"{file} lies outside the archive, and is not run. Name the archive's own copy, by a relative path"
            )
        findings.not_compared["run(s) that could not be computed"] += len(plan.runs)
        return
    for name, (is_code, has_changed) in read.items():
        if has_changed:
            (findings.fail if is_code else findings.note)(
                f"{name} is not the recorded {'code' if is_code else 'file'}."
            )

    theory = archive.among(targets.theory(group.prefix)) if group.prefix is not None else []
    tables = [f"results/{name}/{table}.csv" for name in group.configs for table in ("summary", "traces")]
    with scratch.folder_beside(archive.folder) as folder:
        declared = filter(None, (sources.own_file(plan.config, name) for name in plan.config.datasets))
        scratch.copy_own_files(archive.folder, folder, hidden=list(filter(is_hidden, [*read, *declared])))
        _place_downloads(archive, folder, plan, steps)
        errors = invoke(group, folder, [*tables, *theory])
        failed = _compare_runs(archive, folder, plan, findings, done)
        for error in errors:
            findings.fail(error)
        for file in theory:
            _compare_theory(archive, folder, file, findings)
        _compare_sources(steps, list(steps_in(folder, plan)), findings)
        logs = [f"logs/solve/{run}.log" for run in failed] + [scratch.LOG] * bool(failed or errors)
        with_failures = [name for name, runs in plan.runs_of.items() if any(run.name in failed for run in runs)]
        findings.keep("recomputed", folder, logs + [table for table in tables if table.split("/")[1] in with_failures])


def _compare_theory(archive: Archive, folder: Path, file: str, findings: Findings) -> None:
    if not (folder / file).exists():
        findings.fail(f"{file}: it could not be computed")
    elif difference := remade.difference(archive.folder / file, folder / file, THEORY_ROUNDING):
        findings.fail(f"{file}: {difference}")
        findings.keep("recomputed", folder, [file])
    else:
        findings.agreed["table(s) and text(s)"] += 1


def _code_outside(archive: Archive, plan: Plan) -> Iterator[str]:
    of_data = [plan.config.datasets[each.dataset].python for each in plan.problems.values() if not each.n]
    functions = [*filter(None, of_data), *(function for run in plan.runs.values() for function in plan.functions(run))]
    for file in dict.fromkeys(map(user.file_of, functions)):
        if not users_path(file).resolve().is_relative_to(archive.folder):
            yield file


def _files_read(steps: list[Step]) -> dict[str, tuple[bool, bool]]:
    """Tell of each file that the stored runs have read whether it is code, and whether it is another by now."""
    digest_of = cache(lambda name: content_digest(name, notes=None))
    recorded = [entry for step in steps for entry in step["files"].items()]
    for names in {tuple(step["manifest"]) for step in steps if "manifest" in step}:
        manifest = manifests.load_shared(names, "", digest_of) or {}
        recorded += [entry for kind in ("files", "code") for entry in manifest.get(kind, {}).items()]
    changed = {name for name, digest in recorded if digest != manifests.UNKNOWN and digest_of(name) != digest}
    return {name: (name.endswith(".py"), name in changed) for name, _ in recorded}


def _place_downloads(archive: Archive, folder: Path, plan: Plan, steps: list[Step]) -> None:
    """Put any file at hand that has a download's recorded checksum where the workflow takes it for that download."""
    digest_of = cache(file_digest)
    folders = Folders("")
    for facts in _datasets(steps).values():
        dataset = sources.downloaded(plan.config, facts["dataset"])
        if not dataset or (folder / "data" / dataset).exists():
            continue
        at_hand = archive.among([f"data/downloads/{dataset}"])
        if plan.config.datasets[dataset].url:
            at_hand += [file for name in folders.entries(".", os.listdir()) for file in folders.files(name)]  # noqa: PTH208
            at_hand += folders.files("data")
        if found := next((file for file in at_hand if digest_of(Path(file)) == facts["sha256"]), None):
            (folder / "data").mkdir(exist_ok=True)
            shutil.copyfile(found, folder / "data" / dataset)


def _datasets(steps: list[Step]) -> dict[str, dict[str, Any]]:
    return {step["facts"]["dataset"]: step["facts"] for step in steps if step["rule"] == "read"}


def _compare_sources(stored: list[Step], fresh: list[Step], findings: Findings) -> None:
    """Compare the data sets, and name the libraries that are other ones now."""
    before = _datasets(stored)
    for name, facts in _datasets(fresh).items():
        for key in (*OF_THE_DATA, "sha256") if name in before else ():
            if before[name].get(key) != facts[key]:
                say = findings.fail if key in OF_THE_DATA else findings.note
                say(f"{name} was recorded with the {key} {before[name].get(key)}, and has {facts[key]}.")
    for library, was in {entry for step in stored for entry in step["libraries"].items()}:
        if libraries.version(library) != was:
            now = libraries.version(library) or "not installed"
            findings.note(f"{libraries.title(library)} was {was or 'not installed'} and is {now}.")


def _compare_runs(archive: Archive, folder: Path, plan: Plan, findings: Findings, done: set[str]) -> set[str]:
    """Count each run by how it has come out, and return the names of those that have failed."""
    failed = set()
    for name, runs in plan.runs_of.items():
        agreeing = counted = 0
        is_older = bool(archive.other_release(f"{name}/"))
        for run in runs:
            file = f"results/_runs/{run.name}.json"
            outcome = _outcome(archive.folder / file, folder / file, is_older, plan.experiments[name].skip_clipped)
            if outcome.kind in (repeated.DIFFERS, repeated.NOT_COMPUTED):
                failed.add(run.name)
            if outcome.words:
                (findings.fail if run.name in failed else findings.note)(f"{name}: {outcome.words}")
            if outcome.kind == repeated.LEFT_OUT:
                continue
            agreeing, counted = agreeing + (outcome.kind == repeated.AGREES), counted + 1
            if run.name not in done:
                findings.agreed["run(s)"] += outcome.kind == repeated.AGREES
                findings.not_compared["run(s) that the clock ends"] += outcome.kind == repeated.BY_THE_CLOCK
                findings.not_compared["run(s) that could not be computed"] += outcome.kind == repeated.NOT_COMPUTED
            done.add(run.name)
        if any(not (folder / f"results/_runs/{run.name}.json").exists() for run in runs):
            findings.fail(f"{name}: could not be computed.")
        findings.note(f"{name}: {agreeing} of {counted} runs agree with the stored ones.")
    return failed


def _outcome(stored: Path, fresh: Path, is_older: bool, skip_clipped: bool) -> repeated.Outcome:
    if not fresh.exists():
        return repeated.Outcome(repeated.NOT_COMPUTED)
    try:
        old, new = read_json(stored), read_json(fresh)
        if all(run["reason"] or (skip_clipped and run["clipped"]) for run in (old, new)):
            return repeated.Outcome(repeated.LEFT_OUT)
        return repeated.compare(old, new, is_older)
    except (OSError, InputError, LookupError, TypeError, ValueError, AttributeError):
        return repeated.Outcome(repeated.DIFFERS, f"the stored run {stored.name} is missing or damaged.")
