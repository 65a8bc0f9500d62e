# What a job asks of a cluster's queue: its memory, its time, and the submission that it joins.
from acd.orchestration.launch import resources as estimates


# Every job on a cluster needs one `turn`, and a submission has only one. So its jobs run one after the other, and it
# asks for the memory and cores of one job and for the sum of their times.
resource_scopes:
    turn="local",


def input_mb(wildcards, input):
    return input.size_mb


def needs(kind, size_mb=input_mb, passes=lambda wildcards: 0, seconds=lambda wildcards: 0):
    """Return the resources of a kind of job, from the size of what it reads and from its budget.

    Snakemake drops a resource that asks for the size of a file which the same submission makes. Such a job gives an
    estimate as `size_mb`.
    """

    def turn(wildcards):
        return int(internals.takes_turns(workflow))

    def mem_mb(wildcards, input, attempt):
        return estimates.memory_mb(kind, size_mb(wildcards, input), attempt)

    def runtime(wildcards, input, attempt):
        return estimates.minutes(kind, size_mb(wildcards, input), attempt, passes(wildcards), seconds(wildcards))

    return {"turn": turn, "mem_mb": mem_mb, "runtime": runtime}


def raw_mb(wildcards, input):
    files = [file for file in map(os.path.expanduser, dataset_files(wildcards)) if os.path.isfile(file)]
    return input.size_mb + sum(map(os.path.getsize, files)) / 2**20


def dense_mb(wildcards, input):
    return 8 * int(wildcards.n) ** 2 / 2**20


def experiment_mb(wildcards, input):
    return estimates.tables_mb(plan.runs_of[wildcards.experiment])


def target_mb(wildcards, input):
    return sum(estimates.tables_mb(plan.runs_of[name]) for name in targets.members(plan, wildcards.prefix))


def figure_1_mb(wildcards, input):
    return sum(estimates.tables_mb(plan.runs_of[name]) for name in targets.figure_1(plan))


def run_needs():
    return needs(
        "solve",
        passes=lambda wildcards: estimates.most_passes(run_of(wildcards)),
        seconds=lambda wildcards: estimates.most_seconds(run_of(wildcards)),
    )


def in_a_queue(group):
    """Give a job that group, or the one that it returns, only on a cluster. Snakemake is slow to plan with groups."""

    def chosen(wildcards):
        if not internals.takes_turns(workflow):
            return None
        return group(wildcards) if callable(group) else group

    return chosen


def shared_unless_fragile(group, runs):
    """Return the group, or None for a job that depends on a user's code and so is submitted alone.

    A job that keeps failing holds back its whole submission.
    """
    fragile = any(plan.functions(run) or data_function(run.problem.dataset) for run in runs)
    return None if fragile else group


def run_group(wildcards):
    run = run_of(wildcards)
    return None if run.timed or run.threads > 1 else shared_unless_fragile("runs", [run])


def grid_group(wildcards):
    return shared_unless_fragile("grids", plan.runs_of[wildcards.experiment])


def conclusion_group(wildcards):
    """Send the tables of one experiment to the queue together with its figure."""
    if wildcards.prefix.endswith("/"):
        return shared_unless_fragile("grids", plan.runs_of[wildcards.prefix.rstrip("/")])
    return "conclusions"
