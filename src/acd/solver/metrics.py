"""Metrics: a user's functions of the model's weights, which are evaluated at each point of a trace."""

import math
from collections.abc import Callable, Mapping

import numpy as np

from acd import user
from acd.checks import Vector
from acd.errors import InputError
from acd.solver.trace import Point

Functions = Mapping[str, Callable[[Vector], float]]
Metrics = dict[str, float]


def check_metrics(functions: object) -> None:
    if not isinstance(functions, Mapping):
        raise InputError(f'metrics must map names to functions, as in {{"error": function}}, not {functions!r:.80}')
    for name, function in functions.items():
        if not isinstance(name, str) or name in Point._fields:
            raise InputError(f"metrics: {name!r} cannot be a name. Give a text other than {', '.join(Point._fields)}")
        if not callable(function):
            raise InputError(f"metrics: {name!r} is {type(function).__name__}, not a function")


def measure(functions: Functions, weights: Vector) -> Metrics:
    """Evaluate each metric on its own copy of the weights. Weights that have diverged get NaN."""
    if not np.isfinite(weights).all():
        return dict.fromkeys(functions, math.nan)
    return {name: user.one_number(f"the metric {name!r}", each(weights.copy())) for name, each in functions.items()}
