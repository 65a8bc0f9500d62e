rule compile:
    output:
        "results/_runs/compiled",
    params:
        lambda wildcards: specs.spec("compile"),
    log:
        "logs/compile.log",
    group:
        "data"
    priority: 1
    resources:
        mem_mb=memory(per_input_mb=0),
        runtime=runtime(seconds=90),
    conda:
        ENVIRONMENT
    shell:
        JOB


rule problem:
    input:
        lambda wildcards: plan.problems[wildcards.problem].data_file,
    output:
        "results/_runs/{problem}/problem.pickle",
    params:
        spec=lambda wildcards: specs.problem(plan, wildcards.problem),
        # Taking `input` keeps a new τ from rerunning this job.
        context=lambda wildcards, input: specs.problem_context(plan, wildcards.problem),
    log:
        "logs/problem/{problem}.log",
    group:
        "problems"
    priority: 1
    resources:
        mem_mb=memory(per_input_mb=10),
        runtime=runtime(per_input_mb=3),
    conda:
        ENVIRONMENT
    shell:
        JOB


rule solve:
    input:
        lambda wildcards: f"results/_runs/{plan.runs[wildcards.run].problem.name}/problem.pickle",
        rules.compile.output,
    output:
        "results/_runs/{run}.json",
    params:
        lambda wildcards: specs.run(plan, wildcards.run),
    log:
        "logs/solve/{run}.log",
    group:
        "runs"
    resources:
        mem_mb=memory(per_input_mb=5),
        runtime=lambda wildcards, input, attempt: run_minutes(plan.runs[wildcards.run], input.size_mb, attempt),
    conda:
        ENVIRONMENT
    shell:
        JOB


rule gather:
    input:
        lambda wildcards: [f"results/_runs/{run.name}.json" for run in plan.runs_of[wildcards.experiment]],
    output:
        listed("results/{experiment}/summary.csv"),
        "results/{experiment}/traces.csv",
        listed("results/{experiment}/problems.csv"),
        listed("results/{experiment}/stepsizes.csv"),
        listed("results/{experiment}/omitted.csv"),
    params:
        lambda wildcards: specs.gather(plan, wildcards.experiment),
    log:
        "logs/gather/{experiment}.log",
    group:
        "grids"
    resources:
        mem_mb=memory(per_input_mb=20),
        runtime=runtime(per_input_mb=1),
    conda:
        ENVIRONMENT
    shell:
        JOB
