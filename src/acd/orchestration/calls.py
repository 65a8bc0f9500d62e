"""How a rule calls `main` in the module of `acd.jobs` that has its name."""

import json
from collections.abc import Callable, Collection
from typing import Any

from acd.config.plan import digest
from acd.orchestration.fingerprint import of_job

Param = Callable[[Any], Any]  # a function of the rule's wildcards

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
    """A rule's params. `main` gets the settings, and the rule's inputs and outputs, under their names.

    The job reruns when its code changes, or a setting that is not `untracked`. `reruns_on` takes the place of both.
    With `told_cores`, the setting `cores` holds the threads that Snakemake gives the job.
    """

    def version(wildcards: Any) -> str:
        if reruns_on:
            return digest(reruns_on(wildcards), length=32)
        tracked = {key: setting(wildcards) for key, setting in settings.items() if key not in untracked}
        return digest(of_job(name), tracked, also_reruns_on and also_reruns_on(wildcards), length=32)

    # Snakemake reruns no job over a param whose function takes `input`.
    def call(wildcards: Any, input: Any, output: Any, threads: int) -> list[str]:
        values = {key: setting(wildcards) for key, setting in settings.items()}
        values |= {"cores": threads} if told_cores else {}
        return [name, json.dumps(values), *_named(input), "--", *_named(output)]

    return {"version": version, "call": call}


def _named(files: Any) -> list[str]:
    """A word for each file, since the system limits the length of a word."""
    return [f"{key}={path}" for key, paths in files.items() for path in ([paths] if isinstance(paths, str) else paths)]
