"""The named methods: each is CD or ACD with a sampling built from Diag(M) and τ."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from acd import checks
from acd.checks import Vector
from acd.errors import InputError, unknown
from acd.solver.samplings import Independent, Nice, Sampling, Serial


def nice(diagonal: Vector, tau: float) -> Sampling:
    return Nice(diagonal.size, int(tau))


def s2_for_acd(diagonal: Vector, tau: float) -> Sampling:
    roots = np.sqrt(diagonal)
    return Independent(np.minimum(1, tau * roots / roots.sum()))


def s2_for_cd(diagonal: Vector, tau: float) -> Sampling:
    return Independent(np.minimum(1, tau * diagonal / diagonal.sum()))


def s3_for_acd(diagonal: Vector, tau: float) -> Sampling:
    return _with_mean_size(lambda odds: 2 / (np.sqrt(1 + 2 * odds) + 1), diagonal, tau)


def s3_for_cd(diagonal: Vector, tau: float) -> Sampling:
    return _with_mean_size(lambda odds: 1 / (1 + odds), diagonal, tau)


def independent_uniform(diagonal: Vector, tau: float) -> Sampling:
    return Independent(np.full(diagonal.size, tau / diagonal.size))


def _with_mean_size(law: Callable[[Vector], Vector], diagonal: Vector, tau: float) -> Sampling:
    """p = law(δ/M_ii), with δ such that Σp = τ.

    By bisection on log δ: importing scipy.optimize would add a third to the start-up of a run job.
    """
    if tau == diagonal.size:
        return Independent(np.ones(diagonal.size))
    values, inverse, counts = np.unique(diagonal / diagonal.max(), return_inverse=True, return_counts=True)
    low, high = np.log(values[0]) - 40, 2 * np.log(2 * diagonal.size / tau)
    for _ in range(64):
        middle = (low + high) / 2
        p = law(np.exp(middle) / values)
        low, high = (middle, high) if (p * counts).sum() > tau else (low, middle)
    return Independent(p[inverse])


@dataclass(frozen=True)
class Method:
    accelerated: bool
    sampling: Callable[[Vector, float], Sampling]
    description: str
    takes_tau: bool = True  # the serial and full samplings fix their own


METHODS = {
    "AN": Method(True, s3_for_acd, "S3"),
    "AN2": Method(True, s2_for_acd, "S2"),
    "AU": Method(True, nice, "S1 (τ-nice)"),
    "NN": Method(False, s3_for_cd, "S3 for CD"),
    "NN2": Method(False, s2_for_cd, "S2 for CD"),
    "NU": Method(False, nice, "S1 (τ-nice)"),
    "NN3": Method(False, s3_for_cd, "S3 for CD"),  # a second name of NN
    "NNA": Method(False, s3_for_acd, "S3 for ACD"),
    "NNA2": Method(False, s2_for_acd, "S2 for ACD"),
    "NU2": Method(False, independent_uniform, "independent uniform"),
    "NUACDM": Method(True, lambda d, _: Serial(np.sqrt(d) / np.sqrt(d).sum()), "serial (τ = 1)", False),
    "RCDM": Method(False, lambda d, _: Serial(d / d.sum()), "serial (τ = 1)", False),
    "AGD": Method(True, lambda d, _: Nice(d.size, d.size), "full (τ = n)", False),
    "GD": Method(False, lambda d, _: Nice(d.size, d.size), "full (τ = n)", False),
}
ADAPTIVE = "ADAPTIVE"  # ours, with no fixed sampling


def is_adaptive(name: object) -> bool:
    return str(name).strip().upper() == ADAPTIVE


def method_name(name: object) -> str:
    """The name as we spell it."""
    spelled = str(name).strip().upper()
    if spelled not in (known := [*METHODS, ADAPTIVE]):
        raise unknown("method", name, known)
    return spelled


def _uses(name: str, sampling: object) -> bool:
    return name in METHODS and METHODS[name].sampling is sampling


def check_tau(name: str, tau: float, n: int | None) -> None:
    checks.number("tau", tau)
    if tau < 1e-6:
        raise InputError(f"tau = {tau:g} is below the limit of 1e-06")
    if n is not None:
        checks.tau_fits(tau, n)
    if _uses(name, nice) and tau != int(tau):
        raise InputError(f"tau must be a whole number for {name}, which draws exactly tau; got {tau:g}")


def is_clipped(name: str, diagonal: Vector, tau: float) -> bool:
    """Whether the method uses S2 and had to cut a probability down to 1."""
    if not (_uses(name, s2_for_acd) or _uses(name, s2_for_cd)):
        return False
    weights = diagonal if _uses(name, s2_for_cd) else np.sqrt(diagonal)
    return bool(tau * weights.max() > weights.sum() * (1 + 1e-12))
