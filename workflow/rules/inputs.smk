# What the rules read. None of these functions changes anything.
import time

from acd import user


def given(path):
    """Mark a file that no job makes.

    `local` keeps its path as it is, even if an importing workflow gives ours a prefix. A file from a zip that was made
    in another time zone can be dated in the future. No output could be newer, so `ancient` has its date ignored.
    """
    is_from_the_future = os.path.exists(path) and os.path.getmtime(path) > time.time()
    return ancient(local(str(path))) if is_from_the_future else local(str(path))


def users_files(dataset, paths):
    """Mark the user's files that a data set is read from.

    `ancient` says that a newer file with the content that we have read is no reason to rerun. An importer may be about
    to rewrite the file, so there we cannot tell.
    """
    unchanged = not internals.is_module(workflow) and fingerprint.already_read(plan.config, dataset)
    return [ancient(local(path)) if unchanged else given(path) for path in paths]


def raw_file(wildcards):
    paths = sources.raw_file(plan.config, wildcards.dataset)
    is_download = paths and paths[0].startswith(sources.DOWNLOADS)
    return paths if is_download else users_files(wildcards.dataset, paths)


def prepared_problem(wildcards):
    return f"results/_runs/{run_of(wildcards).problem.name}/problem.pickle"


def users_code(wildcards):
    files = {user.file_of(function): None for function in plan.functions(run_of(wildcards))}
    return [given(file) for file in files]


def listed_files(wildcards):
    """Return the user's files whose change reruns a run: its own inputs, and all that its data set is read from."""
    run = run_of(wildcards)
    dataset = run.problem.dataset
    if dataset not in plan.config.datasets:
        return list(run.inputs)
    return [*run.inputs, *sources.raw_file(plan.config, dataset), *sources.entry(plan.config, dataset)["inputs"]]


def run_sources(wildcards):
    """Return digests of what decides a run besides its settings, its problem and our code."""
    run = run_of(wildcards)
    is_peer = method_of(wildcards)["origin"] == "peer"
    return fingerprint.of_users(plan.functions(run), run.inputs) + (fingerprint.of_peers() if is_peer else [])


def run_records(wildcards):
    return [f"results/_runs/{run.name}.json" for run in plan.runs_of[wildcards.experiment]]


def tables(experiments=targets.members):
    """Return the named inputs of a job that reads a whole target's tables, or those of its `experiments`."""

    def of_each_experiment(table):
        return lambda wildcards: [f"results/{name}/{table}.csv" for name in experiments(plan, wildcards.prefix)]

    return {
        "summaries": of_each_experiment("summary"),
        "traces": of_each_experiment("traces"),
        "problems": of_each_experiment("problems"),
    }


def figure_1_tables():
    return {
        "summary": expand("results/{name}/summary.csv", name=targets.figure_1(plan)),
        "traces": expand("results/{name}/traces.csv", name=targets.figure_1(plan)),
    }


def records_of(experiments):
    """Return what the `read` jobs recorded of those experiments' data. A synthetic matrix has no such record."""
    names = [name for name in targets.used_datasets(plan, experiments) if name in plan.config.datasets]
    return expand("data/prepared/{name}.json", name=names)


def data_records(wildcards):
    return records_of(targets.members(plan, wildcards.prefix))


def experiment_records(wildcards):
    return records_of([wildcards.experiment])
