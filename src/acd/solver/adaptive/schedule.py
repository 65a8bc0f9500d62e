"""One run of ADAPTIVE: which method runs when, and why."""

import math
from collections.abc import Generator, Iterator
from contextlib import closing, suppress
from dataclasses import replace

import numpy as np

from acd.checks import Vector
from acd.kernels.jit import clock
from acd.problems.base import Problem
from acd.problems.linear_model import LinearModel
from acd.problems.matrices import column_sizes
from acd.solver.adaptive import dual_descent, newton, stages
from acd.solver.adaptive.costs import CALL
from acd.solver.adaptive.incumbent import OVERRUN, Incumbent, OverBudget, Step, step_at
from acd.solver.budget import DEFAULT_ADAPTIVE_EPOCHS, Budget, Work
from acd.solver.run import Result, RunOptions, drive, needs_weights_gap
from acd.solver.stopping import CertifiedGap, TrueGap
from acd.solver.trace import Point

# These were found by trial on the benchmark's rows.
TRUST_AFTER = 0.2  # A method's first steps say little, so its rate counts once it has cost this share of its rival.
DUAL_ALLOWANCE = 4  # Dual descent may cost this many times the least run of the stages.
PATIENCE = 30  # A method has stalled after so many steps in a row that lower neither f nor its bound.
# Data are lopsided if their largest column is this many times as large as the one that has so many before it.
LOPSIDED = 1e4
FEW_COLUMNS = 1000
# Newton's method with conjugate gradients usually solves tall data for the cost of so many passes of the stages. That
# was found by trial on generated text of real-sim's shape.
ITERATIVE_NEWTON = 700

VISIBLE_FALL = 1e-15  # A smaller relative fall of f may be rounding.

# At a linear rate, twice the digits take twice the work. `approach` may go on to this many times the work that the
# usual tolerance took, and to so many passes more.
USUAL_TOLERANCE = 1e-8
OVERTIME = 3
LEAST_OVERTIME = 100


def schedule(best: Incumbent, rng: np.random.Generator, threads: int) -> Generator[Step, None, None]:
    """Yield the steps of each method that suits the problem, from the cheapest method to the most robust.

    The caller gives each step to `best`, and stops asking once the run has converged.
    """
    problem, costs = best.problem, best.costs

    # A start that is worse than 0 would only leave its rounding behind.
    if best.value() > problem.at_zero:
        yield step_at(problem, np.zeros(problem.n))

    # A few sweeps solve a regression whose rows are few and nearly orthogonal.
    if isinstance(problem, LinearModel) and dual_descent.suits(best):
        rival_cost = min(costs.newton, DUAL_ALLOWANCE * costs.stages)
        yield from _while_cheaper(best, dual_descent.steps(problem, best, rng), rival_cost)

    # On large data, a few passes of coordinate descent are often enough.
    if costs.stages < costs.newton and not _is_lopsided(problem):
        if costs.newton == math.inf and _is_tall(problem):
            # If they are not, careful steps often are. Their cost is hard to foretell, so they get one limited turn.
            allowance = ITERATIVE_NEWTON * costs.one_pass
            yield from _while_cheaper(best, stages.steps(best, rng, threads), allowance)
            yield from _up_to(newton.careful_steps(best), allowance)
        yield from _while_cheaper(best, stages.steps(best, rng, threads), costs.newton)

    # With few rows or few columns, Newton's method does not mind how ill-conditioned the data are.
    if costs.newton < math.inf:
        yield from newton.quick_steps(best)

    # The data are lopsided, or rounding has stopped the others, or it keeps their bound from showing their success.
    yield from newton.careful_steps(best)


def _is_tall(problem: Problem) -> bool:
    return isinstance(problem, LinearModel) and problem.labels.size > problem.features


def _is_lopsided(problem: Problem) -> bool:
    """Tell whether a few columns dwarf the others, as Unix times do. Coordinate descent then crawls."""
    if not isinstance(problem, LinearModel):
        return False
    if problem.smoothness.diagonal.max() < LOPSIDED**2 * problem.sigma:  # The ridge then evens out any columns.
        return False
    heaviest = np.sort(column_sizes(problem.primal.examples))[-FEW_COLUMNS:]
    return bool(heaviest[-1] > LOPSIDED * heaviest[0])


def _while_cheaper(best: Incumbent, steps: Iterator[Step], rival_cost: float) -> Iterator[Step]:
    """Pass a method's steps on, until it stalls or looks dearer than a whole run of its rival.

    It looks dearer if it has cost more already, or if its latest rate foretells that it will.
    """
    spent = 0.0
    still_to_spend = 0.0
    least_bound = best.bound
    idle_steps = 0
    for number, step in enumerate(steps):
        before = best.step
        yield step

        needed = best.steps_needed(before.bound)
        # The SVM's duality gap hardly falls in the first step, so that one foretells nothing.
        if needed and (number > 0 or not best.problem.dual):
            still_to_spend = needed * (step.cost + CALL)
        spent += step.cost + CALL

        value_fell = before.value - best.value() > VISIBLE_FALL * abs(before.value)
        if value_fell or best.bound < least_bound:
            idle_steps = 0
        else:
            idle_steps += 1
        least_bound = min(least_bound, best.bound)

        looks_dearer = spent >= TRUST_AFTER * rival_cost and max(spent, still_to_spend) >= rival_cost
        if idle_steps >= PATIENCE or looks_dearer:
            return


def _up_to(steps: Iterator[Step], allowance: float) -> Iterator[Step]:
    """Pass a method's steps on until they have cost that much."""
    spent = 0.0
    for step in steps:
        yield step
        spent += step.cost
        if spent >= allowance:
            return


def _within_budget(best: Incumbent, rng: np.random.Generator, threads: int) -> Generator[Step, None, None]:
    """Follow the schedule until a step does not fit into the budget, and then spend the rest on the stages.

    Only the stages can stop after any amount of work. With a tolerance of 0, they also go on after the schedule ends.
    """
    with suppress(OverBudget):
        yield from schedule(best, rng, threads)
        if best.tolerance > 0:
            return
    yield from stages.steps(best, rng, threads)


def approach(problem: Problem, tolerance: float) -> tuple[Vector, Vector]:
    """Return a point near the optimum, and its weights, for a few times the work of a usual solve.

    That work may end short of the tolerance, which can lie beyond what doubles resolve.
    """
    options = RunOptions(USUAL_TOLERANCE, Budget(max_epochs=DEFAULT_ADAPTIVE_EPOCHS))
    with np.errstate(all="ignore"), suppress(OverBudget):
        best = Incumbent(problem, options, np.zeros(problem.n))
        with closing(schedule(best, np.random.default_rng(0), threads=1)) as steps:
            for step in steps:
                best.take(step)
                if best.bound <= best.wanted() and best.tolerance > tolerance:  # A usual solve would end here.
                    best.tolerance = tolerance
                    best.limit = Work(nonzeros=OVERTIME * best.nonzeros + LEAST_OVERTIME * problem.K.nnz)
                if best.bound <= best.wanted() or best.passes_left() < 1:
                    break
    return best.y, best.weights()


def run_adaptive(problem: Problem, seed: int, options: RunOptions) -> Result:
    """Run ADAPTIVE. It works without the features that never occur, of which hashed data have millions."""
    began = options.began or clock()
    core, features = problem.without_unused_features()
    coordinates = slice(None) if problem.dual else features

    def with_every_feature(weights: Vector) -> Vector:
        full = np.zeros(problem.features)
        full[features] = weights
        return full

    # A step may go a little past the limits that it is given, and none may end past the caller's.
    epochs, passes = (max(limit - OVERRUN, 0) for limit in (options.budget.max_epochs, options.budget.max_passes))
    options = replace(options, budget=options.budget._replace(max_epochs=epochs, max_passes=passes))
    optimum, observe = options.optimum, options.observe
    if optimum:
        options = replace(
            options, optimum=replace(optimum, x=optimum.x[coordinates], weights=optimum.weights[features])
        )
    if options.x0 is not None:
        options = replace(options, x0=options.x0[coordinates])
    if observe:
        options = replace(options, observe=lambda weights: observe(with_every_feature(weights)))

    with np.errstate(all="ignore"):  # A step that overflows is simply not taken.
        result = _run(core, np.random.default_rng(seed), options, began)
    weights = with_every_feature(result.weights)
    return replace(result, x=result.x if problem.dual else weights, weights=weights)


def _run(problem: Problem, rng: np.random.Generator, options: RunOptions, began: float) -> Result:
    """Take the schedule's steps one at a time, in the same loop of checks that the paper's methods have."""
    best = Incumbent(problem, options, np.zeros(problem.n) if options.x0 is None else options.x0)
    best.seconds = clock() - began
    steps = _within_budget(best, rng, options.threads)

    def advance(points: list[Point]) -> bool:
        start = clock()
        step = next(steps, None)
        if step:
            best.take(step)
        best.seconds += clock() - start
        return step is not None

    rule: TrueGap | CertifiedGap
    if options.optimum:
        rule = TrueGap(options.optimum, problem, options.x0)
    else:
        rule = CertifiedGap(problem, options.tolerance, options.x0, always_certify=True)
    with closing(steps):  # Closing the generator ends the stages' threads.
        result = drive(problem, best, rule, options, advance)
    if needs_weights_gap(problem, options, result):
        result = replace(result, weights_gap=rule.weights_gap(result.weights, best.for_weights.weights_bound))
    return result
