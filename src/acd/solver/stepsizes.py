"""Step sizes v with P∘M ⪯ Diag(p∘v), and the constants of the rate that they give."""

import math
from dataclasses import dataclass

from numpy.typing import ArrayLike

from acd import checks
from acd.checks import Vector
from acd.errors import InputError, unknown
from acd.problems.base import Problem
from acd.problems.smoothness import Eigenvalue, Smoothness, largest_eigenvalue
from acd.solver.methods import METHODS, check_tau, is_adaptive, method_name
from acd.solver.samplings import Sampling, Serial, never_drawn

PARAMETERS = ("exact", "estimated", "scaled")


@dataclass(frozen=True)
class StepSizes:
    sampling: Sampling
    v: Vector
    c: float  # max v/p² for ACD, max v/p for CD
    sigma: float
    sigma_w: float | None  # None for CD
    products: int  # the products with M that c cost

    def __repr__(self) -> str:
        algorithm, momentum = ("ACD", f", theta={self.theta:.6g}") if self.theta else ("CD", "")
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
        return 2 * self.sigma_w / (math.sqrt(self.sigma_w**2 + 4 * self.sigma_w) + self.sigma_w)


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
    """The probabilities p, step sizes v and constants c and sigma of a method on a problem.

    `method` is a name such as "AN", with the mean batch size `tau` (default 1; serial and full methods
    fix their own), or it is "ACD" or "CD" with a `sampling`. `parameters="estimated"` is the paper's
    short cut, which has no guarantee. `"scaled"` takes the least valid multiple of Diag(M) for v, and
    keeps the guarantee. Your own `v`, and for ACD the strong convexity `sigma_w` in the norm weighted
    by v/p², are taken on trust.
    """
    check_problem(problem)
    if parameters not in PARAMETERS:
        raise unknown("parameters", parameters, PARAMETERS)
    accelerated, sampling = _choose(problem, method, tau, sampling)
    if sampling.p.min() < 1e-30:  # below any random number, and p^-3 would soon overflow
        raise never_drawn(int(sampling.p.argmin()))
    diagonal = problem.smoothness.diagonal
    shape = sampling.p**2 if accelerated else sampling.p
    sigma = float(diagonal.min()) if parameters == "estimated" else problem.sigma
    products = 0
    if v is not None:
        v = checks.vector("v", v, problem.n)
        checks.number(f"v[{v.argmin()}]", float(v.min()))
    elif parameters == "estimated" and str(method).strip().upper() == "NN2":
        # The rule below gives the same until a probability is clipped. The authors' curves keep these steps even then.
        v = problem.estimate_factor * diagonal
    elif parameters == "estimated":
        v = problem.estimate_factor * (diagonal / shape).max() * shape
    elif isinstance(sampling, Serial):
        v = diagonal.copy()
    elif parameters == "scaled":
        omega, products = _least_multiple(problem.smoothness, sampling, (sampling.p * diagonal) ** -0.5)
        v = omega * diagonal
    else:
        c, products = rate_constant(problem.smoothness, sampling, accelerated)
        v = c * shape
    c = float((v / shape).max())
    if sigma_w is not None:
        _check_sigma_w(sigma_w, accelerated, float((diagonal * shape / v).min()))
    elif accelerated:
        sigma_w = problem.convexity_in(v / shape) if parameters == "scaled" else sigma / c
    return StepSizes(sampling, v, c, sigma, sigma_w, products)


def check_problem(problem: object) -> None:
    if not isinstance(problem, Problem):
        raise InputError(f"problem must be a Logistic, SvmDual, Ridge or Quadratic, not {type(problem).__name__}")


def rate_constant(M: Smoothness, sampling: Sampling, accelerated: bool) -> Eigenvalue:
    """c = λmax(D^-k (P∘M) D^-k), with k = 3/2 for ACD and 1 for CD."""
    return _least_multiple(M, sampling, sampling.p ** (-1.5 if accelerated else -1.0))


def _least_multiple(M: Smoothness, sampling: Sampling, scaling: Vector) -> Eigenvalue:
    """The least c with P∘M ⪯ c·Diag(scaling)⁻²."""
    largest_diagonal = float((sampling.p * M.diagonal * scaling**2).max())
    if sampling.serial:
        return Eigenvalue(largest_diagonal, 0)
    masked = sampling.masked(M)
    c, products = largest_eigenvalue(lambda x: scaling * masked(scaling * x), scaling.size)
    return Eigenvalue(max(c, largest_diagonal), products)


def _choose(problem: Problem, method: str, tau: float | None, sampling: Sampling | None) -> tuple[bool, Sampling]:
    algorithm = str(method).upper()
    if algorithm not in ("ACD", "CD"):
        if sampling is not None:
            raise InputError(f"with your own sampling, method must be 'ACD' or 'CD', not {method!r}")
        name, tau = method_name(method), 1 if tau is None else tau
        if is_adaptive(name):
            raise InputError("ADAPTIVE has no fixed step sizes: it changes them as it runs")
        check_tau(name, tau, problem.n)
        return METHODS[name].accelerated, METHODS[name].sampling(problem.smoothness.diagonal, tau)
    if not isinstance(sampling, Sampling):
        raise InputError(f"method {algorithm!r} needs a sampling: an Independent, Serial or Subsets")
    if tau is not None:
        raise InputError("give tau or a sampling, not both: a sampling fixes its own tau")
    if sampling.p.size < problem.n:
        raise never_drawn(sampling.p.size)
    if sampling.p.size > problem.n:
        raise InputError(f"the sampling has {sampling.p.size} coordinates but the problem has {problem.n}")
    return algorithm == "ACD", sampling


def _check_sigma_w(sigma_w: float, accelerated: bool, ceiling: float) -> None:
    if not accelerated:
        raise InputError("sigma_w is a parameter of ACD; CD has no use for it")
    if checks.number("sigma_w", sigma_w) > ceiling * (1 + 1e-9):
        raise InputError(f"sigma_w = {sigma_w:g} is impossible: it cannot exceed min M_ii/w_i = {ceiling:g}")
