"""How the data of one of the paper's figures differ from those that we ship for it."""

from collections.abc import Mapping
from typing import Any

from acd.config.copies import file_entry
from acd.config.dataset_entry import Dataset
from acd.config.plan import Plan
from acd.config.schema import Config

# Only where a data set is read from may change. Its checks then vouch for it.
LOCATION = {"path", "url", "libsvm", "zero_based", "inputs"}


def departures(plan: Plan, name: str, defaults: Mapping[str, Any]) -> list[str]:
    """Return a sentence for each data set that the experiment has lost, gained or changed, if it is the paper's."""
    shipped = defaults["experiments"].get(name, {})
    if not (shipped.get("paper") and plan.experiments[name].paper):
        return []
    catalogue = {dataset: Dataset.model_validate(entry) for dataset, entry in defaults["datasets"].items()}
    usual = [row["dataset"] if isinstance(row, dict) else row for row in shipped["datasets"]]
    used = [row.dataset for row in plan.experiments[name].datasets]
    sentences = []
    for dataset in usual:
        is_changed = dataset in catalogue and _is_changed(dataset, plan.config, catalogue)
        if dataset not in used:
            cause = "gives its name to other data" if is_changed else "does not list it"
            sentences.append(f"{dataset} is left out, since the configuration {cause}.")
        elif is_changed and dataset not in plan.config.skip_datasets:
            sentences.append(f"{dataset} is not the catalogued set, since the configuration changes its entry.")
    added = [dataset for dataset in used if dataset not in usual]
    if added:
        sentences.append(f"The configuration adds {', '.join(added)}.")
    return sentences


def _is_changed(name: str, config: Config, catalogue: Mapping[str, Dataset]) -> bool:
    """Tell whether the configuration gives a catalogued name other data, or does so to the set that it is made from."""
    entry = config.datasets.get(name)
    if entry is None:  # The user has it in another case.
        return True
    if entry.unit_rows == file_entry(name):
        return False
    if entry.model_dump(exclude=LOCATION) != catalogue[name].model_dump(exclude=LOCATION):
        return True
    return entry.made_from is not None and _is_changed(entry.made_from, config, catalogue)
