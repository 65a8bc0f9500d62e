"""Which experiments and data sets belong to a target.

A target is given by the prefix of its files: "" for the default one, "quick-" or "timing-". One experiment
alone has the prefix "NAME/".
"""

from acd.config.plan import Plan

# This is the experiment behind each of the paper's figures.
FIGURES = {
    1: "logistic-large",
    2: "quadratics",
    3: "speedup",
    4: "logistic",
    5: "logistic-rescaled",
    6: "logistic-large",
    7: "svm",
}
# A claim rests on the paper's experiments with some kinds of problem, or else on one of these.
BASELINE = "fair-baseline"
THEORY = "theory"
# Each experiment has these tables, and each target has the next.
OF_AN_EXPERIMENT = ["summary", "traces", "curves", "versions", "datasets", "agreement", "rates", "gains", "speedups"]
OF_A_TARGET = ["claims", "comparisons", "tolerances", "rates", "speedups", "gains", "datasets", "versions", "runs"]
OF_A_TARGET += ["agreement"]


def files_named(name: str) -> list[str]:
    """Return the files that an experiment's target asks for, and ends by listing."""
    tables = [f"{table}.csv" for table in OF_AN_EXPERIMENT]
    tables[3:3] = ["table.md", "table.tex", "captioned-table.tex", "config.yaml"]
    return [
        *(f"figures/{name}.{kind}" for kind in ("png", "pdf", "tex")),
        *(f"results/{name}/{each}" for each in tables),
    ]


def files_of(name: str) -> list[str]:
    """Return all that the rules can make for an experiment."""
    others = [f"results/{name}/{table}.csv" for table in ("problems", "stepsizes", "omitted", "runs")]
    return [*files_named(name), *others, f"results/{name}/sources.json", f"figures/{name}.svg"]


def theory(prefix: str) -> list[str]:
    return [f"results/{prefix}constants.csv", f"results/{prefix}potentials.csv"]


def files_across(prefix: str) -> list[str]:
    """Return the files of the default target, or with "quick-" those of `quick`, that span its experiments."""
    figures = [f"{prefix}{name}" for name in ("claims", "rates", "speedup-vs-tau")] + ([] if prefix else ["authors"])
    tables = [f"{prefix}{name}" for name in OF_A_TARGET] + ([] if prefix else ["authors"])
    for_the_report = [f"results/_report/{prefix}{name}" for name in ("verdicts.html", "provenance.html")]
    return [
        *(f"figures/{name}.{kind}" for name in figures for kind in ("png", "pdf")),
        *(f"results/{name}.csv" for name in tables),
        f"results/{prefix}claims.md",
        *theory(prefix),
        *for_the_report,
    ]


def target_of(prefix: str) -> str:
    return prefix.rstrip("-") or "all"


def members(plan: Plan, prefix: str) -> list[str]:
    """Return a target's experiments. Only `timing` takes one with a time limit, whose results depend on the machine."""
    if prefix.endswith("/"):
        return [prefix.rstrip("/")]
    target = target_of(prefix)
    return [
        name
        for name, experiment in plan.experiments.items()
        if experiment.target == target and (target == "timing" or not experiment.max_seconds)
    ]


def papers(plan: Plan, prefix: str) -> list[str]:
    """Return those of a target's experiments that are figures of the paper."""
    return [name for name in members(plan, prefix) if plan.experiments[name].paper]


def baselines(plan: Plan, prefix: str) -> list[str]:
    """Return the experiment behind claim 16, which is not one of the paper's, in a list that is empty without it."""
    return [
        name for name in members(plan, prefix) if name == f"{prefix}{BASELINE}" and not plan.experiments[name].paper
    ]


def judged(plan: Plan, prefix: str) -> list[str]:
    """Return the experiments that a target's verdicts rest on."""
    return papers(plan, prefix) + baselines(plan, prefix)


def figure_1(plan: Plan) -> list[str]:
    """Return the experiment that the authors' curves are compared with, in a list that is empty if it was dropped."""
    return [name for name in members(plan, "") if name == FIGURES[1]]


def used_datasets(plan: Plan, experiments: list[str]) -> list[str]:
    return [name for name in _listed_datasets(plan, experiments) if name not in plan.config.skip_datasets]


def skipped_datasets(plan: Plan, experiments: list[str]) -> list[str]:
    return [name for name in _listed_datasets(plan, experiments) if name in plan.config.skip_datasets]


def skipped_by_problem(plan: Plan, prefix: str) -> dict[str, list[str]]:
    """Return the data sets that a target's verdicts go without, for each kind of problem."""
    skipped: dict[str, list[str]] = {}
    for name in papers(plan, prefix):
        experiment = plan.experiments[name]
        for row in experiment.datasets:
            if row.dataset in plan.config.skip_datasets:
                skipped.setdefault(experiment.for_row(row).problem, []).append(row.dataset)
    return skipped


def _listed_datasets(plan: Plan, experiments: list[str]) -> list[str]:
    names = (row.dataset for experiment in experiments for row in plan.experiments[experiment].datasets)
    return list(dict.fromkeys(names))
