rule grid:
    input:
        "results/{experiment}/summary.csv",
        "results/{experiment}/traces.csv",
    output:
        "figures/{experiment}.png",
        "figures/{experiment}.pdf",
    params:
        lambda wildcards: specs.grid(plan, wildcards.experiment),
    log:
        "logs/grid/{experiment}.log",
    group:
        "grids"
    resources:
        mem_mb=memory(per_input_mb=20),
        runtime=runtime(seconds=60),
    conda:
        ENVIRONMENT
    shell:
        JOB
