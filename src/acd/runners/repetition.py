"""The repetitions of a run, in this process or under a watchdog."""

import math
from functools import partial
from typing import NamedTuple, TypedDict

from acd.config.method_facts import runs_in_our_loop
from acd.errors import InputError
from acd.runners import watchdog
from acd.runners.task import PATIENCE, Constants, Runner, Task
from acd.runners.tracing import Check, thinned
from acd.runners.watchdog import Unwatched, Watchdog
from acd.solver.budget import STATUSES, Budget
from acd.solver.trace import Point

# This is the whole trace of a repetition that the watchdog ended before its first check.
ENDED_AT_ONCE = Check(
    Point(iteration=0, epochs=0.0, nonzeros=0, seconds=0.0, gap=1.0), passes=0.0, metrics={}, stopped_by="max_seconds"
)


class Outcome(TypedDict):
    """One repetition, as a run's record holds it."""

    status: str
    stopped_by: str
    threads: int
    own_epochs: bool
    trace: list[dict[str, float]]  # Each point has the fields of a `Point`, its passes, and the metrics.


class _Prepared(NamedTuple):
    constants: Constants
    forms: int  # This is how many forms the method has.
    hangs: bool  # Whether the function of a user's sampling did not return in time.


def needs_watchdog(task: Task) -> bool:
    """Tell whether only ending a process can make sure of the task's time limit."""
    # Our own loop keeps to a time limit by itself. Other code may hang.
    calls_other_code = task.function or task.metrics or task.peer
    return bool(calls_other_code) and task.budget.max_seconds < math.inf


def run_repetitions(task: Task, seeds: list[int]) -> tuple[Constants, list[Outcome]]:
    """Return the run's constants, and its outcome for each seed. There are none if the constants give a `reason`."""
    host = Watchdog if needs_watchdog(task) and watchdog.WORKS_HERE else Unwatched
    try:
        with host(partial(Runner, task)) as runner, task.blame():
            constants, forms, hangs = _prepare(task, runner, seeds[0], warm_up=task.timed)
            if hangs:
                return constants, [_outcome([ENDED_AT_ONCE]) for _ in seeds]
            if constants.reason:
                return constants, []
            warm_up = task.timed and runner.running  # A warm-up that had to be ended is not tried again.
            return constants, [_best_form(task, runner, seed, forms, warm_up) for seed in seeds]
    except ChildProcessError as cause:
        raise InputError(f"{task.title} could not go on: {cause}. The job's log may show where") from None


def _prepare(task: Task, runner: Watchdog | Unwatched, seed: int, warm_up: bool) -> _Prepared:
    """Load the method and compute its constants. A call that the watchdog ends yields nothing.

    To warm up, each form runs for one epoch off the record, and so loads and compiles what it needs.
    """
    loaded = list(runner.call("load", seed))
    if not loaded:
        raise ChildProcessError(f"a file of yours was still being imported after {PATIENCE} seconds")
    computed = list(runner.call("constants"))
    if not computed:
        return _Prepared(Constants(), loaded[0], hangs=True)
    prepared = _Prepared(computed[0], loaded[0], hangs=False)
    if warm_up and not prepared.constants.reason:
        one_epoch = Budget(max_epochs=1, max_seconds=task.budget.max_seconds + PATIENCE)
        for form in range(prepared.forms):
            if runner.running:
                list(runner.call("checks", form, 0, one_epoch))
    return prepared


def _best_form(task: Task, runner: Watchdog | Unwatched, seed: int, forms: int, warm_up: bool) -> Outcome:
    """Run one repetition of each form, and return the one that converges soonest, or else ends lowest."""
    by_work = task.peer and task.peer.counts_passes and not task.timed
    unit = "epochs" if by_work else "seconds"
    budget = task.budget
    outcomes = []
    for form in range(forms):
        if not runner.running:  # The watchdog has ended the last worker.
            _prepare(task, runner, seed, warm_up)
        all_checks = runner.call("checks", form, seed, budget)
        checks = list(all_checks) if runs_in_our_loop(task.method) else thinned(all_checks)
        outcome = _outcome(checks or [ENDED_AT_ONCE])
        outcomes.append(outcome)
        if outcome["status"] == "converged":  # The next form need not go on once it has lost.
            budget = budget._replace(**{f"max_{unit}": outcome["trace"][-1][unit]})

    def rank(outcome: Outcome) -> tuple[float, float]:
        end = outcome["trace"][-1]
        return max(end["gap"], task.tolerance), end[unit]

    return min(outcomes, key=rank)


def _outcome(checks: list[Check]) -> Outcome:
    stopped_by = checks[-1].stopped_by or "max_seconds"  # A trace that does not say why it ends was cut off.
    trace = [check.point._asdict() | {"passes": check.passes} | check.metrics for check in checks]
    return Outcome(
        status=STATUSES.get(stopped_by, "budget"),
        stopped_by=stopped_by,
        threads=checks[-1].threads,
        own_epochs=checks[-1].own_epochs,
        trace=trace,
    )
