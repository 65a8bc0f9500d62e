"""How the paper's experiments differ from those that we ship, in their data and in their settings."""

from collections.abc import Iterator, Mapping
from typing import Any, TypedDict

from acd.config import targets
from acd.config.experiment_entry import Experiment
from acd.config.plan import Plan
from acd.config.specs import Limits, limit_in_words
from acd.config.targets import BASELINE, THEORY
from acd.problems.kind_table import KINDS
from acd.words import joined, number

# These keys decide what a figure's curves are. Each comes with the words for its value.
SETTINGS = {
    "problem": "the problem ‘{}’",
    "n": "n = {}",
    "rescale": "rescaling {}",
    "lam": "λ = {}",
    "C": "C = {}",
    "l1_share": "an ℓ1 share of {}",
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


def departures(plan: Plan, name: str, defaults: Mapping[str, Any], labels: Mapping[str, str]) -> list[str]:
    """Return the sentences that say how the experiment differs from ours of that name, if it is one of the paper's."""
    usual = _as_shipped(plan, name, defaults)
    if usual is None:
        return []
    experiment, usual = _labelled(plan.experiments[name], labels), _labelled(usual, labels)
    changes = list(_changed_settings(experiment, usual))
    if plan.config.seed != defaults["seed"]:
        changes.append(f"the seed {plan.config.seed}")
    on_settings = [f"Unlike the reproduction in minibatch-acd, this has {'; '.join(changes)}."] if changes else []
    return on_settings + list(_changed_data(experiment, usual))


def _labelled(experiment: Experiment, labels: Mapping[str, str]) -> Experiment:
    rows = [row.model_copy(update={"dataset": labels.get(row.dataset, row.dataset)}) for row in experiment.datasets]
    return experiment.model_copy(update={"datasets": rows})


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
            on_data = _changed_data(experiment, usual)
            sentences += [f"In t{called[1:]}, {sentence}" for sentence in on_data]
        else:
            sentences = [f"{called} is {'added' if experiment else 'left out'}."]
        found += [Departure(text=sentence, about=list(dict.fromkeys(about))) for sentence in sentences]
    return found


def _as_shipped(plan: Plan, name: str, defaults: Mapping[str, Any]) -> Experiment | None:
    """Return our experiment of that name, or None unless both it and the user's are called a figure of the paper."""
    shipped = defaults["experiments"].get(name, {})
    if not (shipped.get("paper") and plan.experiments[name].paper):
        return None
    return Experiment.model_validate(shipped)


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
    if (
        value in (None, [None], [])
        or (key, value) == ("l1_share", [0])
        or (key == "n" and settings.problem != "quadratic")
    ):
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


def _changed_data(experiment: Experiment, usual: Experiment) -> Iterator[str]:
    """Yield the sentences on the data sets that the experiment has lost or gained."""
    expected = [row.dataset for row in usual.datasets]
    used = [row.dataset for row in experiment.datasets]
    for datasets, others, what in (expected, used, "left out"), (used, expected, "added"):
        if only_here := list(dict.fromkeys(dataset for dataset in datasets if dataset not in others)):
            yield f"{joined(only_here)} {'is' if len(only_here) == 1 else 'are'} {what}."
