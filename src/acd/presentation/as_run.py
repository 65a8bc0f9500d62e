"""One experiment as a configuration of its own, which makes the same tables in another folder."""

from collections.abc import Mapping
from typing import Any

from acd.config import targets
from acd.config.experiment_entry import Experiment, Row
from acd.config.method_entry import LOOKS, UserMethod
from acd.config.plan import Plan
from acd.datasets.address import archived
from acd.presentation import drawing
from acd.problems.kind_table import KINDS

Keys = dict[str, Any]
PAPERS = (None, ["paper"])


def configuration(plan: Plan, name: str, defaults: Mapping[str, Any]) -> Keys:
    """Return the keys of the experiment's config.yaml. No default is left unsaid, so a later release cannot move it."""
    config = plan.config
    experiment = drawing.with_defaults(plan, name)
    listed = [row.dataset for row in experiment.datasets if row.dataset in config.datasets]
    datasets = [each for dataset in listed for each in (config.datasets[dataset].made_from, dataset) if each]
    methods = {method.casefold() for method in experiment.methods}
    labels = config.dataset_labels
    labelled = {row.dataset: {"label": labels[row.dataset]} for row in experiment.datasets if row.dataset in labels}
    # The other experiments have had a say in these, and the figure must come out the same without them.
    pens = {method: list(pen[:3]) for method, pen in drawing.pens(plan, [name], defaults).items()}
    return {
        "seed": config.seed,
        "skip_datasets": targets.skipped_datasets(plan, [name]),
        "untracked": config.untracked,
        "methods": {method: _method(entry) for method, entry in config.methods.items() if method.casefold() in methods},
        "datasets": labelled | {dataset: _dataset(plan, dataset) for dataset in datasets},
        "experiments": {name: _experiment(experiment) | {"threads": plan.thread_counts(experiment), "pens": pens}},
    }


def _method(entry: UserMethod) -> Keys:
    looks = {"label": entry.label} | entry.pen
    return entry.model_dump(exclude=set(LOOKS)) | looks if entry.function else looks


def _dataset(plan: Plan, name: str) -> Keys:
    """Return a data set's keys, less any password or token in its address, since the file is meant to be shared."""
    entry = plan.config.datasets[name]
    return entry.model_dump() | {"url": entry.url and archived(entry.url)}


def _experiment(experiment: Experiment) -> Keys:
    """Return an experiment's keys. A row has only those in which it differs, so that the others are easy to edit."""
    shared = _settings(experiment.for_row(Row.model_validate({"dataset": ""})))
    rows: list[Keys | str] = []
    for row in experiment.datasets:
        own = {key: value for key, value in _settings(experiment.for_row(row)).items() if value != shared[key]}
        if not KINDS[experiment.for_row(row).problem].has_examples and (shared["C"] or shared["lambda"] not in PAPERS):
            own |= {"lambda": ["paper"]}  # A null would stand for the experiment's λ, which no quadratic can have.
        rows.append({"dataset": row.dataset} | own if own else row.dataset)
    return shared | {"datasets": rows}


def _settings(settings: Experiment) -> Keys:
    keys = settings.model_dump()
    if not KINDS[settings.problem].has_examples:
        return keys | {"lambda": None, "C": None}
    if not (settings.lam or settings.C):
        keys["lambda"] = [None]
    for key in "lambda", "C":
        keys[key] = keys[key] and ["paper" if value is None else value for value in keys[key]]
    return keys
