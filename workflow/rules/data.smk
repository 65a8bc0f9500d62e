# From an address, a file or a function to a checked matrix with its labels.


rule download:
    output:
        raw=update("data/downloads/{dataset}"),
        receipt=receipt_of("data/downloads/{dataset}"),
    log:
        "logs/download/{dataset}.log",
    wildcard_constraints:
        dataset=one_of(name for name in plan.config.datasets if sources.downloaded(plan.config, name) == name),
    localrule: True  # Compute nodes are often offline.
    resources:
        **needs("download"),
    params:
        **jobs.call(
            "download",
            Uses(our_code=False),  # Neither our code nor a mirror makes a file that we already hold wrong.
            wanted=lambda wildcards: [
                sources.address(plan.config, wildcards.dataset, mirrored=False),
                entry_of(wildcards)["sha256"],
                entry_of(wildcards)["md5"],
            ],
            dataset=Untracked(lambda wildcards: wildcards.dataset),
            source=Untracked(lambda wildcards: sources.address(plan.config, wildcards.dataset, mirrored=True)),
            entry=Untracked(entry_of),
            copy_of=Untracked(copy_of),
        ),
    shell:
        JOB


rule read:
    input:
        download=download_of,
        receipts=with_receipts(download_of),
        users=made_by_a_rule(READING),
    output:
        data="data/prepared/{dataset}.npz",
        receipt=receipt_of("data/prepared/{dataset}.npz"),
    log:
        "logs/read/{dataset}.log",
    group:
        in_a_queue(lambda wildcards: None if data_function(wildcards.dataset) else "data")
    resources:
        **needs("read", raw_mb),
    params:
        **jobs.call(
            "read",
            READING,
            dataset=lambda wildcards: wildcards.dataset,
            file=lambda wildcards: sources.own_file(plan.config, wildcards.dataset),
            source=lambda wildcards: sources.origin(plan.config, wildcards.dataset),
            entry=entry_of,
            copy_of=Untracked(copy_of),
            # It only decides whether real-valued labels are an error.
            needs_classes=Untracked(lambda wildcards: plan.needs_classes(wildcards.dataset)),
        ),
    shell:
        JOB


rule synthesise:
    output:
        data="data/synthetic/{name}-n{n}-seed{seed}.npz",
        receipt=receipt_of("data/synthetic/{name}-n{n}-seed{seed}.npz"),
    log:
        "logs/synthesise/{name}-n{n}-seed{seed}.log",
    wildcard_constraints:
        n="[0-9]+",
        seed="[0-9]+",
    group:
        in_a_queue("data")
    resources:
        **needs("synthesise", dense_mb),
    params:
        **jobs.call(
            "synthesise",
            name=lambda wildcards: wildcards.name,
            n=lambda wildcards: int(wildcards.n),
            seed=lambda wildcards: matrix_seed(int(wildcards.seed), wildcards.name),
        ),
    shell:
        JOB
