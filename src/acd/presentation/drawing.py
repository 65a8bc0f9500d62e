"""The settings by which an experiment is drawn and tabulated, with their defaults filled in."""

from collections.abc import Mapping
from typing import Any

from acd.config import targets
from acd.config.experiment_entry import GAPS, Experiment
from acd.config.plan import Plan
from acd.presentation.departures import departures
from acd.presentation.pens import Choice, Pen, choose_pens, with_choice

AS_CONFIGURED = {
    "columns",
    "sweeps",
    "x_axis",
    "x_scale",
    "y_axis",
    "y_scale",
    "y_min",
    "y_max",
    "width",
    "style",
    "caption",
    "figure_caption",
    "table_caption",
}


def with_defaults(plan: Plan, name: str) -> Experiment:
    """Return the experiment with a value for each drawing key whose default depends on other keys."""
    experiment = plan.experiments[name]
    for_print = experiment.width is not None
    defaults = {
        "title": "" if for_print else name,
        "caption": not for_print,
        "x_axis": plan.config.x_axis,
        "x_scale": plan.config.x_scale,
        "y_scale": "log" if experiment.y_axis in GAPS else "linear",
    }
    return experiment.model_copy(update={key: defaults[key] for key in defaults if getattr(experiment, key) is None})


def view(plan: Plan, name: str, defaults: Mapping[str, Any]) -> dict[str, Any]:
    """Return the fields of the experiment's `View`, in a form that JSON can carry to its job.

    `defaults` is the configuration that we ship.
    """
    experiment = with_defaults(plan, name)
    takes_tau = any(run.tau for run in plan.runs_of[name])
    called = _dataset_labels(plan, experiment)
    differences = departures(plan, name, defaults, called)
    metrics = [entry for row in experiment.datasets for entry in experiment.for_row(row).metrics.items()]
    return experiment.model_dump(include=AS_CONFIGURED) | {
        "title": _title(experiment, departs=bool(differences)),
        "taus": sorted(experiment.taus) if takes_tau else [],
        "x_max": {
            called.get(row.dataset, row.dataset) + (f"/{n}" if n else ""): experiment.for_row(row).x_max
            for row in experiment.datasets
            for n in experiment.problem_sizes(row)
        },
        "labels": _labels(plan, experiment),
        "dataset_labels": called,
        "metric_labels": {key: metric.label for key, metric in metrics if metric.label},
        "pens": pens(plan, [name], defaults),
        "options": _options(plan, experiment),
        "skipped": [called.get(each, each) for each in targets.skipped_datasets(plan, [name])],
        "departures": differences,
        "metrics": plan.metrics(name),
        "paper": bool(experiment.paper),
    }


def pens(plan: Plan, experiments: list[str], defaults: Mapping[str, Any]) -> dict[str, Pen]:
    """Return the pens of the methods in those experiments.

    A user's own experiments are likely to stand in one paper, so all their methods are set apart from each other.
    """
    ours = [entry.methods for name, entry in plan.experiments.items() if name in defaults["experiments"]]
    users = [entry.methods for name, entry in plan.experiments.items() if name not in defaults["experiments"]]
    groups = [[method for methods in users for method in methods], *ours]
    entries = {name.upper(): entry for name, entry in plan.config.methods.items() if entry.pen}
    in_use = {method: entries[method.upper()] for group in groups for method in group if method.upper() in entries}
    choices = {method: Choice(entry.pen, entry.hex_color) for method, entry in in_use.items()}
    recorded = {method: Pen(*pen) for name in experiments for method, pen in plan.experiments[name].pens.items()}
    chosen = choose_pens(groups, choices) | {
        method: with_choice(pen, choices.get(method)) for method, pen in recorded.items()
    }
    return {method: chosen[method] for name in experiments for method in plan.experiments[name].methods}


def _title(experiment: Experiment, departs: bool) -> str:
    """Return the title. It calls a figure the paper's only if that has the settings which we ship for it."""
    title = experiment.title or ""
    if not (experiment.paper and title):
        return title
    if experiment.target == "quick":
        return f"A small trial of {experiment.paper} of the paper: {title}"
    if departs:
        return f"A variant of {experiment.paper} of the paper: {title}"
    return f"{experiment.paper} of the paper: {title}"


def _options(plan: Plan, experiment: Experiment) -> dict[str, dict[str, list[Any]]]:
    """Return the values that each option of a user's method is run with."""
    users = [method for method in experiment.methods if plan.methods[method]["function"]]
    return {method: plan.config.methods[method].options for method in users if plan.config.methods[method].options}


def _labels(plan: Plan, experiment: Experiment) -> dict[str, str]:
    """Return the label of each method that has one. An entry that labels a built-in method may be in any case."""
    labels = {method.upper(): entry.label for method, entry in plan.config.methods.items() if entry.label}
    return {method: labels[method.upper()] for method in experiment.methods if method.upper() in labels}


def _dataset_labels(plan: Plan, experiment: Experiment) -> dict[str, str]:
    """Return the label of each data set that has one, unless that would not tell it from another."""
    labels = plan.config.dataset_labels
    called = {row.dataset: labels.get(row.dataset, row.dataset) for row in experiment.datasets}
    texts = [*called.values(), *called]
    return {name: label for name, label in called.items() if texts.count(label) == 1}
