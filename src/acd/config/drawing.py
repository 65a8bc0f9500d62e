"""The settings by which an experiment is drawn and tabulated, with their defaults filled in."""

from collections.abc import Sequence
from typing import Any

from acd.config import targets
from acd.config.experiment_entry import Experiment
from acd.config.plan import Plan


def view(plan: Plan, name: str, departures: Sequence[str] = ()) -> dict[str, Any]:
    """Return the fields of the experiment's `View`, in a form that JSON can carry to its job."""
    experiment = plan.experiments[name]
    for_print = experiment.width is not None
    takes_tau = any(run.tau for run in plan.runs_of[name])
    return {
        "title": _title(experiment, default="" if for_print else name),
        "taus": sorted(experiment.taus) if takes_tau else [],
        "columns": experiment.columns,
        "x_axis": experiment.x_axis or plan.config.x_axis,
        "x_scale": experiment.x_scale or plan.config.x_scale,
        "x_max": {row.dataset: experiment.for_row(row).x_max for row in experiment.datasets},
        "y_axis": experiment.y_axis,
        "y_scale": experiment.y_scale,
        "width": experiment.width,
        "caption": not for_print if experiment.caption is None else experiment.caption,
        "labels": _labels(plan, experiment),
        "skipped": targets.skipped_datasets(plan, [name]),
        "departures": list(departures),
        "metrics": plan.metrics(name),
        "paper": bool(experiment.paper),
    }


def sweep_unit(plan: Plan, name: str) -> str | None:
    """Return the axis by which the best options are chosen.

    Without options it is None, so that a change of axis does not gather the experiment's tables again.
    """
    has_options = any(run.options != "{}" for run in plan.runs_of[name])
    return view(plan, name)["x_axis"] if has_options else None


def _title(experiment: Experiment, default: str) -> str:
    title = default if experiment.title is None else experiment.title
    if experiment.paper and title:
        return f"{experiment.paper} of the paper: {title}"
    return title


def _labels(plan: Plan, experiment: Experiment) -> dict[str, str]:
    """Return the label of each method that has one. An entry that labels a built-in method may be in any case."""
    labels = {method.upper(): entry.label for method, entry in plan.config.methods.items() if entry.label}
    return {method: labels[method.upper()] for method in experiment.methods if method.upper() in labels}
