rule compile:
    output:
        "results/_runs/compiled",
    log:
        "logs/compile.log",
    priority: 1
    group:
        "data"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory("compile"),
        runtime=runtime("compile"),
    params:
        lambda wildcards: specs.spec("compile"),
    shell:
        JOB


rule problem:
    input:
        lambda wildcards: plan.problems[wildcards.problem].data_file,
    output:
        "results/_runs/{problem}/problem.pickle",
    log:
        "logs/problem/{problem}.log",
    priority: 1
    group:
        "problems"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory("problem"),
        runtime=runtime("problem"),
    params:
        spec=lambda wildcards: specs.problem(plan, wildcards.problem),
        # Taking `input` keeps a new τ from rerunning this job.
        context=lambda wildcards, input: specs.problem_context(plan, wildcards.problem),
    shell:
        JOB


rule solve:
    input:
        lambda wildcards: f"results/_runs/{plan.runs[wildcards.run].problem.name}/problem.pickle",
        rules.compile.output,
    output:
        "results/_runs/{run}.json",
    log:
        "logs/solve/{run}.log",
    group:
        "runs"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory("solve"),
        runtime=run_minutes,
    params:
        lambda wildcards: specs.run(plan, wildcards.run),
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
    log:
        "logs/gather/{experiment}.log",
    group:
        "grids"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory("gather"),
        runtime=runtime("gather"),
    params:
        lambda wildcards: specs.gather(plan, wildcards.experiment),
    shell:
        JOB
