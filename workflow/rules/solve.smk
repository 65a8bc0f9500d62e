# From a data set to a problem, to its runs, and to the tables of an experiment.


rule compile:
    input:
        **jobs.inputs("compile"),
    output:
        compiled=COMPILED,
    log:
        "logs/compile.log",
    priority: 1
    group:
        "data"
    resources:
        **needs("compile"),
    params:
        **jobs.params("compile"),
    shell:
        JOB


rule problem:
    input:
        **jobs.inputs(
            "problem",
            data=lambda wildcards: problem_of(wildcards).data_file,
        ),
    output:
        prepared="results/_runs/{problem}/problem.pickle",
    log:
        "logs/problem/{problem}.log",
    priority: 1
    group:
        lambda wildcards: None if data_function(problem_of(wildcards).dataset) else "problems"
    resources:
        **needs("problem"),
    params:
        **jobs.params(
            "problem",
            untracked=["largest_tau", "function"],  # They only serve its errors.
            kind=lambda wildcards: problem_of(wildcards).problem,
            dataset=lambda wildcards: problem_of(wildcards).dataset,
            seed=lambda wildcards: problem_of(wildcards).seed,
            rescaling_seed=lambda wildcards: problem_of(wildcards).rescaling_seed,
            lam=lambda wildcards: problem_of(wildcards).lam,
            C=lambda wildcards: problem_of(wildcards).C,
            function=lambda wildcards: data_function(problem_of(wildcards).dataset),
            largest_tau=lambda wildcards: plan.largest_tau(problem_of(wildcards)),
        ),
    shell:
        JOB


rule solve:
    input:
        **jobs.inputs(
            "solve",
            prepared=prepared_problem,
            compiled=COMPILED,
            code=users_code,
        ),
    output:
        record="results/_runs/{run}.json",
    log:
        "logs/solve/{run}.log",
    group:
        run_group
    threads: lambda wildcards: run_of(wildcards).threads
    resources:
        **run_needs(),
        stopwatch=lambda wildcards: int(run_of(wildcards).timed),  # See orchestration/stopwatch.py.
    params:
        **jobs.params(
            "solve",
            reads=run_reads,
            also_reruns_on=run_libraries,
            told_cores=True,
            untracked=["listed"],  # The content of those files is tracked.
            listed=listed_files,
            method=method_of,
            options=lambda wildcards: json.loads(run_of(wildcards).options),
            metrics=lambda wildcards: dict(run_of(wildcards).metrics),
            tau=lambda wildcards: run_of(wildcards).tau,
            parameters=lambda wildcards: run_of(wildcards).parameters,
            tolerance=lambda wildcards: run_of(wildcards).tolerance,
            limits=lambda wildcards: run_of(wildcards).limits._asdict(),
            seeds=lambda wildcards: run_of(wildcards).seeds,
            timed=lambda wildcards: run_of(wildcards).timed,
            threads_asked=lambda wildcards: run_of(wildcards).threads,
        ),
    shell:
        JOB


rule gather:
    input:
        **jobs.inputs(
            "gather",
            records=run_records,
        ),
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
        **jobs.params(
            "gather",
            x_axis=lambda wildcards: drawing.sweep_unit(plan, wildcards.experiment),
            metrics=lambda wildcards: plan.metrics(wildcards.experiment),
            skipped=skipped_in_experiment,
            skip_clipped=lambda wildcards: experiment_of(wildcards).skip_clipped,
        ),
    shell:
        JOB


rule configuration:
    input:
        **jobs.inputs("configuration", summary="results/{experiment}/summary.csv"),
    output:
        file=listed("results/{experiment}/config.yaml"),
    log:
        "logs/configuration/{experiment}.log",
    group:
        grid_group
    resources:
        **needs("gather", experiment_mb),
    params:
        **jobs.params("configuration", keys=lambda wildcards: as_run.configuration(plan, wildcards.experiment)),
    shell:
        JOB
