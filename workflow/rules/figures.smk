# From the tables to the figures. No job here reads a run itself.


rule grid:
    input:
        summary="results/{experiment}/summary.csv",
        traces="results/{experiment}/traces.csv",
        omitted="results/{experiment}/omitted.csv",
        sources=sources_to_draw,
        users=before_drawing,
    output:
        png=report("figures/{experiment}.png", "../report/grid.rst", category="Figures", labels=figure_labels),
        pdf="figures/{experiment}.pdf",
        environment="figures/{experiment}.tex",
        curves="results/{experiment}/curves.csv",
        markdown=listed("results/{experiment}/table.md"),
        latex="results/{experiment}/table.tex",
        captioned="results/{experiment}/captioned-table.tex",
        receipt="results/_receipts/{experiment}/grid.json",
    log:
        "logs/grid/{experiment}.log",
    group:
        in_a_queue(grid_group)
    resources:
        **needs("draw", experiment_mb),
    params:
        **jobs.call("grid", DRAWING, view=view_of, is_study=is_study, is_timing=is_timing, may_be_empty=may_be_empty),
        caption=report_caption,
    shell:
        JOB


rule svg:
    input:
        summary="results/{experiment}/summary.csv",
        traces="results/{experiment}/traces.csv",
        omitted="results/{experiment}/omitted.csv",
        sources=sources_to_draw,
        users=before_drawing,
    output:
        svg="figures/{experiment}.svg",
        receipt="results/_receipts/{experiment}/svg.json",
    log:
        "logs/svg/{experiment}.log",
    group:
        in_a_queue(grid_group)
    resources:
        **needs("draw", experiment_mb),
    params:
        **jobs.call("grid", DRAWING, view=view_of, is_study=is_study, is_timing=is_timing, may_be_empty=may_be_empty),
    shell:
        JOB


rule overviews:
    input:
        rates="results/{prefix}rates.csv",
        speedups="results/{prefix}speedups.csv",
    output:
        rates_png=overview("{prefix}rates", "rates"),
        rates_pdf="figures/{prefix}rates.pdf",
        speedups_png=overview("{prefix}speedup-vs-tau", "speedups"),
        speedups_pdf="figures/{prefix}speedup-vs-tau.pdf",
        receipt="results/_receipts/{prefix}overviews.json",
    log:
        "logs/{prefix}overviews.log",
    group:
        in_a_queue("conclusions")
    resources:
        **needs("draw", target_mb),
    params:
        **jobs.call(
            "overviews",
            paper=lambda wildcards: targets.papers(plan, wildcards.prefix) or targets.members(plan, wildcards.prefix),
            skipped=skipped_in_target,
            pens=lambda wildcards: drawing.pens(plan, targets.members(plan, wildcards.prefix), defaults),
        ),
    shell:
        JOB


rule effects:
    input:
        verdicts="results/{prefix}claims.csv",
        comparisons="results/{prefix}comparisons.csv",
        changes="results/_report/{prefix}departures.json",
    output:
        png=overview("{prefix}claims", "claims"),
        pdf="figures/{prefix}claims.pdf",
        receipt="results/_receipts/{prefix}effects.json",
    log:
        "logs/{prefix}effects.log",
    group:
        in_a_queue("conclusions")
    resources:
        **needs("draw", target_mb),
    params:
        **jobs.call("effects", skipped=skipped_in_target, is_trial=is_trial),
    shell:
        JOB


rule overlay:
    input:
        summary=of_figure_1("summary.csv"),
        traces=of_figure_1("traces.csv"),
        table="results/authors.csv",
    output:
        png=overview("authors", "authors", paper="Figure 1"),
        pdf="figures/authors.pdf",
        receipt="results/_receipts/overlay.json",
    log:
        "logs/overlay.log",
    group:
        in_a_queue("conclusions")
    resources:
        **needs("draw", figure_1_mb),
    params:
        **jobs.call("overlay", skipped=targets.skipped_datasets(plan, targets.figure_1(plan))),
    shell:
        JOB


# A user's experiment may be called "claims" or "authors".
ruleorder: grid > effects > overlay
