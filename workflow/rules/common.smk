import os
import re
import sys
from pathlib import Path

# Jobs use this interpreter without any activation, and a checkout always uses its own source.
os.environ.update(PATH=os.pathsep.join([str(Path(sys.executable).parent), *os.get_exec_path()]))
SOURCE = Path(workflow.basedir, "src")
if SOURCE.is_dir():
    sys.path.insert(0, str(SOURCE))
    os.environ.update(PYTHONPATH=os.pathsep.join(filter(None, [str(SOURCE), os.getenv("PYTHONPATH")])))

from acd.errors import InputError
from acd.experiments import console, specs
from acd.experiments.config import refuse_repeated_keys, validate
from acd.experiments.plan import Plan
from acd.experiments.resources import memory_mb, minutes

try:
    for file in workflow.configfiles:
        refuse_repeated_keys(Path(file))
    plan = Plan(validate(config))
    plan.check_taus_on_prepared_data()
except InputError as error:
    print(f"Error in the configuration: {error}", file=sys.stderr, flush=True)
    sys.exit(1)

# Every rule runs the module of acd.jobs that its params name.
JOB = "python -P -m acd.jobs {params:q} {output:q} -- {input:q} > {log:q}"
ENVIRONMENT = "../../environment.yml"


def one_of(names):
    return "|".join(map(re.escape, names)) or "(?!)"


wildcard_constraints:
    dataset=one_of(plan.config.datasets),
    experiment=one_of(plan.experiments),
    problem=r"[^/]+/[^/]+",
    run=r"[^/]+/[^/]+/[^/]+",
    prefix="(quick-)?",


def memory(kind):
    return lambda wildcards, input, attempt: memory_mb(kind, input.size_mb, attempt)


def runtime(kind):
    return lambda wildcards, input, attempt: minutes(kind, input.size_mb, attempt)


def run_minutes(wildcards, input, attempt):
    run = plan.runs[wildcards.run]
    return minutes("solve", input.size_mb, attempt, passes=run.max_epochs * run.repetitions)


def dense_mb(wildcards):
    return 8 * int(wildcards.n) ** 2 / 2**20


def tables(prefix, paper_only=False):
    names = plan.members(prefix, paper_only=paper_only)
    return expand("results/{name}/{table}.csv", name=names, table=["summary", "traces", "problems"])


def data_records(prefix):
    names = [name for name in plan.datasets(plan.members(prefix)) if name in plan.config.datasets]
    return expand("data/prepared/{name}.json", name=names)


def products(prefix):
    figures = [*plan.members(prefix), f"{prefix}rates", f"{prefix}speedup-vs-tau"]
    tables = ["claims.csv", "claims.md", "rates.csv", "speedups.csv", "gains.csv", "datasets.csv", "versions.csv"]
    return [
        *expand("figures/{name}.{kind}", name=figures, kind=["png", "pdf"]),
        *expand("results/{name}/{table}", name=plan.members(prefix), table=["summary.csv", "traces.csv"]),
        *expand("results/{prefix}{name}", prefix=prefix, name=tables),
    ]


def figure_labels(wildcards):
    return {"figure": wildcards.experiment, "in the paper": plan.experiments[wildcards.experiment].paper or "no"}


def listed(path):
    """Marks a table for the report."""
    return report(path, category="Tables", labels={"table": path.removeprefix("results/")})
