"""How a rule calls `main` in the module of `acd.jobs` that has its name."""

import json
from collections.abc import Callable, Collection
from typing import Any

from acd.config.specs import digest
from acd.orchestration.fingerprint import of_job

Param = Callable[[Any], Any]  # It is a function of the rule's wildcards.

JOB = "python -P -m acd.jobs {params.version:q} {params.call:q} > {log:q}"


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
    """Return the two params that `JOB` needs: the `call` itself, and a `version` whose change reruns the job.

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
    def call(wildcards: Any, input: Any, output: Any, threads: int) -> list[str]:
        values = {key: setting(wildcards) for key, setting in settings.items()}
        if told_cores:
            values["cores"] = threads
        return [name, json.dumps(values), *_named(input), "--", *_named(output)]

    return {"version": version, "call": call}


def _named(files: Any) -> list[str]:
    """Return a word NAME=PATH for each file. One word for them all could pass the system's limit on its length."""
    words = []
    for name, paths in files.items():
        words += [f"{name}={path}" for path in ([paths] if isinstance(paths, str) else paths)]
    return words
