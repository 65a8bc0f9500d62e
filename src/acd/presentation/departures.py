"""How the paper's experiments differ from those that we ship, in their data and in their settings."""

from collections.abc import Iterator, Mapping
from typing import Any, TypedDict

from acd.config import targets
from acd.config.copies import OTHER_DATA, difference, file_entry
from acd.config.dataset_entry import Dataset
from acd.config.experiment_entry import Experiment
from acd.config.plan import Plan
from acd.config.schema import Config
from acd.config.specs import Limits, limit_in_words
from acd.config.targets import BASELINE, THEORY
from acd.problems.kind_table import KINDS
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
}
SINGULAR = {"methods": "{} alone", "repetitions": "{} repetition"}


class Departure(TypedDict):
    text: str
    about: list[str]  # It bears on the claims that rest on these: kinds of problem, `BASELINE` or `THEORY`.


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


def departures_of_verdicts(plan: Plan, prefix: str, defaults: Mapping[str, Any]) -> list[Departure]:
    """Return the ways in which the runs behind a target's verdicts differ from the published ones."""
    found = []
    if plan.config.seed != defaults["seed"]:
        found.append(Departure(text=f"The seed is {plan.config.seed}.", about=[*KINDS, BASELINE, THEORY]))

    judged = targets.judged(plan, prefix)
    shipped = {name: Experiment.model_validate(keys) for name, keys in defaults["experiments"].items()}
    usually_judged = {
        name: usual
        for name, usual in shipped.items()
        if usual.target == targets.target_of(prefix) and (usual.paper or name == f"{prefix}{BASELINE}")
    }
    for name in dict.fromkeys([*usually_judged, *judged]):
        usual = usually_judged.get(name)
        experiment = plan.experiments[name] if name in judged else None
        versions = [each for each in (usual, experiment) if each]
        called = f"The experiment {name}" + (f" ({versions[0].paper})" if versions[0].paper else "")
        about = [each.for_row(row).problem if each.paper else BASELINE for each in versions for row in each.datasets]
        if usual and experiment:
            changes = "; ".join(_changed_settings(experiment, usual))
            sentences = [f"{called} has {changes}."] if changes else []
            on_data = _changed_data(plan, experiment, usual, defaults["datasets"])
            sentences += [f"In t{called[1:]}, {sentence}" for sentence in on_data]
        else:
            sentences = [f"{called} is {'added' if experiment else 'left out'}."]
        found += [Departure(text=sentence, about=list(dict.fromkeys(about))) for sentence in sentences]
    return found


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
    rows = [(row.dataset, experiment.for_row(row)) for row in experiment.datasets]
    for key in (*SETTINGS, *Limits._fields):
        phrases = [(dataset, _phrase(settings, key)) for dataset, settings in rows]
        changed = [phrase for dataset, phrase in phrases if phrase != _phrase(usual_on.get(dataset, usual), key)]
        for phrase in filter(None, dict.fromkeys(changed)):
            where = [dataset for dataset, each in phrases if each == phrase]
            yield phrase if len(where) == len(rows) else f"{phrase} on {joined(where)}"


def _phrase(settings: Experiment, key: str) -> str:
    """Give one setting in words, or "" if it has no value or no effect."""
    value = getattr(settings, key)
    if value in (None, [None], []) or (key == "n" and settings.problem != "quadratic"):
        return ""
    values = value if isinstance(value, list) else [value]
    if key in ("methods", "taus", "n"):  # Their order changes no run.
        values = sorted(values)
    is_one = len(values) == 1 if key == "methods" else values == [1]
    if key in Limits._fields:
        return f"a limit of {limit_in_words(key, value)}"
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
            cause = difference(dataset, entry, entries) if entry else None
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
