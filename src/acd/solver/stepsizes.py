"""Step sizes v, and the constants of the rate that they give.

The paper's theorems need v to satisfy its "expected separable overapproximation",

    P∘M ⪯ Diag(p∘v),

with P and p from `samplings`. With D = Diag(p), its choice of v, and the iterations to a relative gap of ε, are

    CD    v = c·p,    c = λmax(D⁻¹ (P∘M) D⁻¹),             (c/σ)·log(1/ε)
    ACD   v = c·p²,   c = λmax(D^(−3/2) (P∘M) D^(−3/2)),   1.619·√(c/σ)·log(1/ε)

So v is the least valid multiple of a `shape`, p or p². ACD also needs σ_w, the strong convexity of f in the norm with
the weights w = v/p², and takes its momentum θ from that. docs/method.md describes the two other kinds of `parameters`.
"""

import math
import warnings
from dataclasses import dataclass, replace

from numpy.typing import ArrayLike

from acd import checks
from acd.checks import Vector
from acd.errors import InputError, unknown
from acd.problems.base import Problem
from acd.problems.smoothness import Eigenvalue, Smoothness, largest_eigenvalue
from acd.solver.methods import METHODS, PARAMETERS, Method, check_tau, is_adaptive, method_name
from acd.solver.samplings import OWN_KINDS, Sampling, Serial, never_drawn

LEAST_PROBABILITY = 1e-30  # No random number is this small, and not far below it p^(−3) would overflow.
NEEDS_CONVEXITY = "ACD needs a strong convexity, and λ = 0 gives none"
ACD_RATE_FACTOR = 1.619  # The paper's theorem has θ ≥ √σ_w over this number.


@dataclass(frozen=True)
class StepSizes:
    """The result of `acd.stepsizes`.

    Attributes
    ----------
    p : ndarray
        The probability that a batch holds each coordinate.
    tau : float
        The mean batch size.
    v : ndarray
        The step sizes. A coordinate moves by its partial derivative divided by its entry of v.
    c : float
        The constant of the rate, max v/p² for ACD and max v/p for CD.
    sigma : float
        The strong convexity that the method assumes.
    sigma_w : float or None
        ACD's strong convexity in the norm with the weights v/p², and None for CD.
    theta : float
        ACD's momentum parameter, and 0 for CD.
    sampling : Sampling
        The law of the batches.
    products : int
        The number of products with M that finding v has cost.
    """

    sampling: Sampling
    v: Vector
    c: float
    sigma: float
    sigma_w: float | None
    products: int

    def __repr__(self) -> str:
        algorithm = "ACD" if self.theta else "CD"
        momentum = f", theta={self.theta:.6g}" if self.theta else ""
        constants = f"tau={self.tau:.6g}, c={self.c:.6g}, sigma={self.sigma:.6g}{momentum}"
        return f"StepSizes({algorithm}, n={self.v.size}, {constants})"

    @property
    def p(self) -> Vector:
        return self.sampling.p

    @property
    def tau(self) -> float:
        return self.sampling.tau

    @property
    def theta(self) -> float:
        """ACD's momentum parameter, and 0 for CD."""
        if self.sigma_w is None:
            return 0.0
        sigma_w = min(self.sigma_w, 1e100)  # θ has long been 1 there, and the square cannot overflow.
        return 2 * sigma_w / (math.sqrt(sigma_w**2 + 4 * sigma_w) + sigma_w)


def stepsizes(
    problem: Problem,
    method: str = "AN",
    tau: float | None = None,
    parameters: str = "exact",
    *,
    sampling: Sampling | None = None,
    v: ArrayLike | None = None,
    sigma_w: float | None = None,
) -> StepSizes:
    """Compute the probabilities, the step sizes and the constants of the rate for a method on a problem.

    Parameters
    ----------
    problem : Logistic, SvmDual, Ridge or Quadratic
        The function to minimise.
    method : str, default "AN"
        A name from docs/method.md, such as "AN", "AU", "NN" or "NU", in any case. With `sampling`, "ACD" or "CD".
    tau : float, optional
        The mean batch size, by default 1. NUACDM, RCDM, AGD and GD ignore it, and fix their own.
    parameters : {"exact", "estimated", "scaled"}, default "exact"
        How v is chosen. "exact" is the paper's rule. "estimated" is its short cut, which can diverge. "scaled" takes
        the least valid multiple of Diag(M), and keeps the guarantee.
    sampling : Independent, Serial, Buckets or Subsets, optional
        A sampling of your own.
    v : array_like of shape (n,), optional
        Step sizes of your own. They must satisfy P∘M ⪯ Diag(p∘v), which is taken on trust.
    sigma_w : float, optional
        For ACD, a strong convexity of your own in the norm with the weights v/p². It is taken on trust too. One that is
        surely too large draws a warning. With λ = 0, ACD has no other.

    Returns
    -------
    StepSizes
        It has `p`, `v`, `c`, `sigma` and `tau`, and for ACD `sigma_w` and `theta`.

    Examples
    --------
    >>> problem = acd.Quadratic([[9, 0], [0, 1]], [1, 1])
    >>> steps = acd.stepsizes(problem, "NUACDM")
    >>> steps.p, steps.v, steps.c
    (array([0.75, 0.25]), array([9., 1.]), 16.0)
    """
    check_problem(problem)
    if parameters not in PARAMETERS:
        raise unknown("parameters", parameters, PARAMETERS)
    chosen, sampling = _choose(problem, method, tau, sampling)
    accelerated = chosen.accelerated
    if accelerated and sigma_w is None and not problem.sigma:
        raise InputError(f"{NEEDS_CONVEXITY}. Take a method of CD such as NN, or in Python give `sigma_w`")
    if sampling.p.min() < LEAST_PROBABILITY:
        raise never_drawn(int(sampling.p.argmin()))
    diagonal = problem.smoothness.diagonal
    shape = sampling.p**2 if accelerated else sampling.p  # The paper's v is a multiple of this.
    sigma = float(diagonal.min()) if parameters == "estimated" else problem.sigma
    products = 0
    if v is not None:
        v = checks.vector("v", v, problem.n)
        checks.number(f"v[{v.argmin()}]", float(v.min()))
    elif parameters == "estimated" and chosen.estimates_by_diagonal:
        v = problem.estimate_factor * diagonal
    elif parameters == "estimated":
        v = problem.estimate_factor * (diagonal / shape).max() * shape
    elif isinstance(sampling, Serial):  # P∘M is then diagonal, and this is the least valid v.
        v = diagonal.copy()
    elif parameters == "scaled":
        omega, products = _least_multiple(problem.smoothness, sampling, (sampling.p * diagonal) ** -0.5)
        v = omega * diagonal
    else:
        c, products = rate_constant(problem.smoothness, sampling, accelerated)
        v = c * shape
    c = float((v / shape).max())
    if sigma_w is not None:
        _check_sigma_w(sigma_w, accelerated, ceiling=float((diagonal * shape / v).min()))
    elif accelerated and parameters == "scaled":
        sigma_w = problem.convexity_in(v / shape)
    elif accelerated:
        sigma_w = sigma / c
    return StepSizes(sampling, v, c, sigma, sigma_w, products)


def checked(steps: object, problem: Problem, algorithm: str) -> StepSizes:
    """Return a copy of step sizes that a user's function has made, or refuse them. Any field may have been replaced."""
    if not isinstance(steps, StepSizes):
        raise InputError(f"it is {type(steps).__name__}, not what acd.stepsizes returns")
    if (steps.sigma_w is None) == (algorithm == "ACD"):
        raise InputError(
            f"its step sizes are for {'CD' if algorithm == 'ACD' else 'ACD'}, but `algorithm` is {algorithm}"
        )
    sigma_w = None if steps.sigma_w is None else checks.number("sigma_w", steps.sigma_w)
    v = checks.vector("v", steps.v, problem.n)
    with warnings.catch_warnings(action="ignore"):  # Any warning of σ_w was given when they were made.
        copy = stepsizes(problem, algorithm, sampling=steps.sampling, v=v, sigma_w=sigma_w)
    sigma = checks.number("sigma", steps.sigma, zero_allowed=not problem.sigma)
    return replace(copy, sigma=sigma, products=steps.products)


def check_problem(problem: object) -> None:
    if not isinstance(problem, Problem):
        raise InputError(f"problem must be a Logistic, SvmDual, Ridge or Quadratic, not {type(problem).__name__}")


def rate_constant(M: Smoothness, sampling: Sampling, accelerated: bool) -> Eigenvalue:
    """Return c = λmax(D^(−k) (P∘M) D^(−k)), where k is 3/2 for ACD and 1 for CD."""
    return _least_multiple(M, sampling, sampling.p ** (-1.5 if accelerated else -1.0))


def _least_multiple(M: Smoothness, sampling: Sampling, scaling: Vector) -> Eigenvalue:
    """Return the least c with P∘M ⪯ c·Diag(scaling)⁻². No eigenvalue is needed if P∘M is diagonal."""
    largest_diagonal = float((sampling.p * M.diagonal * scaling**2).max())
    if sampling.serial:
        return Eigenvalue(largest_diagonal, 0)
    masked = sampling.masked(M)
    c, products = largest_eigenvalue(lambda x: scaling * masked(scaling * x), scaling.size)
    return Eigenvalue(max(c, largest_diagonal), products)


def _choose(problem: Problem, method: str, tau: float | None, sampling: Sampling | None) -> tuple[Method, Sampling]:
    """Check the arguments that name a method, and return that method and its sampling."""
    algorithm = str(method).upper()
    if algorithm not in ("ACD", "CD"):
        if sampling is not None:
            raise InputError(f"with your own sampling, method must be 'ACD' or 'CD', not {method!r}")
        name = method_name(method)
        tau = 1 if tau is None else tau
        if is_adaptive(name):
            raise InputError("ADAPTIVE has no fixed step sizes: it changes them as it runs")
        check_tau(name, tau, problem.n)
        return METHODS[name], METHODS[name].sampling(problem.smoothness.diagonal, tau)
    if not isinstance(sampling, Sampling):
        raise InputError(f"method {algorithm!r} needs a sampling: {OWN_KINDS}")
    if tau is not None:
        raise InputError("give tau or a sampling, not both: a sampling fixes its own tau")
    if sampling.p.size < problem.n:
        raise never_drawn(sampling.p.size)
    if sampling.p.size > problem.n:
        raise InputError(f"the sampling has {sampling.p.size} coordinates but the problem has {problem.n}")
    return Method(algorithm == "ACD", lambda diagonal, tau: sampling, "the caller's own"), sampling


def _check_sigma_w(sigma_w: float, accelerated: bool, ceiling: float) -> None:
    """Warn of a σ_w above the ceiling. Along a coordinate, f cannot be more convex than it is smooth."""
    if not accelerated:
        raise InputError("sigma_w is a parameter of ACD; CD has no use for it")
    if checks.number("sigma_w", sigma_w) > ceiling * (1 + 1e-9):
        cause = f"sigma_w = {sigma_w:g} is above min M_ii/w_i = {ceiling:g}, so f is not that convex."
        warnings.warn(f"{cause} ACD runs with it all the same, but the paper's rate does not hold.", UserWarning, 3)
