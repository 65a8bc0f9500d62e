"""How a rule calls `main` in the module of `acd.jobs` that has its name.

The call goes through a file, and the command line only names that file. A shell would limit its length, which for
cmd.exe is 8,191 characters, and might take a user's text for commands.
"""

import json
from collections.abc import Callable, Collection
from pathlib import Path
from typing import Any

from acd.config.specs import digest
from acd.files import write_json
from acd.orchestration.fingerprint import of_job
from acd.orchestration.protocol import Call

Param = Callable[[Any], Any]  # It is a function of the rule's wildcards.

JOB = "python -P -m acd.jobs {params.call:q} > {log:q}"
CALLS = Path(".snakemake/acd-calls")


def job(
    name: str,
    /,
    *,
    untracked: Collection[str] = (),
    also_reruns_on: Param | None = None,
    reruns_on: Param | None = None,
    told_cores: bool = False,
    **settings: Param,
) -> dict[str, Callable[..., Any]]:
    """Return a rule's two params: the file of the `call` that `JOB` makes, and a `version` whose change reruns the job.

    `main` gets the `settings`, and the rule's inputs and outputs, under their names. With `told_cores`, it also gets
    the threads that Snakemake gives the job, as `cores`.

    The version covers the job's code, the settings that are not `untracked`, and whatever `also_reruns_on` returns. If
    `reruns_on` is given, it covers what that returns and nothing else.
    """

    def version(wildcards: Any) -> str:
        if reruns_on:
            return digest(reruns_on(wildcards), length=32)
        tracked = {key: setting(wildcards) for key, setting in settings.items() if key not in untracked}
        return digest(of_job(name), tracked, also_reruns_on and also_reruns_on(wildcards), length=32)

    # Snakemake reruns no job over a param whose function takes `input`.
    def call(wildcards: Any, input: Any, output: Any, threads: int) -> str:
        values = {key: setting(wildcards) for key, setting in settings.items()}
        if told_cores:
            values["cores"] = threads
        return _saved(
            Call(job=name, version=version(wildcards), settings=values, inputs=_named(input), outputs=_named(output))
        )

    return {"version": version, "call": call}


def _named(files: Any) -> dict[str, list[str]]:
    return {name: [str(paths)] if isinstance(paths, str) else list(map(str, paths)) for name, paths in files.items()}


def _saved(call: Call) -> str:
    """Return the path of a file that holds the call. It is named for its content, so no other call can replace it."""
    file = CALLS / f"{call['job']}-{digest(call, length=16)}.json"
    is_there = file.exists() and file.read_text(encoding="utf-8") == json.dumps(call)
    if not is_there:
        CALLS.mkdir(parents=True, exist_ok=True)
        write_json(file, call)
    return file.as_posix()
