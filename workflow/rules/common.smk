import json
import re

from acd import user
from acd.orchestration.calls import JOB, job
from acd.config.plan import DOWNLOADS, derived_seed
from acd.orchestration.resources import memory_mb, minutes, tables_mb


def one_of(names):
    return "|".join(map(re.escape, names)) or "(?!)"


wildcard_constraints:
    dataset=one_of(plan.config.datasets),
    experiment=one_of(plan.experiments),
    problem=r"[^/]+/[^/]+",
    run=r"[^/]+/[^/]+/[^/]+",
    prefix="(quick-)?",


def needs(
    kind, size_mb=lambda wildcards, input: input.size_mb, passes=lambda wildcards: 0, seconds=lambda wildcards: 0
):
    """The resources of a kind of job, from the size of what it reads.

    Snakemake drops a resource that asks for the size of a file from the same submission. Such a job needs `size_mb`.
    """
    return {
        # A submission has one turn, so it asks for one job's memory and cores, and for the sum of their times.
        "turn": lambda wildcards: int(internals.takes_turns(workflow)),
        "mem_mb": lambda wildcards, input, attempt: memory_mb(kind, size_mb(wildcards, input), attempt),
        "runtime": lambda wildcards, input, attempt: minutes(
            kind, size_mb(wildcards, input), attempt, passes(wildcards), seconds(wildcards)
        ),
    }


def dense_mb(wildcards, input):
    return 8 * int(wildcards.n) ** 2 / 2**20


def most_passes(wildcards):
    epochs, passes, seconds = dict(run_of(wildcards).limits).values()
    return 0 if seconds else min(each for each in (epochs, passes) if each is not None) * run_of(wildcards).repetitions


def most_seconds(wildcards):
    """A peer may try two forms, and a worker that was ended starts anew."""
    seconds = dict(run_of(wildcards).limits)["max_seconds"]
    return 120 + 2 * (seconds + 5) * run_of(wildcards).repetitions if seconds else 0


def experiment_mb(wildcards, input):
    return tables_mb(plan.runs_of[wildcards.experiment])


def target_mb(wildcards, input):
    return sum(tables_mb(plan.runs_of[name]) for name in plan.members(wildcards.prefix))


def figure_1_mb(wildcards, input):
    return sum(tables_mb(plan.runs_of[name]) for name in plan.figure_1())


def users_files(dataset, paths):
    """They stay where they are, even if an importing workflow gives our paths a prefix.

    A file that is newer but has the content that we read is no reason to rerun. An importer may be about to rewrite it.
    """
    unchanged = not internals.is_module(workflow) and fingerprint.already_read(plan, dataset)
    return [ancient(local(path)) if unchanged else local(path) for path in paths]


def raw_file(wildcards):
    paths = plan.raw_file(wildcards.dataset)
    return paths if paths and paths[0].startswith(DOWNLOADS) else users_files(wildcards.dataset, paths)


def experiment(wildcards):
    return plan.experiments[wildcards.experiment]


def entry(wildcards):
    return plan.entry(wildcards.dataset)


def problem(wildcards):
    return plan.problems[wildcards.problem]


def run_of(wildcards):
    return plan.runs[wildcards.run]


def method(wildcards):
    return plan.methods[run_of(wildcards).method]


def users_code(wildcards):
    return [local(file) for file in dict.fromkeys(map(user.file_of, plan.functions(run_of(wildcards))))]


def run_sources(wildcards):
    """What decides a run, other than its settings, its problem and our code."""
    run, peer = run_of(wildcards), method(wildcards)["origin"] == "peer"
    return fingerprint.of_users(plan.functions(run), run.inputs), peer and fingerprint.library_version("scikit-learn")


def prepared_problem(wildcards):
    internals.complete_groups(workflow, GROUP_SIZES)  # not in `onstart`, which comes after the planning
    if internals.forces_jobs(workflow):
        run_checkpoints.discard_all()
    return f"results/_runs/{run_of(wildcards).problem.name}/problem.pickle"


def data_function(dataset):
    return plan.config.datasets[dataset].python if dataset in plan.config.datasets else None


def shared_unless_fragile(group, runs):
    """A job that keeps failing holds back its whole submission, so whatever needs a user's code goes alone."""
    fragile = any(plan.functions(run) or data_function(run.problem.dataset) for run in runs)
    return None if fragile else group


def run_group(wildcards):
    run = run_of(wildcards)
    return None if run.timed or run.threads > 1 else shared_unless_fragile("runs", [run])


def grid_group(wildcards):
    return shared_unless_fragile("grids", plan.runs_of[wildcards.experiment])


def run_threads(wildcards):
    """A timed run claims the whole of the local machine."""
    cores = internals.local_cores(workflow)
    return cores if cores and run_of(wildcards).timed else run_of(wildcards).threads


def run_records(wildcards):
    return [f"results/_runs/{run.name}.json" for run in plan.runs_of[wildcards.experiment]]


def skipped_in_experiment(wildcards):
    return plan.datasets([wildcards.experiment], skipped=True)


def skipped_in_target(wildcards):
    return plan.datasets(plan.members(wildcards.prefix), skipped=True)


def judged_experiments(prefix):
    return plan.members(prefix, paper_only=True) + plan.baselines(prefix)


def tables(experiments=plan.members):
    """The named inputs of a job that reads the runs of a whole target."""

    def of_each_experiment(table):
        return lambda wildcards: [f"results/{name}/{table}.csv" for name in experiments(wildcards.prefix)]

    return {
        "summaries": of_each_experiment("summary"),
        "traces": of_each_experiment("traces"),
        "problems": of_each_experiment("problems"),
    }


def figure_1_tables():
    return {
        table: expand("results/{name}/{table}.csv", name=plan.figure_1(), table=table)
        for table in ("summary", "traces")
    }


def records_of(experiments):
    names = [name for name in plan.datasets(experiments) if name in plan.config.datasets]
    return expand("data/prepared/{name}.json", name=names)


def data_records(wildcards):
    return records_of(plan.members(wildcards.prefix))


def experiment_products(names):
    return [
        *expand("figures/{name}.{kind}", name=names, kind=["png", "pdf", "tex"]),
        *expand("results/{name}/{table}", name=names, table=["summary.csv", "traces.csv", "table.md", "table.tex"]),
    ]


def named_targets():
    """The files of each study, and of each of the paper's figures."""
    targets = {f"study-{name}": experiment_products([name]) for name in plan.experiments}
    figures = {
        f"figure{number}": targets[f"study-{name}"] for number, name in FIGURES.items() if name in plan.experiments
    }
    if plan.figure_1():
        figures["figure1"] = [*figures["figure1"], "results/authors.csv"]
    return figures | targets


def products(prefix):
    tables = "claims comparisons rates speedups gains datasets versions runs agreement".split()
    overviews = ["claims", "rates", "speedup-vs-tau"]
    return [
        *experiment_products(plan.members(prefix)),
        *expand("figures/{prefix}{name}.{kind}", prefix=prefix, name=overviews, kind=["png", "pdf"]),
        *expand("results/{prefix}{name}.csv", prefix=prefix, name=tables),
        f"results/{prefix}claims.md",
    ]


def figure_labels(wildcards):
    return {"figure": wildcards.experiment, "in the paper": experiment(wildcards).paper or "no"}


def listed(path):
    """Marks a table for the report."""
    return report(path, category="Tables", labels={"table": path.removeprefix("results/")})


def overview(name, caption, paper="no"):
    """Marks a figure that spans the experiments for the report."""
    labels = {"figure": name, "in the paper": paper}
    return report(f"figures/{name}.png", f"../report/{caption}.rst", category="Figures", labels=labels)
