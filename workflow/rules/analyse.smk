rule theory:
    input:
        rules.compile.output,
    output:
        listed("results/{prefix}constants.csv"),
        listed("results/{prefix}potentials.csv"),
    log:
        "logs/{prefix}theory.log",
    priority: 1
    group:
        "problems"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory("theory"),
        runtime=runtime("theory"),
    params:
        lambda wildcards: specs.theory(plan, wildcards.prefix),
    shell:
        JOB


rule claims:
    input:
        rules.theory.output,
        lambda wildcards: tables(wildcards.prefix, paper_only=True),
    output:
        listed("results/{prefix}claims.csv"),
        listed("results/{prefix}claims.md"),
    log:
        "logs/{prefix}claims.log",
    group:
        "conclusions"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory("analyse"),
        runtime=runtime("analyse"),
    params:
        lambda wildcards: specs.claims(plan, wildcards.prefix),
    shell:
        JOB


rule rates:
    input:
        lambda wildcards: tables(wildcards.prefix),
    output:
        listed("results/{prefix}rates.csv"),
        listed("results/{prefix}speedups.csv"),
        listed("results/{prefix}gains.csv"),
    log:
        "logs/{prefix}rates.log",
    group:
        "conclusions"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory("analyse"),
        runtime=runtime("analyse"),
    params:
        lambda wildcards: specs.spec("rates"),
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
    log:
        "logs/{prefix}provenance.log",
    group:
        "conclusions"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory("analyse"),
        runtime=runtime("analyse"),
    params:
        lambda wildcards: specs.provenance(plan, wildcards.prefix),
    shell:
        JOB
