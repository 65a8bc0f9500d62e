"""Claims 8 to 15, judged from the mean potential and from constants computed on matrices."""

from collections.abc import Iterator
from typing import Any

from acd.analysis.claims.verdict import Case, Claim, Evidence, by_statements
from acd.analysis.rates import importance_factor, nice_bound

ROUNDING = 1e-6  # The constants come from Lanczos' method, with about nine digits.
STANDARD_ERRORS = 3  # A mean lies further than this above its true value about once in a thousand.
ABOUT = 2.0  # We read the paper's "about" as within this factor.
BIG_O = 10.0  # We read O(n/τ) as at most this many times n/τ. The paper's own bound gives 3 at τ = 1.
EVERY = f"One counter-example refutes a statement; rounding of {ROUNDING:g} is forgiven."
SEVERAL = f"{EVERY} In part if some statements stand and some fall."
OVER_BOUND = "Value over its bound"


def _rows(evidence: Evidence, family: str | None = None) -> Iterator[Any]:
    """Yield the rows of constants.csv, or those of one family of matrices, as named tuples."""
    return (row for row in evidence.constants.itertuples() if family in (None, row.family))


def _at_most(row: Any, value: float, bound: float, part: str = "", note: str = "") -> Case:
    """Return the case that `value` is at most `bound`, on the matrix and τ of that row."""
    label = ", ".join(filter(None, [note, row.matrix, f"τ = {row.tau:g}"]))
    holds = bool(value <= bound * (1 + ROUNDING))
    return Case(label, effect=value / bound, held=holds, badness=value / bound, part=part)


def _near(row: Any, value: float, target: float, factor: float, part: str) -> Case:
    """Return the case that `value` is within that factor of `target`."""
    return _at_most(row, max(value / target, target / value), factor, part)


def potential_shrinks(evidence: Evidence) -> list[Case]:
    """Check that the mean potential of many runs is under the theorem's bound, but for the error of that mean."""
    cases = []
    for row in evidence.potentials.itertuples():
        label = f"{row.method}, {row.problem}, τ = {row.tau:g}, iteration {row.iteration}"
        margin = STANDARD_ERRORS * row.standard_error
        holds = bool(row.mean - margin <= row.bound)
        is_tie = bool(abs(row.mean - row.bound) <= margin)
        ratio = row.mean / row.bound
        cases.append(Case(label, effect=ratio, held=holds, badness=ratio, tie=is_tie))
    return cases


def lower_bound(evidence: Evidence) -> list[Case]:
    """Check that no sampling has √c under Σ√M_ii over its mean batch size."""
    cases = []
    for row in _rows(evidence):
        sizes = {"AU": row.tau, "AN": row.tau, "AN2": row.size_AN2}  # These are the mean batch sizes.
        if row.tau == 1:
            sizes["NUACDM"] = 1
        for method, size in sizes.items():
            cases.append(_at_most(row, row.root_sum / size, getattr(row, f"c_{method}") ** 0.5, note=method))
    return cases


def nice_upper_bound(evidence: Evidence) -> list[Case]:
    return [_at_most(row, row.c_AU, nice_bound(row.n, row.tau, row.max_diagonal, row.L)) for row in _rows(evidence)]


def s3_against_s1(evidence: Evidence) -> list[Case]:
    """Check the bound on c(S3)/c(S1) on every matrix, and on the paper's example that the ratio is about (τ/n)²."""
    rows = _rows(evidence)
    cases = [_at_most(row, row.c_AN, importance_factor(row.n, row.tau) * row.c_AU, "The bound") for row in rows]
    for row in _rows(evidence, "huge spike"):
        cases.append(_near(row, row.c_AN / row.c_AU, (row.tau / row.n) ** 2, ABOUT, "The example"))
    return cases


def cd_comparisons(evidence: Evidence) -> list[Case]:
    """Check the appendix's three inequalities between the constants of CD's samplings."""
    cases = []
    for row in _rows(evidence):
        n, tau = row.n, row.tau
        cases.append(_at_most(row, row.c_NN, (2 * n - tau) / (n - tau) * row.c_NU2, "NN against NU2"))
        if tau >= 2:
            cases.append(_at_most(row, row.c_NU2, (n - 1) * tau / (n * (tau - 1)) * row.c_NU, "NU2 against NU"))
        cases.append(_at_most(row, row.delta, row.trace / tau, "The bound on δ"))
    return cases


def cd_example(evidence: Evidence) -> list[Case]:
    """Check both halves of the appendix's example on diag(n, 1, …, 1): that c(NU) is n²/τ, and c(NN) is O(n/τ)."""
    rows = list(_rows(evidence, "spike"))
    return [
        *(_near(row, row.c_NU, row.n**2 / row.tau, factor=1, part="c(NU) = n²/τ") for row in rows),
        *(_at_most(row, row.c_NN, BIG_O * row.n / row.tau, "c(NN) = O(n/τ)") for row in rows),
    ]


def favouring_does_not_help(evidence: Evidence) -> list[Case]:
    """Check that, on the paper's block matrix, no sampling that favours the larger entry has a smaller c than NU."""
    cases = []
    for row in _rows(evidence, "block"):
        # A clipped sampling has a smaller batch, so it is no fair rival.
        is_clipped = {"NN2": row.clipped_NN2, "NNA2": row.clipped}
        for sampling in "NN", "NNA", "tilted", "NN2", "NNA2":
            if not is_clipped.get(sampling):
                cases.append(_at_most(row, row.c_NU, getattr(row, f"c_{sampling}"), note=sampling))
    return cases


def s2_attains_the_bound(evidence: Evidence) -> list[Case]:
    """Check that c is at most (Σ√M_ii)² at τ = 1. Claim 9 checks that it is at least that."""
    return [_at_most(row, row.c_AN2, row.root_sum**2) for row in _rows(evidence) if row.tau == 1]


CLAIMS = [
    Claim(
        number=8,
        source="Theorem 4.2, in Section 4",
        statement="The mean potential stays under (1 − θ)^k times its start.",
        rule=f"A case is a problem, a method, a τ and an iteration. It fails if the mean over the repetitions is "
        f"above the bound by more than {STANDARD_ERRORS} standard errors. One such case refutes the claim.",
        effect="Mean potential over its bound",
        cases=potential_shrinks,
        verdict=by_statements,
    ),
    Claim(
        number=9,
        source="Theorem 5.1, in Section 5",
        statement="For ACD with any sampling, √c ≥ Σ√M_ii / τ.",
        rule=f"Checked for S1, S2, S3 and the serial sampling, with τ the mean batch size. {EVERY}",
        effect="Lower bound over √c",
        cases=lower_bound,
        verdict=by_statements,
    ),
    Claim(
        number=10,
        source="Lemma C.3, quoted in Section 5.1",
        statement="For ACD with S1, c ≤ (n/τ)²((1 − β)·max M_ii + βL), where β = (τ − 1)/(n − 1).",
        rule=f"Checked on every matrix and τ. {EVERY}",
        effect=OVER_BOUND,
        cases=nice_upper_bound,
        verdict=by_statements,
    ),
    Claim(
        number=11,
        source="Theorem 5.3 in Section 5.3, and Example 2 in Section C.4",
        statement="For ACD, c(S3) ≤ 2(2n − τ)(nτ + n − τ)/(n − τ)² · c(S1), and on diag(N, 1, …, 1) with N large "
        "the ratio is about (τ/n)².",
        rule=f"N is n⁴, and 'about' is within {ABOUT:g} times. {SEVERAL}",
        effect=OVER_BOUND,
        cases=s3_against_s1,
        verdict=by_statements,
    ),
    Claim(
        number=12,
        source="Theorem B.3 in Section B.2, and Theorem B.2 in Section B.1",
        statement="For CD, c(NN) ≤ (2n − τ)/(n − τ) · c(NU2); c(NU2) ≤ (n − 1)τ/(n(τ − 1)) · c(NU) for τ ≥ 2; and "
        "δ ≤ trace(M)/τ.",
        rule=f"Checked on every matrix and τ. {SEVERAL}",
        effect=OVER_BOUND,
        cases=cd_comparisons,
        verdict=by_statements,
    ),
    Claim(
        number=13,
        source="Example 1, in Section B.2",
        statement="For CD on diag(n, 1, …, 1), c(NU) = n²/τ and c(NN) = O(n/τ).",
        rule=f"O(n/τ) is read as at most {BIG_O:g}n/τ, at three sizes n. {SEVERAL}",
        effect=OVER_BOUND,
        cases=cd_example,
        verdict=by_statements,
    ),
    Claim(
        number=14,
        source="Remark 1, in Section B.2",
        statement="For CD on blockdiag(2, all-ones 9 × 9) with τ ≥ 2, favouring the larger diagonal entry is no better "
        "than τ-nice.",
        rule=f"Checked at τ = 2 to 9 for S3 and unclipped S2, both CD's and ACD's, and for a sampling of fixed size "
        f"that doubles the chance of subsets with the first coordinate. {EVERY}",
        effect="c of τ-nice over c of the other",
        cases=favouring_does_not_help,
        verdict=by_statements,
    ),
    Claim(
        number=15,
        source="Section 5.2",
        statement="S2 at τ = 1 attains the bound of claim 9.",
        rule=f"A case is a matrix, and holds if c equals (Σ√M_ii)². {EVERY}",
        effect="c over the bound",
        cases=s2_attains_the_bound,
        verdict=by_statements,
    ),
]
