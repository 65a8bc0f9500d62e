"""Every number in the findings, and in the README's summary of them, comes from the published tables."""

import re

import pandas as pd
import pytest
from harness import ROOT, text_of

CLAIMS, RUNS, CASES, GAINS, RATES, POINTS, AT_GAPS = (
    pd.read_csv(ROOT / f"reference/{name}.csv")
    for name in ("claims", "runs", "comparisons", "gains", "rates", "authors", "tolerances")
)
CLAIMS = CLAIMS.set_index("claim")
# Names and settings, which are no results.
NOT_RESULTS = r"""```.*?```|\]\(.*?\)|\|\ \d+(\ to\ \d+)?\.\ |(?<=\ )\d\.\ (?=\*\*)|τ\ =\ \d+|1e-\d|type\ \d
    |[a-zA-Z]+\d\w*|Figures?\ \d(\ and\ \d)?|diag\(.*?\)|[Ss]eeds?\ \d(,\ \d)?(\ and\ \d)?|[Cc]laims?\ \d+"""


def median(claim, part=None):
    cases = CASES[(CASES.claim == claim) & ~CASES.early]
    return cases.effect[cases.part == part].median() if part else cases.effect.median()


def epochs(dataset, method, tau=1, parameters="exact", svm=False):
    runs = RUNS.query("dataset == @dataset and method == @method and tau == @tau and parameters == @parameters")
    (run,) = runs[(runs.problem == "svm") & runs.rescaled if svm else ~runs.rescaled].itertuples()
    return {"converged": f"{run.epochs:.0f}", "budget": f"over {run.epochs:.0f}", "diverged": "diverged"}[run.status]


def passes_per_epoch(method):
    (run,) = RUNS.query(
        "dataset == 'news20.scale' and parameters == 'estimated' and tau == 8 and method == @method"
    ).itertuples()
    return f"{run.passes / run.epochs:.1f}"


def headline(part):
    cases = CASES.query("claim == 16 and part == @part")
    return f"{(cases.standing == 'held').sum()} of the {len(cases)} {part}"


def worst(claim):
    return float(CLAIMS.worst[claim].rpartition(": ")[2].partition(",")[0])


def products(rows):
    return int(RUNS[rows & (RUNS.parameters == "exact")].stepsize_products.max())


def verdict_cells():
    for numbers in [*([k] for k in (*range(1, 8), *range(13, 17))), list(range(8, 13))]:
        rows = CLAIMS.loc[numbers]
        (verdict,) = set(rows.verdict)
        cells = " | ".join([verdict, *map(str, rows[["held", "against", "undecided", "leaning_against"]].sum())])
        yield re.compile(rf"\| {numbers[0]}[. ][^|]*\| {re.escape(cells)} \|")


def results():
    """The phrases that the README has, and those that the findings have."""
    covered = RATES.query("guaranteed and gap <= 1e-2").ratio
    small = GAINS.query("not early and experiment in ['logistic', 'logistic-rescaled']")
    (news,) = GAINS.query(
        "dataset == 'news20.scale' and method == 'AN' and tau == 1 and parameters == 'scaled'"
    ).itertuples()
    assert "AN against AU, logistic on news20.scale, τ = 1, scaled parameters" in set(CASES.case)
    compared = POINTS.dropna(subset="ratio")
    deviations = 100 * (compared.ratio - 1).abs()
    both = [
        f"{(compared.agreement == 'agrees').sum()} of {len(compared)} points",
        f"median deviation is {deviations.median():.1f}%",
        f"a median of {median(1):.1f} times",
        f"a median of {covered.median():.2f} of the predicted",
        f"at most {covered.max():.2f}",
        f"{small.gain_in_iterations.median():.2f} in iterations but {small.gain_in_nonzeros.median():.2f} in passes",
        f"{news.gain_in_iterations:.1f} times fewer iterations",
        f"at most {products(RUNS.dataset == 'news20.scale')} products",
    ]
    readme = [
        f"We hold {len(POINTS)} points",
        f"ACD loses in {AT_GAPS.against[0]} of them",
        f"in {CLAIMS.held[1]} of {CLAIMS.cases[1]} comparisons",
        f"from {epochs('type4', 'AU')} epochs to {epochs('type4', 'AU', 1, 'scaled')}",
        f"where AN takes {epochs('type4', 'AN')}",
        f"from {epochs('news20.scale', 'AN', 1, 'estimated')} epochs to {epochs('news20.scale', 'AN')}",
    ]
    findings = [
        *verdict_cells(),
        f"{median(2, 'type4'):.1f} times on type 4, and {median(2):.1f} over all",
        f"a median of {median(4):.2f} times",
        f"up to {1 / worst(5):.1f} times as fast",
        f"{median(6, 'τ = 64'):.2f} of linear at τ = 64, and {median(6, 'τ = 512'):.2f} at τ = 512",
        f"that is {worst(14):.2f} times smaller",
        f"up to {worst(15):.2f} times the bound",
        *map(headline, ["quadratic", "logistic"]),
        f"In the {len(covered)} runs",
        f"in {(small.gain_in_nonzeros < 1).sum()} of {len(small)} cases",
        f"from {news.gain_in_iterations:.1f} to {news.gain_in_nonzeros:.1f}",
        f"and {products(RUNS.problem == 'svm')} on the SVMs",
        f"the largest is {deviations.max():.0f}%",
        "takes {} passes with AU, {} with AN and {} with NN".format(*map(passes_per_epoch, ["AU", "AN", "NN"])),
    ]
    for claim, rows in AT_GAPS.groupby("claim"):
        cells = " | ".join(f"{row.held} / {row.against} / {row.effect:.2f}" for row in rows.itertuples())
        findings.append(re.compile(rf"\| {claim}\. [^|]*\| {re.escape(cells)} \|"))
    for name in ("type3", "type4", "a9a", "news20.scale"):
        findings.append(f"| {name} | {epochs(name, 'AN')} | {epochs(name, 'AU')} | {epochs(name, 'AU', 1, 'scaled')} |")
    for tau in (1, 512):
        sets = ["news20.scale", "a1a", "w1a", "mushrooms", "a9a"]
        kinds = ["exact", "estimated"]
        cells = [" / ".join(epochs(name, "AN", tau, kind, name != "news20.scale") for kind in kinds) for name in sets]
        findings.append(f"| τ = {tau} | {' | '.join(cells)} |")
    return {"README.md": both + readme, "docs/findings.md": both + findings}


@pytest.mark.parametrize("page", ["README.md", "docs/findings.md"])
def test_every_number_is_a_published_one(page):
    text = text_of(ROOT / page)
    text = " ".join((text.partition("## What we found")[2].partition("\n## ")[0] or text).split())
    for phrase in results()[page]:
        text, count = re.subn(re.escape(phrase) if isinstance(phrase, str) else phrase, "| ", text)
        assert count, f"{page} should say: {phrase}"
    assert re.findall(r".{0,20}\d.{0,20}", re.sub(NOT_RESULTS, "", text, flags=re.VERBOSE)) == []


def test_the_exceptions_are_where_the_findings_say():
    exceptions = CASES[CASES.standing != "held"]
    against = exceptions.query("standing == 'against'")
    assert against.query("claim == 3").case.str.contains("logistic on colon-cancer|phishing, τ = 64").all()
    assert against.query("claim == 4").case.str.contains("phishing, τ = 64").all()
    assert exceptions.query("claim == 5 and standing == 'against'").case.str.contains("τ = 512|type3").all()
    assert exceptions.query("claim == 7").case.str.contains("a1a, τ = 512, estimated").all()
    assert set(RUNS.parameters[RUNS.status.str.contains("diverged")]) == {"estimated"}


def test_only_the_first_verdict_depends_on_the_tolerance():
    holds = AT_GAPS.query("verdict != 'holds in part'")
    assert holds[["claim", "gap", "verdict"]].to_numpy().tolist() == [[1, "0.0001", "holds"], [1, "last", "holds"]]
    last = AT_GAPS.query("gap == 'last'").set_index("claim")[["verdict", "held", "against", "effect"]]
    assert last.equals(CLAIMS.loc[last.index, last.columns])


@pytest.mark.parametrize("seed", [1, 2])
def test_the_other_seeds_give_the_same_verdicts(seed):
    assert pd.read_csv(ROOT / f"reference/seed-{seed}-claims.csv", index_col="claim").verdict.equals(CLAIMS.verdict)


def test_cd_leads_acd_at_six_epochs_and_trails_it_at_eighteen():
    gaps = POINTS.query("dataset == 'news20.scale'").pivot_table("ours", ["epochs", "tau"], "method")
    assert (gaps.NN2[6] < gaps.AN2[6]).all()
    assert (gaps.NN2[18] > gaps.AN2[18]).all()
