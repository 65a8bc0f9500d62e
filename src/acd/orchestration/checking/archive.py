"""A folder of finished experiments, as `acd check` finds it. Its receipts say where to look, and vouch for nothing."""

import csv
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

from acd.config import targets
from acd.config.merging import for_module, with_own_entries
from acd.config.plan import Plan
from acd.config.validation import validate
from acd.errors import InputError
from acd.orchestration import provenance
from acd.orchestration.reruns import libraries, receipts
from acd.orchestration.reruns.digests import content_digest
from acd.orchestration.reruns.receipts import Step

Keys = dict[str, Any]
SECTIONS = ("methods", "datasets", "experiments")


@dataclass
class Group:
    """Experiments whose configurations fit together, so that one invocation makes them all."""

    configs: dict[str, Keys] = field(default_factory=dict)
    prefix: str | None = None  # They are all the experiments of the target with this prefix, which has files too.

    def admits(self, config: Keys) -> bool:
        new = _settings(config)
        return all(new.get(key, old) == old for each in self.configs.values() for key, old in _settings(each).items())

    def merged(self) -> Keys:
        keys: Keys = {section: {} for section in SECTIONS} | {"skip_datasets": [], "untracked": []}
        for config in self.configs.values():
            for key, value in config.items():
                if key in SECTIONS:
                    keys[key] |= value
                else:
                    keys[key] = list(dict.fromkeys(keys[key] + value)) if isinstance(value, list) else value
        return keys


def _settings(config: Keys) -> dict[object, object]:
    """Return what an experiment's configuration says outside the experiment itself."""
    (experiment,) = config["experiments"].values()
    methods = {name.upper(): (name, entry) for name, entry in config["methods"].items()}
    listed = [row["dataset"] if isinstance(row, dict) else row for row in experiment["datasets"]]
    settings: dict[object, object] = {"seed": config["seed"], "untracked": config.get("untracked", [])}
    settings |= {("method", name.upper()): methods.get(name.upper()) for name in experiment["methods"]}
    settings |= {("dataset", name): entry for name, entry in config["datasets"].items()}
    return settings | {("skipped", name): name in config["skip_datasets"] for name in listed}


class Archive:
    """`workflow` is the folder of our own Snakefile."""

    def __init__(self, folder: Path, workflow: Path) -> None:
        self.folder = folder
        self._workflow = workflow
        self._defaults = yaml.safe_load((workflow / "config/config.yaml").read_bytes())
        marks = [*folder.glob("results/*/summary.csv"), *folder.glob("results/*/config.yaml")]
        self.experiments = sorted({mark.parent.name for mark in marks})

    def config(self, name: str) -> Keys:
        """Return an experiment's config.yaml, or raise an `InputError`."""
        try:
            keys = yaml.safe_load((self.folder / "results" / name / "config.yaml").read_bytes())
            if list(self.plan(Group({name: keys})).experiments) != [name] or not _settings(keys):
                raise ValueError("it has another experiment")
        except FileNotFoundError:
            raise InputError(f"results/{name}/config.yaml is missing. The target study-{name} makes one") from None
        except (yaml.YAMLError, KeyError, TypeError, ValueError, AttributeError) as error:
            raise InputError(f"results/{name}/config.yaml is not the record of {name}: {error}") from None
        return keys

    def keys(self, group: Group) -> Keys:
        """Return a configuration that has the group's experiments and none of ours beside them."""
        keys = group.merged()
        return keys | {"experiments": dict.fromkeys(self._defaults["experiments"]) | keys["experiments"]}

    def plan(self, group: Group) -> Plan:
        users = self.keys(group)
        merged = with_own_entries(for_module(self._defaults, users), users, self._defaults)
        return Plan(validate(merged, is_needed=lambda file: False))

    def groups(self, configs: dict[str, Keys], with_targets: bool) -> tuple[list[Group], list[str]]:
        """Sort the experiments into few groups. Also return the faults of targets whose experiments do not fit."""
        groups, faults = [], []
        for prefix in ("", "quick-") if with_targets else ():
            if not (stored := self.among(targets.files_across(prefix))):
                continue
            group = Group(prefix=prefix)
            for name in self._members(prefix, configs):
                if name in configs and group.admits(configs[name]):
                    group.configs[name] = configs[name]
                else:
                    faults.append(f"{stored[0]} rests on {name}, which is missing or has other settings than the rest.")
            groups.append(group)
        for name, config in configs.items():
            if not any(name in group.configs for group in groups):
                fitting = [group for group in groups if group.prefix is None and group.admits(config)]
                groups += [] if fitting else [Group()]
                (fitting or groups)[-1].configs[name] = config
        return groups, faults

    def _members(self, prefix: str, configs: dict[str, Keys]) -> list[str]:
        """Return the experiments that a target had when it was made. Others may have been made beside it."""
        for rule in "rates", "agreement", "provenance", "claims":
            if receipt := receipts.read(self.folder / f"results/_receipts/{prefix}{rule}.json"):
                parts = [name.split("/") for name in receipt["step"]["inputs"]]
                return list(dict.fromkeys(each[1] for each in parts if len(each) == 3))
        return [name for name in configs if targets.members(self.plan(Group({name: configs[name]})), prefix)]

    def among(self, files: list[str]) -> list[str]:
        return [file for file in files if (self.folder / file).is_file()]

    def files_for_readers(self) -> list[str]:
        """Return all in results/ and figures/ but the workflow's own."""
        paths = [*self.folder.glob("results/**/*"), *self.folder.glob("figures/**/*")]
        names = [path.relative_to(self.folder).as_posix() for path in paths if path.is_file()]
        return sorted(name for name in names if not name.startswith("results/_"))

    def contradicts_its_receipt(self, file: str) -> bool:
        found = [*self.folder.glob("results/_receipts/*.json"), *self.folder.glob("results/_receipts/[!_]*/*.json")]
        digests = {receipt["outputs"].get(file) for receipt in map(receipts.read, found) if receipt} - {None}
        return bool(digests - {content_digest(self.folder / file, notes=None)})

    def other_release(self, prefix: str) -> str | None:
        """Name the release that has made an experiment or a target, unless that is this one."""
        recorded, ours = versions_in(self.folder, prefix), provenance.installed_versions(self._workflow)
        keys = libraries.OURS, f"{libraries.OURS} code"
        if all(recorded.get(key, ours[key]) == ours[key] for key in keys):
            return None
        return f"{libraries.OURS} {recorded.get(keys[0])} ({recorded.get(keys[1])})"


def steps_in(folder: Path, plan: Plan) -> Iterator[Step]:
    """Yield what the receipts in a folder say of a plan's runs, and of their data."""
    for run in plan.runs:
        if receipt := receipts.read(folder / receipts.receipt_of(f"results/_runs/{run}.json")):
            yield from receipts.steps(receipt["step"])


def versions_in(folder: Path, prefix: str) -> dict[str, str]:
    """Return the versions that an experiment or a target has recorded."""
    table = folder / f"results/{prefix}versions.csv"
    with suppress(OSError, KeyError, UnicodeError), table.open(encoding="utf-8-sig") as stream:
        return {row["package"]: row["version"] for row in csv.DictReader(stream)}
    return {}
