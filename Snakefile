# Regenerates the experiments of Hanzely and Richtárik (2019). README.md says how to run it.

import inspect
from pathlib import Path

from snakemake.utils import min_version

min_version("9.27")

# This file's folder. workflow.basedir is the importer's when this is a module.
ROOT = Path(inspect.getfile(inspect.currentframe())).absolute().parent
DEFAULTS = ROOT / "config/config.yaml"


configfile: DEFAULTS


# These files hold no rules. The first makes the `plan`, and the others have the functions that rules call.
include: "workflow/rules/setup.smk"
include: "workflow/rules/wildcards.smk"
include: "workflow/rules/inputs.smk"
include: "workflow/rules/products.smk"
include: "workflow/rules/requests.smk"


report: "workflow/report/front.rst"


rule all:
    input:
        products(""),


rule quick:
    input:
        products("quick-"),


rule timing:
    input:
        experiment_products(targets.members(plan, "timing-")),


# These rules are figure1 to figure7, and study-NAME for each experiment.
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
include: "workflow/rules/hooks.smk"
