"""How one of the paper's figures differs from the one that we ship, in its data and in its settings."""

from collections.abc import Iterator, Mapping
from typing import Any

from acd.config.copies import OTHER_DATA, difference, file_entry
from acd.config.dataset_entry import Dataset
from acd.config.experiment_entry import Experiment
from acd.config.plan import Plan
from acd.config.schema import Config
from acd.words import joined, number

# Only where a data set is read from may change. Its checks then vouch for it.
LOCATION = {"path", "url", "libsvm", "zero_based", "inputs"}


# These keys decide what a figure's curves are. Each comes with the words for its value.
SETTINGS = {
    "problem": "the problem ‘{}’",
    "n": "n = {}",
    "rescale": "rescaling {}",
    "lam": "λ = {}",
    "C": "C = {}",
    "methods": "the methods {}",
    "taus": "τ = {}",
    "parameters": "{} step sizes",
    "skip_clipped": "the omission of clipped samplings {}",
    "tolerance": "a tolerance of {}",
    "repetitions": "{} repetitions",
    "max_epochs": "a limit of {} epochs",
    "max_passes": "a limit of {} passes",
    "max_seconds": "a limit of {} seconds",
}
SINGULAR = {
    "methods": "{} alone",
    "repetitions": "{} repetition",
    "max_epochs": "a limit of {} epoch",
    "max_passes": "a limit of {} pass",
    "max_seconds": "a limit of {} second",
}


def departures(plan: Plan, name: str, defaults: Mapping[str, Any]) -> list[str]:
    """Return the sentences that say how the experiment differs from ours of that name, if it is one of the paper's."""
    usual = _as_shipped(plan, name, defaults)
    if usual is None:
        return []
    changes = list(_changed_settings(plan.experiments[name], usual))
    if plan.config.seed != defaults["seed"]:
        changes.append(f"the seed {plan.config.seed}")
    on_settings = [f"Unlike our reproduction of the paper, this has {'; '.join(changes)}."] if changes else []
    return on_settings + list(_changed_data(plan, plan.experiments[name], usual, defaults["datasets"]))


def skips_every_set(plan: Plan, name: str, defaults: Mapping[str, Any]) -> bool:
    """Tell whether the user has skipped all of an experiment's data sets, with those that it has lost to other data."""
    datasets = {row.dataset for row in plan.experiments[name].datasets}
    usual = _as_shipped(plan, name, defaults)
    if usual is not None:
        datasets.update(_changed_sets(plan, usual, defaults["datasets"]))
    return datasets <= set(plan.config.skip_datasets)


def _as_shipped(plan: Plan, name: str, defaults: Mapping[str, Any]) -> Experiment | None:
    """Return our experiment of that name, or None unless both it and the user's are called a figure of the paper."""
    shipped = defaults["experiments"].get(name, {})
    if not (shipped.get("paper") and plan.experiments[name].paper):
        return None
    return Experiment.model_validate(shipped)


def _changed_sets(plan: Plan, usual: Experiment, entries: Mapping[str, Any]) -> list[str]:
    """Return those of a shipped experiment's data sets to whose names the configuration gives other data."""
    catalogue = {dataset: Dataset.model_validate(entry) for dataset, entry in entries.items()}
    catalogued = [row.dataset for row in usual.datasets if row.dataset in catalogue]
    return [dataset for dataset in catalogued if _is_changed(dataset, plan.config, catalogue)]


def _changed_settings(experiment: Experiment, usual: Experiment) -> Iterator[str]:
    """Yield a phrase for each new value of a setting. It names its data sets, unless all of them have that value."""
    usual_on = {row.dataset: usual.for_row(row) for row in usual.datasets}
    settings_on = {row.dataset: experiment.for_row(row) for row in experiment.datasets}
    for key in SETTINGS:
        phrase_on = {dataset: _phrase(settings, key) for dataset, settings in settings_on.items()}
        changed = [
            dataset for dataset, phrase in phrase_on.items() if phrase != _phrase(usual_on.get(dataset, usual), key)
        ]
        for phrase in dict.fromkeys(phrase_on[dataset] for dataset in changed):
            where = [dataset for dataset in phrase_on if phrase_on[dataset] == phrase]
            if phrase:
                yield phrase if len(where) == len(phrase_on) else f"{phrase} on {joined(where)}"


def _phrase(settings: Experiment, key: str) -> str:
    """Give one setting in words, or "" if it has no value or no effect."""
    value = getattr(settings, key)
    if value in (None, [None], []) or (key == "n" and settings.problem != "quadratic"):
        return ""
    values = value if isinstance(value, list) else [value]
    if key in ("methods", "taus"):  # Their order changes no run.
        values = sorted(values)
    is_one = len(values) == 1 if key == "methods" else values == [1]
    words = SINGULAR[key] if is_one and key in SINGULAR else SETTINGS[key]
    return words.format(joined(_word(each) for each in values))


def _word(value: Any) -> str:
    if isinstance(value, bool):
        return "on" if value else "off"
    if value is None:
        return "the paper's"
    return value if isinstance(value, str) else number(value)


def _changed_data(plan: Plan, experiment: Experiment, usual: Experiment, entries: Mapping[str, Any]) -> Iterator[str]:
    """Yield the sentences on the data sets that the experiment has lost, gained or changed."""
    expected = [row.dataset for row in usual.datasets]
    used = [row.dataset for row in experiment.datasets]
    changed = _changed_sets(plan, usual, entries)

    unlisted = [dataset for dataset in expected if dataset not in used and dataset not in changed]
    if unlisted:
        yield f"{joined(unlisted)} {'is' if len(unlisted) == 1 else 'are'} left out."
    added = [dataset for dataset in used if dataset not in expected]
    if added:
        yield f"{joined(added)} {'is' if len(added) == 1 else 'are'} added."
    for dataset in changed:
        if dataset not in used:
            entry = plan.config.datasets.get(dataset)
            cause = difference(dataset, entry.model_dump(exclude_defaults=True), entries) if entry else None
            yield f"{dataset} is left out, since {cause or OTHER_DATA}."
        elif dataset not in plan.config.skip_datasets:
            yield f"{dataset} is not the catalogued set, since the configuration changes its entry."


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
