rule grid:
    input:
        "results/{experiment}/summary.csv",
        "results/{experiment}/traces.csv",
    output:
        report("figures/{experiment}.png", "../report/grid.rst", category="Figures", labels=figure_labels),
        "figures/{experiment}.pdf",
    log:
        "logs/grid/{experiment}.log",
    group:
        "grids"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory("draw"),
        runtime=runtime("draw"),
    params:
        lambda wildcards: specs.grid(plan, wildcards.experiment),
    shell:
        JOB


rule overviews:
    input:
        "results/{prefix}rates.csv",
        "results/{prefix}speedups.csv",
    output:
        report(
            "figures/{prefix}rates.png",
            "../report/rates.rst",
            category="Figures",
            labels={"figure": "{prefix}rates", "in the paper": "no"},
        ),
        "figures/{prefix}rates.pdf",
        report(
            "figures/{prefix}speedup-vs-tau.png",
            "../report/speedups.rst",
            category="Figures",
            labels={"figure": "{prefix}speedup-vs-tau", "in the paper": "no"},
        ),
        "figures/{prefix}speedup-vs-tau.pdf",
    log:
        "logs/{prefix}overviews.log",
    group:
        "conclusions"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory("draw"),
        runtime=runtime("draw"),
    params:
        lambda wildcards: specs.overviews(plan, wildcards.prefix),
    shell:
        JOB
