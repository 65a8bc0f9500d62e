# From an address, a file or a function to a checked matrix with its labels.


rule download:
    input:
        **jobs.inputs("download"),
    output:
        raw=update("data/downloads/{dataset}"),
    log:
        "logs/download/{dataset}.log",
    localrule: True  # Compute nodes are often offline.
    resources:
        **needs("download"),
    params:
        **jobs.params(
            "download",
            # Neither our code nor a mirror makes a file that we already hold wrong.
            reruns_on=lambda wildcards: [
                sources.address(plan.config, wildcards.dataset, mirrored=False),
                entry_of(wildcards)["sha256"],
                entry_of(wildcards)["md5"],
            ],
            dataset=lambda wildcards: wildcards.dataset,
            source=lambda wildcards: sources.address(plan.config, wildcards.dataset, mirrored=True),
            entry=entry_of,
        ),
    shell:
        JOB


rule read:
    input:
        **jobs.inputs(
            "read",
            raw=raw_file,
            inputs=dataset_inputs,
        ),
    output:
        data="data/prepared/{dataset}.npz",
        record="data/prepared/{dataset}.json",
    log:
        "logs/read/{dataset}.log",
    group:
        lambda wildcards: None if data_function(wildcards.dataset) else "data"
    resources:
        **needs("read"),
    params:
        **jobs.params(
            "read",
            reads=lambda wildcards: fingerprint.files_of_dataset(plan.config, wildcards.dataset),
            untracked=["needs_classes"],  # It only decides whether real-valued labels are an error.
            needs_classes=lambda wildcards: plan.needs_classes(wildcards.dataset),
            dataset=lambda wildcards: wildcards.dataset,
            source=lambda wildcards: sources.origin(plan.config, wildcards.dataset),
            sources=lambda wildcards: fingerprint.of_dataset(plan.config, wildcards.dataset),
            entry=entry_of,
        ),
    shell:
        JOB


# On Windows, Snakemake turns every backslash in a path into a slash, so no pattern in a path may have one.
rule synthesise:
    input:
        **jobs.inputs("synthesise"),
    output:
        data="data/synthetic/{name}-n{n,[0-9]+}-seed{seed,[0-9]+}.npz",
    log:
        "logs/synthesise/{name}-n{n}-seed{seed}.log",
    group:
        "data"
    resources:
        **needs("synthesise", dense_mb),
    params:
        **jobs.params(
            "synthesise",
            name=lambda wildcards: wildcards.name,
            n=lambda wildcards: int(wildcards.n),
            seed=lambda wildcards: matrix_seed(int(wildcards.seed), wildcards.name),
        ),
    shell:
        JOB
