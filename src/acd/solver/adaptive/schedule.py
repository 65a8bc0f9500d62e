"""One run of ADAPTIVE: which method runs when, and why."""

import math
from collections.abc import Generator, Iterator
from dataclasses import replace

import numpy as np

from acd.checks import Vector
from acd.kernels.jit import clock
from acd.problems.base import Problem
from acd.problems.certificate import HEAVY, column_sizes
from acd.solver.adaptive import dual_descent, newton, stages
from acd.solver.adaptive.costs import CALL
from acd.solver.adaptive.incumbent import Incumbent, Step, step_at
from acd.solver.run import Result, RunOptions, drive
from acd.solver.stopping import OwnBound, TrueGap

TRUST_AFTER = 0.2  # a method's first steps say little, so its rate counts once it has cost this share of its rival
LOPSIDED = 1e4  # the largest column over the hundredth
PATIENCE = 30  # steps in a row that lower neither f nor its bound


def schedule(best: Incumbent, rng: np.random.Generator, threads: int) -> Iterator[Step]:
    """The caller takes each step, and stops asking once the run has converged."""
    problem, costs = best.problem, best.costs
    if best.value() > problem.at_zero:  # a start that is worse than 0 would only leave its rounding behind
        yield step_at(problem, np.zeros(problem.n))
    if dual_descent.suits(best):  # few, nearly orthogonal rows
        yield from _while_cheaper(best, dual_descent.steps(best, rng), than=min(costs.newton, 4 * costs.stages))
    if costs.stages < costs.newton and not _is_lopsided(problem):  # large data, where a few passes are often enough
        yield from _while_cheaper(best, stages.steps(best, rng, threads), than=costs.newton)
    if costs.newton < math.inf:  # few rows or few columns, however ill-conditioned
        yield from newton.quick_steps(best)
    yield from newton.careful_steps(best)  # rounding has stopped the others, or keeps their bound from showing it


def _is_lopsided(problem: Problem) -> bool:
    """Whether a few columns dwarf the others, as Unix times do. Coordinate descent then crawls."""
    if problem.lam is None or problem.smoothness.diagonal.max() < LOPSIDED**2 * problem.sigma:
        return False
    sizes = np.sort(column_sizes(problem.primal.examples))  # type: ignore[attr-defined]
    return bool(sizes[-1] > LOPSIDED * sizes[-HEAVY:][0])


def _while_cheaper(best: Incumbent, steps: Iterator[Step], than: float) -> Iterator[Step]:
    """Until they stall, or until their cost so far or the cost that their rate foretells is above a rival's."""
    spent, to_come, idle, least_bound = 0.0, 0.0, 0, best.bound
    for step in steps:
        before = best.step
        yield step
        if (needed := best.steps_needed(before.bound)) and (spent or not best.problem.dual):  # its gap falls late
            to_come = needed * (step.cost + CALL)
        stalled = best.bound >= least_bound and before.value - best.value() <= 1e-15 * abs(before.value)
        spent, idle, least_bound = spent + step.cost + CALL, (idle + 1) * stalled, min(least_bound, best.bound)
        if idle >= PATIENCE or (spent >= TRUST_AFTER * than and max(spent, to_come) >= than):
            return


def _within_budget(best: Incumbent, rng: np.random.Generator, threads: int) -> Generator[Step, None, None]:
    """Only the stages can stop after any number of passes. They also go on where no tolerance is to be reached."""
    for step in schedule(best, rng, threads):
        if best.work_of(step).nonzeros > best.left().nonzeros + best.problem.K.nnz / 10:
            break
        yield step
    else:
        if best.tolerance > 0:
            return
    yield from stages.steps(best, rng, threads)


def run_adaptive(problem: Problem, seed: int, options: RunOptions) -> Result:
    began = options.began or clock()
    core, features = problem.without_empty_lines()
    coordinates = slice(None) if problem.dual else features
    x0 = np.zeros(core.n) if options.x0 is None else options.x0[coordinates]
    if optimum := options.optimum:
        optimum = replace(optimum, x=optimum.x[coordinates], weights=optimum.weights[features])

    def with_every_feature(weights: Vector) -> Vector:
        full = np.zeros(problem.features)
        full[features] = weights
        return full

    def advance(_: object) -> bool:
        start = clock()
        if step := next(steps, None):
            best.take(step)
        best.seconds += clock() - start
        return bool(step)

    if observe := options.observe:
        options = replace(options, observe=lambda weights: observe(with_every_feature(weights)))
    with np.errstate(all="ignore"):
        best = Incumbent(core, options, x0)
        steps, best.seconds = _within_budget(best, np.random.default_rng(seed), options.threads), clock() - began
        rule = TrueGap(optimum, core, options.x0) if optimum else OwnBound(core, options.tolerance, options.x0)
        try:
            result = drive(core, best, rule, options, advance)
        finally:
            steps.close()  # which ends the threads
        if problem.dual and (optimum or result.status != "converged"):
            result = replace(result, weights_gap=rule.weights_gap(result.weights, best.for_weights.weights_bound))
    weights = with_every_feature(result.weights)
    return replace(result, x=result.x if problem.dual else weights, weights=weights)
