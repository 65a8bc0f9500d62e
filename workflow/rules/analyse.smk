rule theory:
    input:
        rules.compile.output,
    output:
        listed("results/{prefix}constants.csv"),
        listed("results/{prefix}potentials.csv"),
    params:
        lambda wildcards: specs.theory(plan, wildcards.prefix),
    log:
        "logs/{prefix}theory.log",
    group:
        "problems"
    priority: 1
    resources:
        mem_mb=memory(per_input_mb=0),
        runtime=runtime(seconds=300),
    conda:
        ENVIRONMENT
    shell:
        JOB


rule claims:
    input:
        rules.theory.output,
        lambda wildcards: tables(wildcards.prefix, paper_only=True),
    output:
        listed("results/{prefix}claims.csv"),
        listed("results/{prefix}claims.md"),
    params:
        lambda wildcards: specs.claims(plan, wildcards.prefix),
    log:
        "logs/{prefix}claims.log",
    group:
        "conclusions"
    resources:
        mem_mb=memory(per_input_mb=10),
        runtime=runtime(per_input_mb=2),
    conda:
        ENVIRONMENT
    shell:
        JOB


rule rates:
    input:
        lambda wildcards: tables(wildcards.prefix),
    output:
        listed("results/{prefix}rates.csv"),
        listed("results/{prefix}speedups.csv"),
        listed("results/{prefix}gains.csv"),
    params:
        lambda wildcards: specs.spec("rates"),
    log:
        "logs/{prefix}rates.log",
    group:
        "conclusions"
    resources:
        mem_mb=memory(per_input_mb=10),
        runtime=runtime(per_input_mb=2),
    conda:
        ENVIRONMENT
    shell:
        JOB


rule provenance:
    input:
        "results/{prefix}claims.csv",
        lambda wildcards: data_records(wildcards.prefix),
    output:
        listed("results/{prefix}datasets.csv"),
        listed("results/{prefix}versions.csv"),
        "results/_report/{prefix}verdicts.html",
        "results/_report/{prefix}provenance.html",
    params:
        lambda wildcards: specs.provenance(plan, wildcards.prefix),
    log:
        "logs/{prefix}provenance.log",
    group:
        "conclusions"
    resources:
        mem_mb=memory(per_input_mb=0),
        runtime=runtime(),
    conda:
        ENVIRONMENT
    shell:
        JOB
