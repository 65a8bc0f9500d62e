# What the rules read. None of these functions changes anything.
from acd import user

COMPILED = "results/_runs/compiled"


def given(path):
    """Mark a file that none of our jobs makes. `local` keeps its path as it is, whatever prefix an importer gives."""
    return local(str(path))


def raw_file(wildcards):
    paths = sources.raw_file(plan.config, wildcards.dataset)
    return [path if path.startswith(sources.DOWNLOADS) else given(path) for path in paths]


def dataset_inputs(wildcards):
    return [given(path) for path in entry_of(wildcards)["inputs"]]


def prepared_problem(wildcards):
    return f"results/_runs/{run_of(wildcards).problem.name}/problem.pickle"


def users_code(wildcards):
    files = {user.file_of(function): None for function in plan.functions(run_of(wildcards))}
    return [given(file) for file in files]


def listed_files(wildcards):
    """Return the files that a run may read with no warning: those that it tracks, and its data set's download."""
    dataset = run_of(wildcards).problem.dataset
    raw = sources.raw_file(plan.config, dataset) if dataset in plan.config.datasets else []
    return [*map(str, run_reads(wildcards)), *raw]


def run_reads(wildcards):
    """Return the user's files that a run's functions may read. A metric often reads the file of its data set."""
    run = run_of(wildcards)
    functions = plan.functions(run)
    files = [*run.inputs, *fingerprint.users_modules(functions)]
    if functions and run.problem.dataset in plan.config.datasets:
        files += fingerprint.files_of_dataset(plan.config, run.problem.dataset)
    return files


def run_libraries(wildcards):
    """Return the versions of the libraries that a run uses, besides those of our own code."""
    is_peer = method_of(wildcards)["origin"] == "peer"
    of_users = fingerprint.of_users_libraries(plan.functions(run_of(wildcards)))
    return of_users + (fingerprint.of_peers() if is_peer else [])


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


def judged_records(wildcards):
    return records_of(targets.judged(plan, wildcards.prefix))


def grid_inputs():
    names = {name: f"results/{{experiment}}/{name}.csv" for name in ("summary", "traces", "omitted")}
    return names | {"records": experiment_records}
