"""One run of ADAPTIVE."""

import time
from dataclasses import replace

import numpy as np

from acd.problems.base import Problem
from acd.solver.adaptive.stages import Stages
from acd.solver.run import Result, Settings, drive
from acd.solver.stopping import SurveyedGap, TrueGap


def run_adaptive(problem: Problem, seed: int, settings: Settings) -> Result:
    began = settings.began or time.perf_counter()
    core, features = problem.without_empty_lines()
    coordinates = slice(None) if problem.dual else features
    x0 = None if settings.x0 is None else settings.x0[coordinates]
    optimum = settings.optimum and replace(settings.optimum, x=settings.optimum.x[coordinates])
    with np.errstate(all="ignore"), Stages(core, seed, settings.tolerance, settings.threads, x0) as stages:
        stages.begin()
        stages.seconds = time.perf_counter() - began
        gauge = TrueGap(optimum, core, x0) if optimum else SurveyedGap(core, settings.tolerance, x0)
        result = drive(core, stages, gauge, settings, lambda _, *limits: stages.step(*limits))
    x = np.zeros(problem.n)
    weights = np.zeros(problem.columns.shape[0]) if problem.dual else x
    x[coordinates], weights[features] = result.x, result.weights
    return replace(result, x=x, weights=weights)
