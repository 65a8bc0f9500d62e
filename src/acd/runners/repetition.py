"""The repetitions of a run, in this process or under a watchdog."""

import math
import os
from contextlib import closing
from functools import partial
from typing import Any

from acd.errors import InputError
from acd.runners.task import PATIENCE, Runner, Task
from acd.runners.tracing import Check, thinned
from acd.runners.watchdog import Unwatched, Watchdog
from acd.solver.budget import STATUSES, Budget
from acd.solver.trace import Point

CONSTANTS = ["c", "sigma", "sigma_w", "stepsize_products", "seconds", "batch_size", "clipped", "reason"]
ENDED_AT_ONCE = Check(Point(0, 0.0, 0, 0.0, 1.0), 0.0, {}, "max_seconds")
Outcome = dict[str, Any]  # a repetition's status, what stopped it, its threads and its trace


def run_repetitions(task: Task, seeds: list[int]) -> tuple[dict[str, Any], list[Outcome]]:
    """The run's constants, and its outcomes. There are none if the constants give a `reason`."""
    foreign = task.function or task.metrics or task.method["origin"] == "peer"  # ours keep to a limit by themselves
    watched = foreign and task.budget.max_seconds < math.inf and os.name == "posix"
    try:
        with closing((Watchdog if watched else Unwatched)(partial(Runner, task))) as call, task.blame():
            constants = _prepare(task, call, seeds[0], warm_up=task.timed)
            if constants["hangs"]:  # the function of its sampling
                return constants, [_outcome([ENDED_AT_ONCE]) for _ in seeds]
            warm_up = task.timed and call.running  # not again, if it did not come back
            seeds = [] if constants["reason"] else seeds
            return constants, [_best_form(task, call, seed, constants, warm_up) for seed in seeds]
    except ChildProcessError as cause:
        culprit = task.method["function"] or task.method["method"]
        raise InputError(f"{culprit} could not go on: {cause}. The job's log may show where") from None


def _prepare(task: Task, call: Watchdog | Unwatched, seed: int, warm_up: bool) -> dict[str, Any]:
    """To warm up, a method runs once off the record, and so loads and compiles what it needs."""
    if not (forms := list(call("load", seed))):
        raise ChildProcessError(f"a file of yours was still being imported after {PATIENCE} seconds")
    constants = dict.fromkeys(CONSTANTS) | dict(*call("constants")) | {"forms": forms[0], "hangs": not call.running}
    for form in range(forms[0] if warm_up and not constants["reason"] else 0):
        if call.running:
            list(call("checks", form, 0, Budget(max_epochs=1, max_seconds=task.budget.max_seconds + PATIENCE)))
    return constants


def _best_form(task: Task, call: Watchdog | Unwatched, seed: int, constants: dict[str, Any], warm_up: bool) -> Outcome:
    # These count their work, so outside `timing` their result need not depend on the clock.
    unit = "epochs" if task.method["method"] in ("LBFGS", "CG") and not task.timed else "seconds"
    outcomes, budget = [], task.budget
    for form in range(constants["forms"]):
        if not call.running:
            _prepare(task, call, seed, warm_up)
        checks = call("checks", form, seed, budget)
        outcomes.append(_outcome((list(checks) if task.is_ours else thinned(checks)) or [ENDED_AT_ONCE]))
        if outcomes[-1]["status"] == "converged":  # the next form need not go on once it has lost
            budget = budget._replace(**{f"max_{unit}": outcomes[-1]["trace"][-1][unit]})
    return min(outcomes, key=lambda each: (max(each["trace"][-1]["gap"], task.tolerance), each["trace"][-1][unit]))


def _outcome(checks: list[Check]) -> Outcome:
    """A trace that does not say why it ends was cut off by the watchdog."""
    cause = checks[-1].stopped_by or "max_seconds"
    trace = [check.point._asdict() | {"passes": check.passes} | check.metrics for check in checks]
    return {"status": STATUSES.get(cause, "budget"), "stopped_by": cause, "threads": checks[-1].threads, "trace": trace}
