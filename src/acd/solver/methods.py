"""The named methods. Each is CD or ACD with a sampling that is built from Diag(M) and the mean batch size τ.

The paper's samplings are these, where S2 and S3 toss an independent coin for each coordinate:

    S1           every subset of size τ is equally likely
    S2 for ACD   p_i = min(1, τ·√M_ii / Σ√M_jj)
    S2 for CD    p_i = min(1, τ·M_ii / ΣM_jj)
    S3 for ACD   p_i = 2/(1 + √(1 + 2δ/M_ii))
    S3 for CD    p_i = 1/(1 + δ/M_ii)

In S3, δ is the number for which Σp = τ. The forms for ACD are from the paper's section on importance sampling, and
S3 for CD is from its appendix. S2 for CD is our reading of the authors' curves; see docs/method.md.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from acd import checks
from acd.checks import Vector
from acd.errors import InputError, unknown
from acd.solver.samplings import Independent, Nice, Sampling, Serial

PARAMETERS = ("exact", "estimated", "scaled")  # These are the ways to choose step sizes; see `stepsizes`.
SMALLEST_TAU = 1e-6  # Under this, a run would spend its time on empty batches.
BISECTIONS = 64  # So many halvings exhaust the digits of a double.


def nice(diagonal: Vector, tau: float) -> Sampling:
    """Return S1, which the paper also calls τ-nice."""
    return Nice(diagonal.size, int(tau))


def s2_for_acd(diagonal: Vector, tau: float) -> Sampling:
    """Return S2 for ACD. Where a probability is cut down to 1, the mean batch is smaller than τ."""
    roots = np.sqrt(diagonal)
    return Independent(np.minimum(1, tau * roots / roots.sum()))


def s2_for_cd(diagonal: Vector, tau: float) -> Sampling:
    """Return S2 for CD. Where a probability is cut down to 1, the mean batch is smaller than τ."""
    return Independent(np.minimum(1, tau * diagonal / diagonal.sum()))


def s3_for_acd(diagonal: Vector, tau: float) -> Sampling:
    """Return S3 for ACD, whose p_i²/(1 − p_i) is in proportion to M_ii."""
    return _with_mean_size(lambda odds: 2 / (np.sqrt(1 + 2 * odds) + 1), diagonal, tau)


def s3_for_cd(diagonal: Vector, tau: float) -> Sampling:
    """Return S3 for CD, whose p_i/(1 − p_i) is in proportion to M_ii."""
    return _with_mean_size(lambda odds: 1 / (1 + odds), diagonal, tau)


def independent_uniform(diagonal: Vector, tau: float) -> Sampling:
    return Independent(np.full(diagonal.size, tau / diagonal.size))


def serial_for_acd(diagonal: Vector, tau: float) -> Sampling:
    roots = np.sqrt(diagonal)
    return Serial(roots / roots.sum())


def serial_for_cd(diagonal: Vector, tau: float) -> Sampling:
    return Serial(diagonal / diagonal.sum())


def full(diagonal: Vector, tau: float) -> Sampling:
    return Nice(diagonal.size, diagonal.size)


def _with_mean_size(law: Callable[[Vector], Vector], diagonal: Vector, tau: float) -> Sampling:
    """Return the independent sampling p = law(δ/M_ii), with the δ for which Σp = τ.

    Σp falls as δ grows, so we bisect on log δ. Importing scipy.optimize would add a third to the start-up of a job.
    """
    if tau == diagonal.size:
        return Independent(np.ones(diagonal.size))
    # Text has few distinct diagonal entries, so each is worked on once.
    values, inverse, counts = np.unique(diagonal / diagonal.max(), return_inverse=True, return_counts=True)
    low = np.log(values[0]) - 40  # Here every p rounds to 1.
    high = 2 * np.log(2 * diagonal.size / tau)  # Here every p is under τ/n, with either law.
    for _ in range(BISECTIONS):
        middle = (low + high) / 2
        p = law(np.exp(middle) / values)
        if (p * counts).sum() > tau:
            low = middle
        else:
            high = middle
    return Independent(p[inverse])


@dataclass(frozen=True)
class Method:
    accelerated: bool
    sampling: Callable[[Vector, float], Sampling]
    description: str
    takes_tau: bool = True  # The serial and full samplings fix their own.
    whole_tau: bool = False  # Whether every batch has exactly τ coordinates, so that τ must be a whole number.
    # Whether its estimated step sizes are a multiple of Diag(M), and not of p. The two differ once a probability is
    # clipped, and there the authors' curves of NN2 follow the first.
    estimates_by_diagonal: bool = False


PAPERS_METHODS = {
    "AN": Method(True, s3_for_acd, "S3"),
    "AN2": Method(True, s2_for_acd, "S2"),
    "AU": Method(True, nice, "S1 (τ-nice)", whole_tau=True),
    "NN": Method(False, s3_for_cd, "S3 for CD"),
    "NN2": Method(False, s2_for_cd, "S2 for CD", estimates_by_diagonal=True),
    "NU": Method(False, nice, "S1 (τ-nice)", whole_tau=True),
    "NN3": Method(False, s3_for_cd, "S3 for CD"),  # This is a second name of NN.
    "NNA": Method(False, s3_for_acd, "S3 for ACD"),
    "NNA2": Method(False, s2_for_acd, "S2 for ACD"),
    "NU2": Method(False, independent_uniform, "independent uniform"),
    "NUACDM": Method(True, serial_for_acd, "serial (τ = 1)", takes_tau=False),
    "RCDM": Method(False, serial_for_cd, "serial (τ = 1)", takes_tau=False),
    "AGD": Method(True, full, "full (τ = n)", takes_tau=False),
    "GD": Method(False, full, "full (τ = n)", takes_tau=False),
}
# A named method that is not the paper's goes here. The tables give its origin as "added", and no claim rests on it.
ADDED_METHODS: dict[str, Method] = {}
METHODS = PAPERS_METHODS | ADDED_METHODS
ADAPTIVE = "ADAPTIVE"  # This is our own method, which has no fixed sampling.


def is_adaptive(name: object) -> bool:
    return str(name).strip().upper() == ADAPTIVE


def method_name(name: object) -> str:
    """Return a method's name as we spell it, or refuse it if there is no such method."""
    spelled = str(name).strip().upper()
    known = [*METHODS, ADAPTIVE]
    if spelled not in known:
        raise unknown("method", name, known)
    return spelled


def _uses(name: str, sampling: object) -> bool:
    return name in METHODS and METHODS[name].sampling is sampling


def check_tau(name: str, tau: float, n: int | None) -> None:
    """Refuse a τ that the method cannot have. `n` is the number of coordinates, if that is known yet."""
    checks.number("tau", tau)
    if tau < SMALLEST_TAU:
        raise InputError(f"tau = {tau:g} is below the limit of {SMALLEST_TAU:g}")
    if n is not None:
        checks.tau_fits(tau, n)
    if name in METHODS and METHODS[name].whole_tau and tau != int(tau):
        raise InputError(f"tau must be a whole number for {name}, which draws exactly tau; got {tau:g}")


def is_clipped(name: str, diagonal: Vector, tau: float) -> bool:
    """Tell whether the method uses S2 and has to cut a probability down to 1, by more than rounding."""
    if not (_uses(name, s2_for_acd) or _uses(name, s2_for_cd)):
        return False
    weights = diagonal if _uses(name, s2_for_cd) else np.sqrt(diagonal)
    return bool(tau * weights.max() > weights.sum() * (1 + 1e-12))
