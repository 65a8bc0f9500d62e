"""Claims 1 to 7, judged from the runs of the paper's experiments."""

import math
import statistics
from collections.abc import Iterator, Sequence

from acd.analysis.claims.verdict import HOLDS, IN_PART, Case, Claim, Evidence, by_share
from acd.analysis.runs import IMPORTANCE_AND_UNIFORM, Gain, Run, Setting, pairs, speedups

ACD_AND_CD = [("AN", "NN"), ("AN2", "NN2"), ("AU", "NU")]
EVERY_PROBLEM = ["quadratic", "logistic", "svm"]
NEGLIGIBLE = 1.25
MUCH = 2.0
CLOSE_TO_LINEAR = 0.7
ALWAYS = "Holds if every case does, in part if at least half do."


def _label(run: Run, other: Run) -> str:
    estimated = ", estimated parameters" * (run.setting.parameters == "estimated")
    return f"{run.method} against {other.method}, {run.setting}, τ = {run.tau:g}{estimated}"


def _wins(runs: Sequence[Run], methods: list[tuple[str, str]], part: str = "") -> Iterator[Case]:
    for run, other, gain in pairs(runs, methods):
        yield Case(_label(run, other), gain.ratio, gain.low > 1, -gain.ratio, gain.tie, part or run.setting.problem)


def acceleration_wins(evidence: Evidence) -> list[Case]:
    return list(_wins(evidence.runs, ACD_AND_CD))


def uniform_is_no_better(evidence: Evidence) -> list[Case]:
    return [
        Case(
            _label(run, uniform),
            gain.ratio,
            gain.tie or gain.ratio >= 1 / NEGLIGIBLE,
            -gain.ratio,
            gain.tie,
            run.setting.dataset,
        )
        for run, uniform, gain in pairs(evidence.runs, IMPORTANCE_AND_UNIFORM)
    ]


def _much_slower(cases: Sequence[Case]) -> int:
    return sum(case.effect >= MUCH and not case.tie for case in cases)


def and_usually_much_slower(cases: Sequence[Case]) -> str:
    usually = _much_slower(cases) > len(cases) / 2
    types = {case.part for case in cases}
    top = max(sorted(types), key=lambda name: statistics.median(case.effect for case in cases if case.part == name))
    verdict = by_share(cases)
    return IN_PART if verdict == HOLDS and not (usually and top == "type4") else verdict


def importance_wins(evidence: Evidence) -> list[Case]:
    return list(_wins(evidence.runs, IMPORTANCE_AND_UNIFORM))


def rescaling_widens_the_gain(evidence: Evidence) -> list[Case]:
    plain: dict[tuple[Setting, str, float], Gain] = {}
    cases = []
    compared = pairs(evidence.runs, IMPORTANCE_AND_UNIFORM)
    for run, uniform, gain in sorted(compared, key=lambda pair: pair[0].setting.rescaled):
        key = (run.setting._replace(rescaled=False), run.method, run.tau)
        if not run.setting.rescaled:
            plain[key] = gain
        elif (before := plain.get(key)) and 0 < before.ratio < math.inf:
            growth, tie = gain.ratio / before.ratio, gain.low <= before.high and before.low <= gain.high
            cases.append(Case(_label(run, uniform), growth, gain.low > before.high, -growth, tie))
    return cases


def s2_is_like_s3(evidence: Evidence) -> list[Case]:
    cases = []
    for s3, s2, gain in pairs(evidence.runs, [("AN", "AN2"), ("NN", "NN2")]):
        factor = max(gain.ratio, 1 / gain.ratio) if gain.ratio else math.inf
        label = _label(s3, s2) if gain.ratio >= 1 else _label(s2, s3)
        cases.append(Case(label, factor, gain.tie or factor <= NEGLIGIBLE, factor, gain.tie, s3.setting.problem))
    return cases


def speedup_is_linear(evidence: Evidence) -> list[Case]:
    cases = []
    for run, base, gain in speedups([run for run in evidence.runs if run.method in ("AN", "AU", "NN", "NU")]):
        if run is not base:
            share, label = gain.ratio / (run.tau / base.tau), f"{run.method}, {run.setting}, τ = {run.tau:g}"
            cases.append(Case(label, share, share >= CLOSE_TO_LINEAR, -share, part=f"τ = {run.tau:g}"))
    return cases


def both_help_the_svm(evidence: Evidence) -> list[Case]:
    runs = evidence.runs
    return [
        *_wins(runs, ACD_AND_CD, "Acceleration"),
        *_wins(runs, IMPORTANCE_AND_UNIFORM, "Importance sampling"),
    ]


CLAIMS = [
    Claim(
        1,
        "ACD is always faster than CD with the same sampling.",
        f"A case is a problem, a τ and one of S1, S2, S3. It holds if ACD wins; a tie does not count. {ALWAYS}",
        "CD's iterations over ACD's",
        acceleration_wins,
        by_share,
        EVERY_PROBLEM,
    ),
    Claim(
        2,
        "On the quadratics, S1 is at most negligibly faster than S2 and S3 and usually much slower, "
        "above all on type 4.",
        f"A case holds unless S1 wins by more than {NEGLIGIBLE} times. Holds if every case does, S1 loses by "
        f"{MUCH:g} times or more in over half of them, and type 4 has the largest median. Otherwise in part if "
        "at least half of the cases hold.",
        "S1's iterations over those of S2 or S3",
        uniform_is_no_better,
        and_usually_much_slower,
        ["quadratic"],
        lambda cases: f"S1 lost by {MUCH:g} times or more in {_much_slower(cases)} of {len(cases)}.",
    ),
    Claim(
        3,
        "On logistic regression, importance sampling is always better than uniform sampling.",
        f"A case holds if S2 or S3 wins against S1 with the same algorithm; a tie does not count. {ALWAYS}",
        "S1's iterations over those of S2 or S3",
        importance_wins,
        by_share,
        ["logistic"],
    ),
    Claim(
        4,
        "The gain from importance sampling grows when the data are rescaled.",
        f"A case holds if the whole range of claim 3's gain on rescaled data is above its range on the same "
        f"data unscaled. {ALWAYS}",
        "Gain on rescaled data over gain on plain data",
        rescaling_widens_the_gain,
        by_share,
        ["logistic"],
    ),
    Claim(
        5,
        "S2 and S3 differ negligibly.",
        f"A case holds if the two tie or are within {NEGLIGIBLE} times of each other. {ALWAYS}",
        "The slower one's iterations over the faster one's",
        s2_is_like_s3,
        by_share,
        EVERY_PROBLEM,
    ),
    Claim(
        6,
        "The speed-up in τ, in iterations, is often close to linear.",
        f"A case is a curve of Figure 3 with τ above the smallest. It holds if its speed-up is at least "
        f"{CLOSE_TO_LINEAR} of linear. Holds if at least half of the cases do, in part if a quarter do.",
        "Speed-up as a share of linear",
        speedup_is_linear,
        lambda cases: by_share(cases, holds=0.5, in_part=0.25),
        ["quadratic"],
    ),
    Claim(
        7,
        "Acceleration and importance sampling both help on the SVM dual.",
        f"The cases of claims 1 and 3, on the SVM dual. {ALWAYS}",
        "Iterations without over iterations with",
        both_help_the_svm,
        by_share,
        ["svm"],
    ),
]
