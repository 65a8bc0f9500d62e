"""Optima, gaps and certificates on badly conditioned data, against arithmetic of 120 digits."""

import os
import sys
import warnings

import numpy as np
import pytest
from exact import FAULTS, Exact, awkward
from harness import MORE_EXAMPLES, execute
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

import acd
from acd.errors import PrecisionWarning
from acd.problems.matrices import LONG_EPS
from acd.solver import certificate
from acd.solver.adaptive import newton
from acd.solver.careful_newton import improvements

pytestmark = pytest.mark.slow
HAS_LONG_DOUBLES = LONG_EPS < 1e-18
needs_long_doubles = pytest.mark.skipif(not HAS_LONG_DOUBLES, reason="a long double is only a double here")


@pytest.mark.parametrize("kind", ["ridge", "logistic", "svm", "quadratic"])
@settings(max_examples=50 * MORE_EXAMPLES)
@given(
    fault=st.sampled_from(FAULTS),
    shape=st.tuples(st.integers(3, 20), st.integers(2, 10)),
    exponent=st.integers(-12, 2),
    noise=st.sampled_from([0, 1e-6, 1]),
    seed=st.integers(0, 999),
)
def test_optimum_gaps_and_certificates_are_true(kind, fault, shape, exponent, noise, seed):
    problem = awkward(kind, fault, *shape, 10.0**exponent, noise, seed)
    with warnings.catch_warnings(record=True, action="always", category=PrecisionWarning) as too_coarse:
        try:
            optimum = problem.optimum()
        except acd.InputError:
            optimum = None
    with warnings.catch_warnings(record=True, action="always", category=PrecisionWarning) as caught:
        result = acd.solve(problem, "ADAPTIVE")
    exact = Exact(problem, (optimum or result).weights)

    # Every certificate is true, whatever the precision.
    if optimum:
        assert abs(optimum.value - exact.f_star) <= optimum.error
    else:
        assert exact.is_beyond_the_limit()
    if optimum and HAS_LONG_DOUBLES:
        # The terms of a quadratic's value can cancel to more digits than a long double has; see docs/bounds.md.
        cancelled = 4 * LONG_EPS * (problem.M.diagonal() @ optimum.x**2) if kind == "quadratic" else 0
        assert optimum.error <= 1e-10 * abs(exact.f_star) + 1e-15 * exact.descent + cancelled
    if exact.descent < 1e-24:
        return
    assert exact.gap(result.x) <= 1.001 * result.gap + 1e-15
    assert exact.weights_gap(result.weights) <= 1.001 * result.weights_gap + 1e-15
    if not (optimum and HAS_LONG_DOUBLES):
        return

    # With long doubles the answers are accurate too, except that beside huge columns a dual point can be too coarse.
    assert exact.gap(optimum.x) <= (1 if too_coarse else 1e-8)
    if result.status != "converged":
        assert kind == "svm"
        assert fault in ("times", "powers")
        assert caught
    traced = acd.solve(problem, "AN", optimum=optimum, max_epochs=100)
    assert traced.gap == pytest.approx(exact.gap(traced.x), abs=1e-10 + cancelled / optimum.descent, rel=1e-9)


@needs_long_doubles
@pytest.mark.filterwarnings("error::acd.errors.PrecisionWarning")
def test_an_svms_optimum_survives_whole_steps_that_overshoot():
    """Margins that keep the rounding of such a step have one in twenty of these refused, by a processor's luck."""
    for seed in range(400):
        optimum = awkward("svm", "large", 11, 7, 1e-12, 0, seed).optimum()
        assert optimum.bound <= 1e-10 * optimum.descent


@pytest.mark.parametrize("seed", range(10))
def test_the_bound_of_a_careful_step_covers_the_rounding_of_its_weights(seed):
    problem = awkward("ridge", "none", 10, 3, 1000.0, 1, seed)
    *_, point = improvements(problem.primal, np.zeros(3))
    step = newton._careful_step(problem, point, cost=0)
    exact = Exact(problem, step.x)
    assert exact.f(step.x) - exact.f_star <= step.bound


@needs_long_doubles
def test_certificates_are_true_where_a_long_double_is_a_double():
    words = [sys.executable, "-m", "pytest", __file__, "-p", "no:cacheprovider", "-k", "certificate"]
    output = execute(words, env=os.environ | {"ACD_SHORT_LONG_DOUBLES": "1"})
    assert "6 passed, 1 skipped" in output


@pytest.mark.filterwarnings("ignore::acd.errors.PrecisionWarning")
@settings(max_examples=150 * MORE_EXAMPLES)
@given(
    side=st.integers(2, 5),
    exponent=st.floats(-14, -9),
    method=st.sampled_from(["ADAPTIVE", "ADAPTIVE", "AN", "NU", "GD"]),
    from_solution=st.booleans(),
    seed=st.integers(0, 999),
)
def test_nearly_singular_quadratics_get_no_false_certificate(side, exponent, method, from_solution, seed):
    """Small whole numbers make a gradient that rounds to exactly 0 far from the optimum."""
    rng = np.random.default_rng(seed)
    G = rng.integers(-4, 5, (side - 1, side))
    try:
        problem = acd.Quadratic(G.T @ G + 10**exponent * np.eye(side), rng.integers(1, 4, side))
    except acd.InputError as error:
        assert "not positive definite to working precision" in str(error)
        return
    x0 = np.linalg.solve(problem.M, problem.b) if from_solution else None
    result = acd.solve(problem, method, x0=x0, max_epochs=None if method == "ADAPTIVE" else 20)
    assert Exact(problem, None).gap(result.x) <= 1.001 * result.gap + 1e-15


def test_a_gradient_that_rounds_to_zero_is_no_certificate():
    problem = acd.Quadratic([[9 + 1e-13, -9], [-9, 9 + 1e-13]], [2, 0])
    with warnings.catch_warnings(action="ignore", category=PrecisionWarning):
        result = acd.solve(problem, "ADAPTIVE")
    assert 0 < Exact(problem, None).gap(result.x) <= result.gap
    assert result.gap < (1e-6 if HAS_LONG_DOUBLES else 1e-2)


def test_an_early_value_does_not_overstate_a_tiny_descent():
    """The descent is 1e-20 here, and the early steps have a duality gap of 1e-3."""
    problem = awkward("svm", "unscaled", 6, 5, 1e-12, 1e-6, 919)
    result = acd.solve(problem, "ADAPTIVE", tolerance=1e-13 if HAS_LONG_DOUBLES else 1e-8)
    assert Exact(problem, result.weights).weights_gap(result.weights) <= result.weights_gap
    assert result.weights_gap < (1e-13 if HAS_LONG_DOUBLES else 1e-6)


@pytest.mark.parametrize("seed", range(20))
def test_a_descent_in_the_last_digits_of_f_is_not_overstated(seed):
    """It is about 1e-13 of f(0) here, so the difference of two values has only three digits."""
    problem = awkward("logistic", "small", 9, 2, 1.0, 0, seed)
    result = acd.solve(problem, "ADAPTIVE")
    assert Exact(problem, result.weights).gap(result.x) <= result.gap


@needs_long_doubles
@pytest.mark.parametrize(("unit", "gap"), [(1e3, 1e-10), (1e9, 1)], ids=["milliseconds", "nanoseconds"])
def test_the_svms_optimal_dual_point_beside_times_and_a_row_with_both_labels(unit, gap):
    rng = np.random.default_rng(0)
    A = rng.standard_normal((12, 40))
    A[:, 0] = unit * rng.uniform(1.6e9, 1.7e9, 12).round()
    A[1] = A[0]
    problem = acd.SvmDual.with_C(A, np.arange(12) % 2, 100)
    with warnings.catch_warnings(record=True, action="always") as caught:
        optimum = problem.optimum()
    assert Exact(problem, optimum.weights).gap(optimum.x) <= gap
    assert [each.filename for each in caught if "cannot hold its dual" in str(each.message)] == [__file__] * (gap == 1)


def named(name):
    rng = np.random.default_rng(0)
    if name in ("seconds", "milliseconds", "nanoseconds"):
        times = rng.uniform(1.6e9, 1.7e9, 300) * {"seconds": 1, "milliseconds": 1e3, "nanoseconds": 1e9}[name]
        return np.c_[rng.standard_normal((300, 3)), times, np.ones(300)], rng.standard_normal(300), 1 / 300
    if name == "powers":
        return np.vander(np.linspace(0, 100, 300), 7), np.sin(np.linspace(0, 5, 300)), 1e-3
    A = rng.standard_normal({"tall": (500, 4), "wide": (12, 40), "twins": (6, 20)}[name])
    A = np.r_[A, A] if name == "twins" else A
    return A, A @ rng.standard_normal(A.shape[1]), 1e-12


@pytest.mark.parametrize("make", [acd.Ridge, acd.Logistic])
@pytest.mark.parametrize("name", ["seconds", "milliseconds", "nanoseconds", "powers", "tall", "wide", "twins"])
def test_times_powers_and_noiseless_targets(name, make):
    A, b, lam = named(name)
    problem = make(A, b if make is acd.Ridge else b > np.median(b), lam)
    optimum = problem.optimum()
    result = acd.solve(problem, "ADAPTIVE")
    exact = Exact(problem, optimum.weights)
    assert optimum.value == pytest.approx(float(exact.f_star), rel=1e-12, abs=0)
    assert result.status == "converged"
    assert exact.gap(result.x) <= result.gap


@pytest.mark.parametrize("make", [acd.Ridge, acd.Logistic, pytest.param(acd.SvmDual, marks=needs_long_doubles)])
def test_a_problem_too_large_to_factorise_gets_the_same_optimum(monkeypatch, make):
    rng = np.random.default_rng(0)
    A = sparse.hstack([sparse.random_array((300, 400), density=0.02, rng=rng), rng.uniform(1.6e12, 1.7e12, (300, 1))])
    problem = make(A, np.sign(rng.standard_normal(300)), 1e-2)
    optimum = problem.optimum()
    monkeypatch.setattr(certificate, "MOST_ENTRIES", 0)
    monkeypatch.setattr("acd.solver.adaptive.costs.LARGEST_SIDE", 0)
    assert problem.optimum().value == pytest.approx(optimum.value, rel=1e-13)
    result = acd.solve(problem, "ADAPTIVE")
    assert result.status == "converged"
    assert problem.excess(result.x, optimum) <= (1.001 * result.gap + 1e-15) * optimum.descent


@pytest.mark.parametrize("name", ["madelon", "wide"])
def test_the_svm_on_large_features(request, name):
    A = np.random.default_rng(0).uniform(0, 1000, (60, 400))
    b = np.arange(60) % 2
    if name == "madelon":
        A, b = acd.read_libsvm(request.getfixturevalue("libsvm") / "converted/madelon.bz2")
    problem = acd.SvmDual.with_C(A, b, 1)
    result = acd.solve(problem, "ADAPTIVE")
    assert result.status == "converged"
    assert problem.optimum().value == pytest.approx(problem.value(result.x), rel=1e-8)


def test_what_doubles_cannot_resolve_is_said_with_its_cause():
    rng = np.random.default_rng(0)
    problem = acd.Ridge(np.repeat(rng.uniform(1.6e18, 1.7e18, (50, 1)), 2, axis=1), rng.standard_normal(50), 1e-3)
    with pytest.raises(acd.InputError, match=r"columns nearly cancel.*Centre and scale"):
        problem.optimum()
    with pytest.warns(PrecisionWarning, match="Rounding in double precision.*Raise the tolerance"):
        result = acd.solve(problem, "ADAPTIVE")
    assert (result.status, result.stopped_by) == ("budget", "solver")
    assert result.epochs < 2000


def test_no_run_converges_to_a_tolerance_finer_than_the_optimum():
    problem = acd.Ridge(*named("powers"))
    with pytest.warns(PrecisionWarning) as caught:
        result = acd.solve(problem, "ADAPTIVE", tolerance=1e-60, optimum=problem.optimum())
    assert result.status != "converged"
    assert "No run can converge to 1e-60" in str(caught[0].message)


@pytest.mark.parametrize("exponent", [-320, -170, -150, -120, -90, 0, 90, 170])
@pytest.mark.parametrize("kind", ["quadratic", "ridge", "logistic", "svm"])
def test_a_tiny_or_huge_descent_is_solved_or_refused(kind, exponent):
    """Each of these has a solution in closed form, which is not 0."""
    size = 10.0**exponent
    A, ones, heavy = np.eye(2), np.ones(2), 1e30 / min(size, 1e-10)
    try:
        problem, solution = {
            "quadratic": lambda: (acd.Quadratic(2 * A, size * ones), size / 2),
            "ridge": lambda: (acd.Ridge(A, size * ones, 0.5), size / 2),
            "logistic": lambda: (acd.Logistic(A, ones, heavy), 1 / (4 * heavy)),
            "svm": lambda: (acd.SvmDual(A, ones, 1 / heavy), 1 / heavy),
        }[kind]()
        results = [acd.solve(problem), acd.solve(problem, "ADAPTIVE"), acd.solve(problem, optimum=problem.optimum())]
    except acd.InputError:
        assert exponent != 0 or kind in ("logistic", "svm")
        return
    for result in results:
        assert result.status != "diverged"
        if result.status == "converged":
            np.testing.assert_allclose(result.x, solution, rtol=1e-3)
