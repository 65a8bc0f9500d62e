"""One run of ADAPTIVE."""

import time
from dataclasses import replace

import numpy as np

from acd.checks import Vector
from acd.problems.base import Problem
from acd.solver.adaptive.stages import Stages
from acd.solver.run import Result, RunOptions, drive
from acd.solver.stopping import StageGap, TrueGap


def run_adaptive(problem: Problem, seed: int, options: RunOptions) -> Result:
    began = options.began or time.perf_counter()
    core, features = problem.without_empty_lines()
    coordinates = slice(None) if problem.dual else features
    x0 = None if options.x0 is None else options.x0[coordinates]
    optimum = options.optimum and replace(options.optimum, x=options.optimum.x[coordinates])

    def with_every_feature(weights: Vector) -> Vector:
        full = np.zeros(problem.K.shape[0] if problem.dual else problem.n)
        full[features] = weights
        return full

    if observe := options.observe:
        options = replace(options, observe=lambda weights: observe(with_every_feature(weights)))
    with np.errstate(all="ignore"), Stages(core, seed, options.tolerance, options.threads, x0) as stages:
        stages.begin()
        stages.seconds = time.perf_counter() - began
        rule = TrueGap(optimum, core, x0) if optimum else StageGap(core, options.tolerance, x0)
        result = drive(core, stages, rule, options, lambda _, *limits: stages.step(*limits))
    weights = with_every_feature(result.weights)
    return replace(result, x=result.x if problem.dual else weights, weights=weights)
