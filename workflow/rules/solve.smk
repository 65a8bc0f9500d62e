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
        lambda wildcards: None if data_function(problem(wildcards).dataset) else "problems"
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
            C=lambda wildcards: problem(wildcards).C,
            function=lambda wildcards: data_function(problem(wildcards).dataset),
            largest_tau=lambda wildcards: plan.largest_tau(problem(wildcards)),
        ),
    shell:
        JOB


rule solve:
    input:
        prepared=prepared_problem,
        compiled=rules.compile.output.compiled,
        code=users_code,
    output:
        record="results/_runs/{run}.json",
    log:
        "logs/solve/{run}.log",
    group:
        run_group
    threads: run_threads
    resources:
        **needs("solve", passes=most_passes, seconds=most_seconds),
        stopwatch=lambda wildcards: int(run_of(wildcards).timed),
    params:
        **job(
            "solve",
            also_reruns_on=run_sources,
            told_cores=True,
            method=method,
            options=lambda wildcards: json.loads(run_of(wildcards).options),
            metrics=lambda wildcards: dict(run_of(wildcards).metrics),
            tau=lambda wildcards: run_of(wildcards).tau,
            parameters=lambda wildcards: run_of(wildcards).parameters,
            tolerance=lambda wildcards: run_of(wildcards).tolerance,
            limits=lambda wildcards: dict(run_of(wildcards).limits),
            seeds=lambda wildcards: run_of(wildcards).seeds,
            timed=lambda wildcards: run_of(wildcards).timed,
            threads_asked=lambda wildcards: run_of(wildcards).threads,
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
        grid_group
    resources:
        **needs("gather"),
    params:
        **job(
            "gather",
            also_reruns_on=run_records,  # Snakemake would not notice that they were reordered
            x_axis=lambda wildcards: plan.sweep_unit(wildcards.experiment),
            metrics=lambda wildcards: plan.metrics(wildcards.experiment),
            skipped=skipped_in_experiment,
            skip_clipped=lambda wildcards: experiment(wildcards).skip_clipped,
        ),
    shell:
        JOB
