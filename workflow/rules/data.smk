rule download:
    output:
        "data/downloads/{dataset}",
    log:
        "logs/download/{dataset}.log",
    localrule: True  # compute nodes are often offline
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=60,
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
        mem_mb=memory(per_input_mb=30),
        runtime=runtime(per_input_mb=2),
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
        mem_mb=lambda wildcards, attempt: memory_mb(dense_mb(int(wildcards.n)), 10, attempt),
        runtime=lambda wildcards, attempt: minutes((int(wildcards.n) / 1000) ** 3, attempt),
    params:
        lambda wildcards: specs.synthesise(**wildcards),
    shell:
        JOB
