# Regenerates the experiments of Hanzely and Richtárik (2019). README.md says how to run it.

import inspect
from pathlib import Path

from snakemake.utils import min_version

min_version("9.27")

# This file's folder. workflow.basedir is the importer's when this is a module.
ROOT = Path(inspect.getfile(inspect.currentframe())).absolute().parent


configfile: ROOT / "config/config.yaml"


include: "workflow/rules/setup.smk"
include: "workflow/rules/common.smk"


report: "workflow/report/front.rst"


rule all:
    input:
        products(""),
        "results/authors.csv",
        "figures/authors.png",
        "figures/authors.pdf",


rule quick:
    input:
        products("quick-"),


rule timing:
    input:
        experiment_products("timing-"),


include: "workflow/rules/data.smk"
include: "workflow/rules/solve.smk"
include: "workflow/rules/analyse.smk"
include: "workflow/rules/figures.smk"


onstart:
    if internals.runs_locally(workflow):
        fork_server.start()
        internals.lift_default_rate_limit(workflow)
    if not internals.wants_listing(workflow):
        progress.attach(logger, remote=internals.submits_jobs(workflow))


onsuccess:
    run_checkpoints.discard_all()
    logger.info(closing.after_success(internals.planned_outputs(workflow)))


onerror:
    logger.error(closing.after_failure(plan, progress.failures.refused))
