rule download:
    output:
        "data/downloads/{dataset}",
    log:
        "logs/download/{dataset}.log",
    localrule: True  # compute nodes are often offline
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory("download"),
        runtime=runtime("download"),
    params:
        spec=lambda wildcards: specs.download(plan, wildcards.dataset),
        # Snakemake does not rerun a job over a param whose function takes `input`.
        context=lambda wildcards, input: specs.download_context(plan, wildcards.dataset),
    shell:
        JOB


rule read:
    input:
        lambda wildcards: plan.raw_file(wildcards.dataset),
    output:
        "data/prepared/{dataset}.npz",
        "data/prepared/{dataset}.json",
    log:
        "logs/read/{dataset}.log",
    group:
        "data"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory("read"),
        runtime=runtime("read"),
    params:
        lambda wildcards: specs.read(plan, wildcards.dataset),
    shell:
        JOB


rule synthesise:
    output:
        r"data/synthetic/{name}-n{n,\d+}-seed{seed,\d+}.npz",
    log:
        "logs/synthesise/{name}-n{n}-seed{seed}.log",
    group:
        "data"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=lambda wildcards, attempt: memory_mb("synthesise", dense_mb(wildcards), attempt),
        runtime=lambda wildcards, attempt: minutes("synthesise", dense_mb(wildcards), attempt),
    params:
        lambda wildcards: specs.synthesise(**wildcards),
    shell:
        JOB
