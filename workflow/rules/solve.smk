rule compile:
    output:
        compiled="results/_runs/compiled",
    log:
        "logs/compile.log",
    priority: 1
    group:
        "data"
    resources:
        **needs("compile"),
    params:
        **job("compile"),
    shell:
        JOB


rule problem:
    input:
        data=lambda wildcards: plan.problems[wildcards.problem].data_file,
    output:
        prepared="results/_runs/{problem}/problem.pickle",
    log:
        "logs/problem/{problem}.log",
    priority: 1
    group:
        "problems"
    resources:
        **needs("problem"),
    params:
        **job(
            "problem",
            untracked=["largest_tau"],  # a new τ must not rerun this job
            kind=lambda wildcards: problem(wildcards).problem,
            dataset=lambda wildcards: problem(wildcards).dataset,
            rescaling_seed=lambda wildcards: problem(wildcards).rescaling_seed,
            lam=lambda wildcards: problem(wildcards).lam,
            largest_tau=lambda wildcards: plan.largest_tau(problem(wildcards)),
        ),
    shell:
        JOB


rule solve:
    input:
        prepared=lambda wildcards: f"results/_runs/{run_of(wildcards).problem.name}/problem.pickle",
        compiled=rules.compile.output.compiled,
    output:
        record="results/_runs/{run}.json",
    log:
        "logs/solve/{run}.log",
    group:
        "runs"
    resources:
        **needs("solve", passes=lambda wildcards: run_of(wildcards).max_epochs * run_of(wildcards).repetitions),
    params:
        **job(
            "solve",
            method=lambda wildcards: plan.methods[run_of(wildcards).method],
            tau=lambda wildcards: run_of(wildcards).tau,
            parameters=lambda wildcards: run_of(wildcards).parameters,
            tolerance=lambda wildcards: run_of(wildcards).tolerance,
            max_epochs=lambda wildcards: run_of(wildcards).max_epochs,
            seeds=lambda wildcards: run_of(wildcards).seeds,
        ),
    shell:
        JOB


rule gather:
    input:
        records=run_records,
    output:
        summary=listed("results/{experiment}/summary.csv"),
        traces="results/{experiment}/traces.csv",
        problems=listed("results/{experiment}/problems.csv"),
        stepsizes=listed("results/{experiment}/stepsizes.csv"),
        omitted=listed("results/{experiment}/omitted.csv"),
    log:
        "logs/gather/{experiment}.log",
    group:
        "grids"
    resources:
        **needs("gather"),
    params:
        **job(
            "gather",
            also_reruns_on=run_records,  # Snakemake would not notice that they were reordered
            skipped=skipped_in_experiment,
            skip_clipped=lambda wildcards: experiment(wildcards).skip_clipped,
        ),
    shell:
        JOB
