# From a data set to a problem, to its runs, and to the tables of an experiment.


rule compile:
    output:
        compiled=COMPILED,
        receipt="results/_receipts/compile.json",
    log:
        "logs/compile.log",
    priority: 1
    group:
        in_a_queue("data")
    resources:
        **needs("compile"),
    params:
        **jobs.call("compile"),
    shell:
        JOB


rule problem:
    input:
        data=data_of,
        receipts=with_receipts(data_of),
    output:
        prepared="data/problems/{problem}.pickle",
        receipt=receipt_of("data/problems/{problem}.pickle"),
    log:
        "logs/problem/{problem}.log",
    priority: 1
    group:
        in_a_queue(lambda wildcards: None if data_function(problem_of(wildcards).dataset) else "problems")
    resources:
        **needs("problem"),
    params:
        **jobs.call(
            "problem",
            kind=lambda wildcards: problem_of(wildcards).problem,
            dataset=lambda wildcards: problem_of(wildcards).dataset,
            seed=lambda wildcards: problem_of(wildcards).seed,
            rescaling_seed=lambda wildcards: problem_of(wildcards).rescaling_seed,
            lam=lambda wildcards: problem_of(wildcards).lam,
            C=lambda wildcards: problem_of(wildcards).C,
            l1_share=lambda wildcards: problem_of(wildcards).l1_share,
            # These two only serve its errors.
            function=Untracked(lambda wildcards: data_function(problem_of(wildcards).dataset)),
            largest_tau=Untracked(lambda wildcards: plan.largest_tau(problem_of(wildcards))),
        ),
    shell:
        JOB


rule solve:
    input:
        prepared=prepared_problem,
        receipts=with_receipts(prepared_problem),
        compiled=COMPILED,
        users=made_by_a_rule(SOLVING),
    output:
        record="results/_runs/{run}.json",
        receipt=receipt_of("results/_runs/{run}.json"),
    log:
        "logs/solve/{run}.log",
    group:
        in_a_queue(run_group)
    threads: lambda wildcards: run_of(wildcards).threads
    resources:
        **run_needs(),
        stopwatch=lambda wildcards: int(run_of(wildcards).timed),  # See orchestration/launch/stopwatch.py.
    params:
        **jobs.call(
            "solve",
            SOLVING,
            method=method_of,
            options=lambda wildcards: json.loads(run_of(wildcards).options),
            metrics=lambda wildcards: run_of(wildcards).metric_calls,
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
        records=run_records,
        receipts=with_receipts(run_records),
    output:
        summary=listed("results/{experiment}/summary.csv"),
        traces="results/{experiment}/traces.csv",
        problems=listed("results/{experiment}/problems.csv"),
        stepsizes=listed("results/{experiment}/stepsizes.csv"),
        omitted=listed("results/{experiment}/omitted.csv"),
        sources="results/{experiment}/sources.json",
        configuration=listed("results/{experiment}/config.yaml"),
        receipt="results/_receipts/{experiment}/gather.json",
    log:
        "logs/gather/{experiment}.log",
    group:
        in_a_queue(grid_group)
    resources:
        **needs("gather"),
    params:
        **jobs.call(
            "gather",
            keys=lambda wildcards: as_run.configuration(plan, wildcards.experiment, defaults),
            metrics=lambda wildcards: plan.metrics(wildcards.experiment),
            skipped=skipped_in_experiment,
            skip_clipped=lambda wildcards: experiment_of(wildcards).skip_clipped,
        ),
    shell:
        JOB
