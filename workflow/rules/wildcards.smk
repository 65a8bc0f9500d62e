# The wildcards, and the part of the plan that each stands for.
import json
import re

from acd.presentation.departures import departures_of_verdicts


def one_of(names):
    """Return a pattern that matches exactly these names, and so nothing if there are none."""
    return "|".join(map(re.escape, names)) or "(?!)"


wildcard_constraints:
    dataset=one_of(plan.config.datasets),
    experiment=one_of(plan.experiments),
    problem=r"[^/]+/[^/]+",
    run=r"[^/]+/[^/]+/[^/]+",
    prefix="(quick-)?",


# Some tables are also made for each experiment alone. Their prefix is then its folder.
TARGET_OR_EXPERIMENT = f"(quick-|({one_of(plan.experiments)})/)?"


def entry_of(wildcards):
    return sources.entry(plan.config, wildcards.dataset)


def copy_of(wildcards):
    """Return the catalogued set that a file or an address of the user's stands for, if it does."""
    name = plan.config.datasets[wildcards.dataset].read_through or wildcards.dataset
    ours, keys = defaults["datasets"].get(name), plan.config.datasets[name]
    is_moved = ours and (sources.own_file(plan.config, name) or keys.url or keys.libsvm != ours.get("libsvm"))
    return name if is_moved else None


def experiment_of(wildcards):
    return plan.experiments[wildcards.experiment]


def problem_of(wildcards):
    return plan.problems[wildcards.problem]


def run_of(wildcards):
    return plan.runs[wildcards.run]


def view_of(wildcards):
    return drawing.view(plan, wildcards.experiment, defaults)


def is_study(wildcards):
    """Tell whether an experiment is the user's own, and not one that we ship."""
    return wildcards.experiment not in defaults["experiments"]


def may_be_empty(wildcards):
    return not targets.used_datasets(plan, [wildcards.experiment])


def is_timing(wildcards):
    return experiment_of(wildcards).target == "timing"


def is_trial(wildcards):
    return wildcards.prefix == "quick-"


def method_of(wildcards):
    return plan.methods[run_of(wildcards).method]


def data_function(dataset):
    """Return the user's function that makes a data set, or None if it has none."""
    return plan.config.datasets[dataset].python if dataset in plan.config.datasets else None


def skipped_in_experiment(wildcards):
    return targets.skipped_datasets(plan, [wildcards.experiment])


def skipped_in_target(wildcards):
    return targets.skipped_datasets(plan, targets.members(plan, wildcards.prefix))
