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
        experiment_products(plan.members("timing-")),


# figure1 to figure7, and study-NAME for each experiment.
for target, files in named_targets().items():

    rule:
        name:
            target
        input:
            files,


include: "workflow/rules/data.smk"
include: "workflow/rules/solve.smk"
include: "workflow/rules/analyse.smk"
include: "workflow/rules/figures.smk"


ending = closing.Ending(workflow, named_targets())
if not internals.is_module(workflow):
    logger.addFilter(ending)


onstart:
    if internals.runs_locally(workflow):
        fork_server.start()
        internals.lift_default_rate_limit(workflow)
    if not internals.wants_listing(workflow):
        progress.attach(logger, remote=internals.submits_jobs(workflow))


onsuccess:
    run_checkpoints.discard_all()
    logger.info(ending.after_success())


onerror:
    logger.error(closing.after_failure(plan, progress.failures.refused))
