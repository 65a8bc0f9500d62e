"""One run of ADAPTIVE."""

import time
from dataclasses import replace

import numpy as np

from acd.problems.base import Problem
from acd.solver.adaptive.stages import Stages
from acd.solver.gauges import SurveyedGap, TrueGap
from acd.solver.run import Result, Settings, drive


def run_adaptive(problem: Problem, seed: int, settings: Settings) -> Result:
    began = settings.began or time.perf_counter()
    core, kept = problem.without_empty_lines()
    x0 = None if settings.x0 is None else settings.x0[kept]
    with np.errstate(all="ignore"), Stages(core, seed, settings.tolerance, settings.threads, x0) as stages:
        stages.begin()
        stages.seconds = time.perf_counter() - began
        gauge = TrueGap(settings.optimum, core, x0) if settings.optimum else SurveyedGap(core, settings.tolerance, x0)
        result = drive(core, stages, gauge, settings, lambda _, *limits: stages.step(*limits))
    x = np.zeros(problem.n)
    x[kept] = result.x
    return replace(result, x=x)
