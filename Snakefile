# Regenerates the experiments of Hanzely and Richtárik (2019). README.md says how to run it.

from pathlib import Path

from snakemake.utils import min_version

min_version("9.27")

# Not workflow.basedir, which is the importer's folder when this is a module.
ROOT = Path(str(workflow.current_basedir))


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
    if workflow.local_exec:
        standby.start()
        lift_default_rate_limit()
    if not (workflow.output_settings.verbose or workflow.output_settings.printshellcmds):
        progress.attach(logger, remote=workflow.non_local_exec)


onsuccess:
    kept.discard_all()
    logger.info(console.where_things_are())
    for each in workflow.dag.jobs:
        if each.rule.name == "agreement":
            logger.info(console.agreement(Path(each.output.agreement)))
    for each in workflow.dag.jobs:
        if each.rule.name == "authors":
            logger.info(console.authors(Path(each.output.table)))


onerror:
    logger.error(console.how_to_get_the_rest(plan, progress.refused))
