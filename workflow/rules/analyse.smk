# From the tables of the experiments to the verdicts, and to the comparisons with published results.


rule theory:
    input:
        compiled=COMPILED,
    output:
        constants=listed("results/{prefix}constants.csv"),
        potentials=listed("results/{prefix}potentials.csv"),
        receipt="results/_receipts/{prefix}theory.json",
    log:
        "logs/{prefix}theory.log",
    priority: 1
    group:
        in_a_queue("problems")
    resources:
        **needs("theory"),
    params:
        **jobs.call(
            "theory",
            Uses(libraries=lambda wildcards: ["scikit-learn"]),  # It uses their data sets.
            n=lambda wildcards: 100 if wildcards.prefix else 1000,
            repetitions=lambda wildcards: 100 if wildcards.prefix else 1000,
            seed=derived_seed(plan.config.seed, "theory"),
        ),
    shell:
        JOB


rule claims:
    input:
        summaries=of_each("summary.csv", targets.judged),
        traces=of_each("traces.csv", targets.judged),
        problems=of_each("problems.csv", targets.judged),
        constants="results/{prefix}constants.csv",
        potentials="results/{prefix}potentials.csv",
        sources=of_each("sources.json", targets.judged),
    output:
        verdicts=listed("results/{prefix}claims.csv"),
        page=listed("results/{prefix}claims.md"),
        comparisons=listed("results/{prefix}comparisons.csv"),
        by_gap=listed("results/{prefix}tolerances.csv"),
        verdicts_html="results/_report/{prefix}verdicts.html",
        changes="results/_report/{prefix}departures.json",
        receipt="results/_receipts/{prefix}claims.json",
    log:
        "logs/{prefix}claims.log",
    group:
        in_a_queue("conclusions")
    resources:
        **needs("analyse", target_mb),
    params:
        **jobs.call(
            "claims",
            is_trial=is_trial,
            departures=lambda wildcards: departures_of_verdicts(plan, wildcards.prefix, defaults),
            paper=lambda wildcards: targets.papers(plan, wildcards.prefix),
            skipped=lambda wildcards: targets.skipped_by_problem(plan, wildcards.prefix),
            skipped_baselines=lambda wildcards: targets.skipped_datasets(
                plan, targets.baselines(plan, wildcards.prefix)
            ),
        ),
    shell:
        JOB


rule rates:
    input:
        summaries=of_each("summary.csv"),
        traces=of_each("traces.csv"),
        problems=of_each("problems.csv"),
    output:
        rates=listed("results/{prefix}rates.csv"),
        speedups=listed("results/{prefix}speedups.csv"),
        gains=listed("results/{prefix}gains.csv"),
        receipt="results/_receipts/{prefix}rates.json",
    log:
        "logs/{prefix}rates.log",
    wildcard_constraints:
        prefix=TARGET_OR_EXPERIMENT,
    group:
        in_a_queue(conclusion_group)
    resources:
        **needs("analyse", target_mb),
    params:
        **jobs.call("rates"),
    shell:
        JOB


rule agreement:
    input:
        summaries=of_each("summary.csv"),
        traces=of_each("traces.csv"),
        sources=of_each("sources.json"),
        published=[published(path) for path in sorted(ROOT.glob("reference/*runs.csv"))],
    output:
        runs=listed("results/{prefix}runs.csv"),
        agreement=listed("results/{prefix}agreement.csv"),
        receipt="results/_receipts/{prefix}agreement.json",
    log:
        "logs/{prefix}agreement.log",
    wildcard_constraints:
        prefix=TARGET_OR_EXPERIMENT,
    group:
        in_a_queue(conclusion_group)
    resources:
        **needs("analyse", target_mb),
    params:
        **jobs.call("agreement", seed=plan.config.seed),
    shell:
        JOB


rule authors:
    input:
        summary=of_figure_1("summary.csv"),
        traces=of_figure_1("traces.csv"),
        sources=of_figure_1("sources.json"),
        points=published(ROOT / "reference/authors-figure-1.csv"),
        published=published(ROOT / "reference/runs.csv"),
    output:
        table=listed("results/authors.csv"),
        receipt="results/_receipts/authors.json",
    log:
        "logs/authors.log",
    group:
        in_a_queue("conclusions")
    resources:
        **needs("analyse", figure_1_mb),
    params:
        **jobs.call("authors"),
    shell:
        JOB


rule provenance:
    input:
        sources=of_each("sources.json"),
    output:
        datasets=listed("results/{prefix}datasets.csv"),
        versions=listed("results/{prefix}versions.csv"),
        provenance_html="results/_report/{prefix}provenance.html",
        receipt="results/_receipts/{prefix}provenance.json",
    log:
        "logs/{prefix}provenance.log",
    wildcard_constraints:
        prefix=TARGET_OR_EXPERIMENT,
    group:
        in_a_queue(conclusion_group)
    resources:
        **needs("analyse", target_mb),
    params:
        **jobs.call(
            "provenance",
            Uses(libraries=lambda wildcards: ["matplotlib"]),  # It must name the version that has drawn the figures.
            installed=Untracked(lambda wildcards: provenance.installed_versions(ROOT)),
        ),
    shell:
        JOB
