# Regenerates the experiments of Hanzely and Richtárik (2019). README.md says how to run it.

from snakemake.utils import min_version

min_version("9.27")


configfile: f"{workflow.basedir}/config/config.yaml"


include: "workflow/rules/common.smk"
include: "workflow/rules/data.smk"
include: "workflow/rules/solve.smk"
include: "workflow/rules/analyse.smk"
include: "workflow/rules/figures.smk"


report: "workflow/report/front.rst"


rule all:
    default_target: True
    input:
        products(""),


rule quick:
    input:
        products("quick-"),


onstart:
    if not (workflow.output_settings.verbose or workflow.output_settings.printshellcmds):
        console.show_progress_only(logger)


onsuccess:
    logger.info(console.where_things_are())


onerror:
    logger.error(console.how_to_get_the_rest(plan))
