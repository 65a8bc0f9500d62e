"""Claims 1 to 7 and 16, judged from runs."""

import math
from collections.abc import Iterator, Sequence

from acd.analysis.claims.cases import Trial, judged
from acd.analysis.claims.verdict import Case, Claim, Evidence, by_part, by_share, median_effect
from acd.analysis.runs import IMPORTANCE_AND_UNIFORM, Run, gain, pairs, partner, speedups

ACD_AND_CD = [("AN", "NN"), ("AN2", "NN2"), ("AU", "NU")]
EVERY_PROBLEM = ["quadratic", "logistic", "svm"]
# These factors are our reading of the paper's words. We chose them knowing the results of seed 0.
NEGLIGIBLE = 1.25
MUCH = 2.0
CLOSE_TO_LINEAR = 0.7
ALWAYS = "Holds if no case counts against it, and in part if at least half of the decided cases hold."


def _label(run: Run, other: Run) -> str:
    parameters = f", {other.conditions.parameters} parameters" if other.conditions.parameters != "exact" else ""
    return f"{run.method} against {other.method}, {run.place}, τ = {run.tau:g}{parameters}"


def _trials(runs: Sequence[Run], methods: list[tuple[str, str]], by: str) -> Iterator[Trial]:
    """Yield a trial for each comparable pair of runs of those methods, grouped by the condition named `by`."""
    for run, other, measured in pairs(runs, methods):
        yield Trial(_label(run, other), measured, getattr(run.conditions, by))


def acceleration_wins(evidence: Evidence) -> list[Case]:
    return judged(_trials(evidence.runs, ACD_AND_CD, by="problem"), least=1)


def uniform_is_no_better(evidence: Evidence) -> list[Case]:
    return judged(_trials(evidence.runs, IMPORTANCE_AND_UNIFORM, by="dataset"), least=1 / NEGLIGIBLE)


def _shortfalls(cases: Sequence[Case]) -> str:
    """Say where claim 2 falls short in what no single case tests: "usually much slower, above all on type 4"."""
    reasons = []
    not_much = sum(case.details["wide_high"] < MUCH for case in cases)
    if not_much >= len(cases) / 2:
        reasons.append(
            f"S1 is not usually much slower: it was under {MUCH:g} times as slow in {not_much} of {len(cases)} cases."
        )
    medians = {part: median_effect(group) for part, group in by_part(cases).items()}
    if "type4" not in medians:
        reasons.append("Type 4 was not run.")
    elif any(median > medians["type4"] for median in medians.values()):
        reasons.append("Another type has a larger median than type 4.")
    return " ".join(reasons)


def importance_wins(evidence: Evidence) -> list[Case]:
    return judged(_trials(evidence.runs, IMPORTANCE_AND_UNIFORM, by="dataset"), least=1)


def rescaling_widens_the_gain(evidence: Evidence) -> list[Case]:
    """Compare the gain of importance sampling on rescaled data with its gain on the same data as they were."""
    compared = list(pairs(evidence.runs, IMPORTANCE_AND_UNIFORM))
    gain_of = {run: measured for run, _, measured in compared}
    trials = []
    for run, uniform, on_rescaled in compared:
        twin = partner(run, evidence.runs, run.method, rescaled=False) if run.conditions.rescaled else None
        on_plain = gain_of.get(twin) if twin else None
        if on_plain and 0 < on_plain.ratio < math.inf:
            trials.append(Trial(_label(run, uniform), on_rescaled.over(on_plain), run.conditions.dataset))
    return judged(trials, least=1)


def s2_is_like_s3(evidence: Evidence) -> list[Case]:
    trials = _trials(evidence.runs, [("AN", "AN2"), ("NN", "NN2")], by="problem")
    return judged(trials, least=1 / NEGLIGIBLE, most=NEGLIGIBLE)


def speedup_is_linear(evidence: Evidence) -> list[Case]:
    """Compare what each larger τ saves in iterations with the factor by which τ has grown."""
    of_figure_3 = [run for run in evidence.runs if run.method in ("AN", "AU", "NN", "NU")]
    trials = []
    for run, base, measured in speedups(of_figure_3):
        if run is not base:
            tau = f"τ = {run.tau:g}"
            trials.append(Trial(f"{run.method}, {run.place}, {tau}", measured, tau, unit=run.tau / base.tau))
    return judged(trials, least=CLOSE_TO_LINEAR)


def both_help_the_svm(evidence: Evidence) -> list[Case]:
    trials = []
    for idea, methods in ("Acceleration", ACD_AND_CD), ("Importance sampling", IMPORTANCE_AND_UNIFORM):
        trials += [trial._replace(part=idea) for trial in _trials(evidence.runs, methods, by="problem")]
    return judged(trials, least=1)


def s3_beats_the_best_uniform(evidence: Evidence) -> list[Case]:
    """Compare AN with the faster of two forms of AU, which have the paper's step sizes and scaled ones."""
    trials = []
    for run, exact, _ in pairs(evidence.baselines, [("AN", "AU")]):
        scaled = partner(run, evidence.baselines, "AU", parameters="scaled")
        if run.conditions.parameters != "exact" or not scaled:
            continue
        exact_over_scaled = gain(exact, scaled)
        best_uniform = exact if exact_over_scaled and exact_over_scaled.ratio >= 1 else scaled
        measured = gain(run, best_uniform)
        if measured:
            trials.append(Trial(_label(run, best_uniform), measured, run.conditions.problem))
    return judged(trials, least=NEGLIGIBLE)


CLAIMS = [
    Claim(
        number=1,
        source="Section D.1.1 on Figure 2, and Section D.2 on Figure 4",
        statement="ACD is always faster than its CD counterpart.",
        rule="A case is a problem, a τ and one of S1, S2, S3, each in its algorithm's own form. "
        f"It holds if ACD is faster. {ALWAYS}",
        effect="CD's iterations over ACD's",
        cases=acceleration_wins,
        verdict=by_share,
        problems=EVERY_PROBLEM,
    ),
    Claim(
        number=2,
        source="Section D.1.1, on Figure 2",
        statement="On the quadratics, S1 is at most negligibly faster than S2 and S3 and usually much slower, "
        "above all on type 4.",
        rule=f"A case holds if S1 is not {NEGLIGIBLE} times as fast. {ALWAYS} It also holds in part at best if S1 is "
        f"shown to be under {MUCH:g} times as slow in half of the cases, or if type 4 lacks the largest median.",
        effect="S1's iterations over those of S2 or S3",
        cases=uniform_is_no_better,
        verdict=by_share,
        problems=["quadratic"],
        shortfall=_shortfalls,
    ),
    Claim(
        number=3,
        source="Section D.2, on Figure 4",
        statement="On logistic regression, importance sampling is always better than uniform sampling.",
        rule=f"A case holds if S2 or S3 is faster than S1 with the same algorithm. {ALWAYS}",
        effect="S1's iterations over those of S2 or S3",
        cases=importance_wins,
        verdict=by_share,
        problems=["logistic"],
    ),
    Claim(
        number=4,
        source="Section D.2, on Figure 5",
        statement="The gain from importance sampling grows when the data are rescaled.",
        rule=f"A case holds if claim 3's gain is larger on the rescaled data than on the same data unscaled. {ALWAYS}",
        effect="Gain on rescaled data over gain on plain data",
        cases=rescaling_widens_the_gain,
        verdict=by_share,
        problems=["logistic"],
    ),
    Claim(
        number=5,
        source="Section 6",
        statement="S2 and S3 differ negligibly.",
        rule=f"A case holds if the two are within {NEGLIGIBLE} times of each other. {ALWAYS}",
        effect="S2's iterations over S3's",
        cases=s2_is_like_s3,
        verdict=by_share,
        problems=EVERY_PROBLEM,
    ),
    Claim(
        number=6,
        source="Section D.1.2, on Figure 3",
        statement="The speed-up in τ, in iterations, is often close to linear.",
        rule=f"A case is a curve of Figure 3 with τ above the smallest. It holds if its speed-up is over "
        f"{CLOSE_TO_LINEAR} of linear. Holds if at least half of the decided cases do, in part if a quarter do.",
        effect="Speed-up as a share of linear",
        cases=speedup_is_linear,
        verdict=lambda cases: by_share(cases, holds=0.5, in_part=0.25),
        problems=["quadratic"],
    ),
    Claim(
        number=7,
        source="Section D.3, on Figure 7",
        statement="Acceleration and importance sampling both help on the SVM dual.",
        rule=f"The cases of claims 1 and 3, on the SVM dual. {ALWAYS}",
        effect="Iterations without over iterations with",
        cases=both_help_the_svm,
        verdict=by_share,
        problems=["svm"],
    ),
    Claim(
        number=16,
        source="The abstract",
        statement="ACD with S3 is significantly faster in practice than the best uniform minibatch ACD.",
        rule="A case is a problem and a τ. AN, with exact parameters, meets the better of AU with exact and with "
        f"scaled ones. It holds if AN is over {NEGLIGIBLE} times as fast. {ALWAYS}",
        effect="The better AU's iterations over AN's",
        cases=s3_beats_the_best_uniform,
        verdict=by_share,
    ),
]
