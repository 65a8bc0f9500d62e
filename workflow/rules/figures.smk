rule grid:
    input:
        summary=rules.gather.output.summary,
        traces=rules.gather.output.traces,
        omitted=rules.gather.output.omitted,
    output:
        png=report("figures/{experiment}.png", "../report/grid.rst", category="Figures", labels=figure_labels),
        pdf="figures/{experiment}.pdf",
    log:
        "logs/grid/{experiment}.log",
    group:
        grid_group
    resources:
        **needs("draw", experiment_mb),
    params:
        **job(
            "grid",
            title=lambda wildcards: experiment(wildcards).title or wildcards.experiment,
            taus=lambda wildcards: sorted(experiment(wildcards).taus),
            columns=lambda wildcards: experiment(wildcards).columns,
            x_axis=lambda wildcards: experiment(wildcards).x_axis or plan.config.x_axis,
            x_scale=lambda wildcards: experiment(wildcards).x_scale or plan.config.x_scale,
            skipped=skipped_in_experiment,
        ),
        caption=lambda wildcards, input: experiment(wildcards).model_dump(include={"title", "paper"}),
    shell:
        JOB


rule overviews:
    input:
        rates=rules.rates.output.rates,
        speedups=rules.rates.output.speedups,
    output:
        rates_png=overview("{prefix}rates", "rates"),
        rates_pdf="figures/{prefix}rates.pdf",
        speedups_png=overview("{prefix}speedup-vs-tau", "speedups"),
        speedups_pdf="figures/{prefix}speedup-vs-tau.pdf",
    log:
        "logs/{prefix}overviews.log",
    group:
        "conclusions"
    resources:
        **needs("draw", target_mb),
    params:
        **job(
            "overviews",
            paper=lambda wildcards: plan.members(wildcards.prefix, paper_only=True) or plan.members(wildcards.prefix),
            skipped=skipped_in_target,
        ),
    shell:
        JOB


rule effects:
    input:
        verdicts=rules.claims.output.verdicts,
        comparisons=rules.claims.output.comparisons,
    output:
        png=overview("{prefix}claims", "claims"),
        pdf="figures/{prefix}claims.pdf",
    log:
        "logs/{prefix}effects.log",
    group:
        "conclusions"
    resources:
        **needs("draw", target_mb),
    params:
        **job("effects", skipped=skipped_in_target),
    shell:
        JOB


ruleorder: grid > effects  # a user's experiment may be called "claims"
