rule download:
    output:
        raw=update("data/downloads/{dataset}"),
    log:
        "logs/download/{dataset}.log",
    localrule: True  # compute nodes are often offline
    resources:
        **needs("download"),
    params:
        **job(
            "download",
            # Neither our code nor a mirror makes a file that we already hold wrong.
            reruns_on=lambda wildcards: [
                plan.address(wildcards.dataset, mirrored=False),
                entry(wildcards)["sha256"],
                entry(wildcards)["md5"],
            ],
            dataset=lambda wildcards: wildcards.dataset,
            source=lambda wildcards: plan.address(wildcards.dataset, mirrored=True),
            entry=entry,
        ),
    shell:
        JOB


rule read:
    input:
        raw=raw_file,
        inputs=lambda wildcards: users_files(wildcards.dataset, entry(wildcards)["inputs"]),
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
        **job(
            "read",
            untracked=["needs_classes"],  # it only decides whether real-valued labels are an error
            needs_classes=lambda wildcards: plan.needs_classes(wildcards.dataset),
            dataset=lambda wildcards: wildcards.dataset,
            source=lambda wildcards: plan.origin(wildcards.dataset),
            sources=lambda wildcards: fingerprint.of_dataset(plan, wildcards.dataset),
            entry=entry,
        ),
    shell:
        JOB


rule synthesise:
    output:
        data=r"data/synthetic/{name}-n{n,\d+}-seed{seed,\d+}.npz",
    log:
        "logs/synthesise/{name}-n{n}-seed{seed}.log",
    group:
        "data"
    resources:
        **needs("synthesise", dense_mb),
    params:
        **job(
            "synthesise",
            name=lambda wildcards: wildcards.name,
            n=lambda wildcards: int(wildcards.n),
            seed=lambda wildcards: derived_seed(int(wildcards.seed), wildcards.name),
        ),
    shell:
        JOB
