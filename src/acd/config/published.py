"""Which runs repeat one that we have published.

Those end with the batch that reaches `max_epochs`, so that their cited numbers stand. Any other run ends before a batch
that would pass it.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from acd.config.plan import Plan
from acd.config.schema import Config
from acd.config.specs import RunSpec


class PublishedRuns:
    """The untimed runs of our own configuration. Verdicts are published for several seeds, so any seed counts."""

    def __init__(self, defaults: Mapping[str, Any]) -> None:
        plan = Plan(Config.model_validate(defaults))
        self._identities = {_identity(run) for run in plan.runs.values() if not run.timed}

    def __contains__(self, run: RunSpec) -> bool:
        return _identity(run) in self._identities


def _identity(run: RunSpec) -> RunSpec:
    """Return the run without its seed, and without its metrics and their files, which only look on."""
    return replace(run, problem=replace(run.problem, seed=0), metrics=(), inputs=())
