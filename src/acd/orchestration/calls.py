"""How a rule calls `main` in a module of `acd.jobs`, and what decides that job's outputs.

The call goes through a file, and the command line only names that file. A shell would limit its length, which for
cmd.exe is 8,191 characters, and might take a user's text for commands.
"""

import json
import sys
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from snakemake.io import is_flagged

from acd.config.specs import digest
from acd.files import write_json
from acd.orchestration.fingerprint import of_job
from acd.orchestration.protocol import Call, Origin

Param = Callable[[Any], Any]  # It is a function of the rule's wildcards.

JOB = "{params.python:q} -P -m acd.jobs {params.call:q} > {log:q}"
CALLS = Path(".snakemake/acd-calls")


@dataclass
class Recipe:
    """What a rule says of its jobs. `main` gets the `settings`, and the inputs and outputs, under their names."""

    module: str
    inputs: Mapping[str, Any] = field(default_factory=dict)  # Each is a pattern, a list of them, or a `Param`.
    settings: Mapping[str, Param] = field(default_factory=dict)
    untracked: Collection[str] = ()  # A change to one of these settings reruns nothing.
    reads: Param = lambda wildcards: []  # It gives the user's files that a job may read besides its inputs.
    also_reruns_on: Param = lambda wildcards: None
    reruns_on: Param | None = None  # If it is given, it stands in the version for our code and all settings.
    told_cores: bool = False  # Whether `main` gets the threads that Snakemake gives the job, as `cores`.


class Job:
    """A rule with a value for each of its wildcards."""

    def __init__(self, rule: str, recipe: Recipe, wildcards: dict[str, str]) -> None:
        self.rule = rule
        self.wildcards = wildcards
        self._recipe = recipe
        self._values = SimpleNamespace(**wildcards)

    @cached_property
    def inputs(self) -> dict[str, list[str]]:
        """The paths of each input, before an importing workflow has given them a prefix."""
        found = {name: each(self._values) if callable(each) else each for name, each in self._recipe.inputs.items()}
        return {name: [paths] if isinstance(paths, str) else paths for name, paths in found.items()}

    @cached_property
    def sources(self) -> list[str]:
        """The files that it reads and that none of our jobs makes."""
        inputs = [str(path) for paths in self.inputs.values() for path in paths if is_given(path)]
        return [*inputs, *map(str, self._recipe.reads(self._values))]

    @cached_property
    def version(self) -> str:
        """A digest of all that decides its outputs, except for the content of the files that it reads."""
        recipe = self._recipe
        if recipe.reruns_on:
            return digest(recipe.reruns_on(self._values), length=32)
        tracked = {key: value for key, value in self._settings.items() if key not in recipe.untracked}
        made = [path for paths in self.inputs.values() for path in paths if not is_given(path)]
        return digest(of_job(recipe.module), tracked, made, recipe.also_reruns_on(self._values), length=32)

    @cached_property
    def _settings(self) -> dict[str, Any]:
        return {key: setting(self._values) for key, setting in self._recipe.settings.items()}

    def call_file(self, input: Any, output: Any, threads: int, root: Path) -> str:
        """Save the job's call, given what Snakemake has made of its rule, and return the file's path."""
        inputs = {name: _listed(input[name]) for name in self.inputs}
        made = [
            path
            for name, paths in inputs.items()
            for path, declared in zip(paths, self.inputs[name], strict=True)
            if not is_given(declared)
        ]
        call = Call(
            job=self._recipe.module,
            version=self.version,
            settings=self._settings | ({"cores": threads} if self._recipe.told_cores else {}),
            inputs=inputs,
            outputs={name: _listed(paths) for name, paths in output.items()},
            origin=Origin(rule=self.rule, wildcards=self.wildcards, root=str(root), made=made, sources=self.sources),
        )
        return _saved(call)


def is_given(path: str) -> bool:
    """Tell whether an input is one that none of our jobs makes. The rules mark those as `local`."""
    return is_flagged(path, "local")


def interpreter(wildcards: Any, input: Any) -> str:
    """Return the workflow's own Python. Snakemake reruns no job over a param whose function takes `input`."""
    return sys.executable


def _listed(paths: Any) -> list[str]:
    return [str(paths)] if isinstance(paths, str) else list(map(str, paths))


def _saved(call: Call) -> str:
    """Return the path of a file that holds the call. It is named for its content, so no other call can replace it."""
    file = CALLS / f"{call['job']}-{digest(call, length=16)}.json"
    is_there = file.exists() and file.read_text(encoding="utf-8") == json.dumps(call)
    if not is_there:
        CALLS.mkdir(parents=True, exist_ok=True)
        write_json(file, call)
    return file.as_posix()
