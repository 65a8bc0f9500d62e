"""How a rule calls `main` in a module of `acd.jobs`, and what is known beforehand to decide that job's outputs.

The call goes through a file, and the command line only names that file. A shell would limit its length, which for
cmd.exe is 8,191 characters, and might take a user's text for commands.
"""

import json
import sys
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from acd import user
from acd.config.specs import digest
from acd.files import write_json
from acd.orchestration import internals
from acd.orchestration.launch.places import PUBLISHED, Places
from acd.orchestration.launch.protocol import Call, Origin
from acd.orchestration.reruns import checkpoints, fingerprint

JOB = "{params.python.path:q} -P -m acd.jobs {params.call:q} > {log:q}"
CALLS = Path(".snakemake/acd-calls")
USERS = "users"  # The input of this name only orders the jobs, as with those of the user's files that a rule makes.

Listing = Callable[[Any], Iterable[str]]


class Untracked(NamedTuple):
    """A setting whose change reruns nothing."""

    value: Any


def _nothing(wildcards: Any) -> list[str]:
    return []


class Uses(NamedTuple):
    """What a job depends on besides its inputs and settings, as functions of its wildcards."""

    functions: Listing = _nothing  # These are the user's, each as FILE.py:NAME.
    files: Listing = _nothing  # These are the user's other files.
    texts: Listing = _nothing  # The functions are given these, and any may name a file.
    libraries: Listing = _nothing  # These count besides the ones that `fingerprint` finds.
    our_code: bool = True


class Recipe(NamedTuple):
    """What a rule says of its jobs. `main` gets the `settings`, and the inputs and outputs, under their names."""

    module: str
    uses: Uses
    settings: Mapping[str, Any]  # Each is a value or a function of the wildcards, and may be `Untracked`.


class Job:
    """A rule with a value for each of its wildcards, and with the paths that Snakemake has made of them."""

    def __init__(self, recipe: Recipe, jobs: "Jobs", wildcards: Any, input: Any, output: Any) -> None:
        self.rule = recipe.module
        self.inputs = {name: _listed(paths) for name, paths in input.items() if name != USERS}
        self.outputs = {name: _listed(paths) for name, paths in output.items()}
        self.wildcards = wildcards
        self._recipe = recipe
        self._places = jobs.places
        self._untracked = jobs.untracked

    @cached_property
    def origin(self) -> Origin:
        uses = self._recipe.uses
        code = fingerprint.of_job(self._recipe.module)
        files = [*self.inputs.values(), *self.outputs.values()]
        names = {path: self._places.name_of(path) for paths in files for path in paths}
        settings = {key: each for key, each in self._recipe.settings.items() if not isinstance(each, Untracked)}
        tracked = {key: self._value(each) for key, each in settings.items()}
        functions = [Path(user.file_of(function)).as_posix() for function in uses.functions(self.wildcards)]
        return Origin(
            rule=self.rule,
            wildcards=dict(sorted(self.wildcards.items())),
            code=code.code if uses.our_code else "",
            settings=digest(tracked, list(names.values()), length=32),
            libraries=[*(code.libraries if uses.our_code else ()), *uses.libraries(self.wildcards)],
            files=[*functions, *(Path(file).as_posix() for file in uses.files(self.wildcards))],
            functions=functions,
            texts=list(uses.texts(self.wildcards)),
            untracked=self._untracked,
            prefix=self._places.prefix,
            names=names,
            checkpoint=str(self.checkpoint) if self.checkpoint else None,
        )

    @cached_property
    def checkpoint(self) -> Path | None:
        return checkpoints.folder_of(self._places, self.wildcards.run) if self.rule == checkpoints.RULE else None

    @cached_property
    def receipt(self) -> Path:
        return self._places.stored(self._places.name_of(self.outputs["receipt"][0]))

    @cached_property
    def products(self) -> dict[str, Path]:
        """Where each of its outputs but the receipt is stored, by its name."""
        paths = [path for name, paths in self.outputs.items() if name != "receipt" for path in paths]
        return {name: self._places.stored(name) for name in map(self._places.name_of, paths)}

    @cached_property
    def ingredients(self) -> dict[str, Path]:
        """Where each of its inputs is stored, by its name."""
        paths = {self._places.name_of(path): path for paths in self.inputs.values() for path in paths}
        return {name: Path(paths[name]) if name.startswith(PUBLISHED) else self._places.stored(name) for name in paths}

    def call_file(self, threads: int) -> str:
        """Save the job's call, and return the file's path. It is named for its content, so no other replaces it."""
        settings = {key: self._value(each) for key, each in self._recipe.settings.items()}
        call = Call(
            job=self._recipe.module,
            settings=settings,
            cores=threads,
            inputs=self.inputs,
            outputs=self.outputs,
            origin=self.origin,
        )
        file = CALLS / f"{call['job']}-{digest(call, length=16)}.json"
        is_there = file.exists() and file.read_text(encoding="utf-8") == json.dumps(call)
        if not is_there:
            CALLS.mkdir(parents=True, exist_ok=True)
            write_json(file, call)
        return file.as_posix()

    def _value(self, given: Any) -> Any:
        given = given.value if isinstance(given, Untracked) else given
        return given(self.wildcards) if callable(given) else given


class Jobs:
    """The jobs of one copy of the workflow. Each rule takes its params from here."""

    def __init__(self, places: Places, untracked: list[str]) -> None:
        self.places = places
        self.untracked = untracked
        self._recipes: dict[object, Recipe] = {}

    def call(self, module: str, uses: Uses = Uses(), /, **settings: Any) -> dict[str, Callable[..., str]]:  # noqa: B008
        """Return the params with which `JOB` calls the module's `main`."""
        recipe = Recipe(module, uses, settings)

        def call(wildcards: Any, input: Any, output: Any, threads: int) -> str:
            return Job(recipe, self, wildcards, input, output).call_file(threads)

        self._recipes[call] = recipe
        return {"python": _interpreter, "call": call}

    def of(self, job: Any) -> Job | None:
        """Return one of Snakemake's jobs as ours, or None if it is of another rule. An importer may rename ours."""
        call, *parts = internals.parts_of(job)
        recipe = self._recipes.get(call) if callable(call) else None
        return Job(recipe, self, *parts) if recipe else None


class _Interpreter(str):
    """The workflow's own Python. A report lists every param, so the text itself does not tell where that lies."""

    path = sys.executable


def _interpreter(wildcards: Any, input: Any) -> str:
    """Snakemake reruns no job over a param whose function takes `input`."""
    return _Interpreter("python")


def _listed(paths: Any) -> list[str]:
    return [str(paths)] if isinstance(paths, str) else list(map(str, paths))
