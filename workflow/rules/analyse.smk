# From the tables of the experiments to the verdicts, and to the comparisons with published results.


rule theory:
    input:
        **jobs.inputs(
            "theory",
            compiled=COMPILED,
        ),
    output:
        constants=listed("results/{prefix}constants.csv"),
        potentials=listed("results/{prefix}potentials.csv"),
    log:
        "logs/{prefix}theory.log",
    priority: 1
    group:
        "problems"
    resources:
        **needs("theory"),
    params:
        **jobs.params(
            "theory",
            also_reruns_on=lambda wildcards: fingerprint.library_version("scikit-learn"),  # It uses their data sets.
            n=lambda wildcards: 100 if wildcards.prefix else 1000,
            repetitions=lambda wildcards: 100 if wildcards.prefix else 1000,
            seed=lambda wildcards: derived_seed(plan.config.seed, "theory"),
        ),
    shell:
        JOB


rule claims:
    input:
        **jobs.inputs(
            "claims",
            **tables(targets.judged),
            constants="results/{prefix}constants.csv",
            potentials="results/{prefix}potentials.csv",
            records=judged_records,
        ),
    output:
        verdicts=listed("results/{prefix}claims.csv"),
        page=listed("results/{prefix}claims.md"),
        comparisons=listed("results/{prefix}comparisons.csv"),
        by_gap=listed("results/{prefix}tolerances.csv"),
        verdicts_html="results/_report/{prefix}verdicts.html",
        changes="results/_report/{prefix}departures.json",
    log:
        "logs/{prefix}claims.log",
    group:
        "conclusions"
    resources:
        **needs("analyse", target_mb),
    params:
        **jobs.params(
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
        **jobs.inputs(
            "rates",
            **tables(),
        ),
    output:
        rates=listed("results/{prefix}rates.csv"),
        speedups=listed("results/{prefix}speedups.csv"),
        gains=listed("results/{prefix}gains.csv"),
    log:
        "logs/{prefix}rates.log",
    wildcard_constraints:
        prefix=TARGET_OR_EXPERIMENT,
    group:
        conclusion_group
    resources:
        **needs("analyse", target_mb),
    params:
        **jobs.params("rates"),
    shell:
        JOB


rule agreement:
    input:
        **jobs.inputs(
            "agreement",
            summaries=tables()["summaries"],
            traces=tables()["traces"],
            records=data_records,
            published=[given(path) for path in sorted(ROOT.glob("reference/*runs.csv"))],
        ),
    output:
        runs=listed("results/{prefix}runs.csv"),
        agreement=listed("results/{prefix}agreement.csv"),
    log:
        "logs/{prefix}agreement.log",
    wildcard_constraints:
        prefix=TARGET_OR_EXPERIMENT,
    group:
        conclusion_group
    resources:
        **needs("analyse", target_mb),
    params:
        **jobs.params("agreement", seed=lambda wildcards: plan.config.seed),
    shell:
        JOB


rule authors:
    input:
        **jobs.inputs(
            "authors",
            **figure_1_tables(),
            records=records_of(targets.figure_1(plan)),
            points=given(ROOT / "reference/authors-figure-1.csv"),
            published=given(ROOT / "reference/runs.csv"),
        ),
    output:
        table=listed("results/authors.csv"),
    log:
        "logs/authors.log",
    group:
        "conclusions"
    resources:
        **needs("analyse", figure_1_mb),
    params:
        **jobs.params("authors"),
    shell:
        JOB


rule provenance:
    input:
        **jobs.inputs(
            "provenance",
            summaries=tables()["summaries"],
            records=data_records,
        ),
    output:
        datasets=listed("results/{prefix}datasets.csv"),
        versions=listed("results/{prefix}versions.csv"),
        provenance_html="results/_report/{prefix}provenance.html",
    log:
        "logs/{prefix}provenance.log",
    wildcard_constraints:
        prefix=TARGET_OR_EXPERIMENT,
    group:
        conclusion_group
    resources:
        **needs("analyse", target_mb),
    params:
        **jobs.params("provenance", installed=lambda wildcards: fingerprint.installed_versions(ROOT)),
    shell:
        JOB
