"""One rule: a name in our own configuration always means our data set, method or experiment.

A user's entry under such a name changes ours. One that would be something else is refused, with what to write.
"""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from pydantic import ValidationError

from acd.config.dataset_entry import DERIVATIONS, LOCATIONS, Dataset
from acd.config.experiment_entry import DRAWING_KEYS, Experiment
from acd.errors import InputError
from acd.words import joined

Keys = Mapping[str, Any]  # This is a part of a configuration, before it is validated.
OTHER_SOURCES = ("python", "bundled", *DERIVATIONS)
CHECKS = ("rows", "features", "positive", "sha256", "md5")


def refuse_other_meanings(users: Keys, defaults: Keys) -> None:
    for name, entry in users.get("datasets", {}).items():
        _check_dataset(name, entry, defaults["datasets"])
    in_use = {method for experiment in defaults["experiments"].values() for method in experiment["methods"]}
    for name, entry in users.get("methods", {}).items():
        if str(name).upper() in in_use and any(entry.get(key) for key in ("sampling", "stepsizes", "solver")):
            advice = "Rename yours. Its `label` can still show this name"
            raise InputError(f"methods.{name}: clashes with the built-in {name.upper()}. {advice}")
    for name, entry in users.get("experiments", {}).items():
        if entry and name in defaults["experiments"]:
            _check_experiment(name, entry, defaults["experiments"][name])


def _check_dataset(name: str, entry: Keys, catalogue: Keys) -> None:
    if name not in catalogue:  # Only a catalogued set that is made from another can have a copy.
        both = [next((key for key in keys if entry.get(key)), None) for keys in (DERIVATIONS, LOCATIONS)]
        if all(both):
            raise InputError(f"datasets.{name}: has both `{both[0]}` and `{both[1]}`; keep one")
        return
    ours = Dataset.model_validate(catalogue[name])
    changed = [key for key in OTHER_SOURCES if entry.get(key, getattr(ours, key)) != getattr(ours, key)]
    with suppress(ValidationError):  # Validation will report that.
        theirs = Dataset.model_validate({**catalogue[name], **entry})
        base = Dataset.model_validate(catalogue[ours.made_from or name])
        changed += [key for key in CHECKS if _contradicts(key, theirs, ours, base)]
    if changed:
        raise InputError(
            f"datasets.{name}: {name} is a catalogued set, and another `{changed[0]}` makes it other data. "
            f"Rename yours, as to my-{name}, here and in your experiments. A copy needs only its `path` or `url`"
        )


def _contradicts(key: str, theirs: Dataset, ours: Dataset, base: Dataset) -> bool:
    """Tell whether the user's check is another than ours. A set has the shape and labels of its `base`."""
    value = getattr(theirs, key)
    if key in ("sha256", "md5"):
        return getattr(ours, key) not in (None, value)
    return value not in (getattr(ours, key), getattr(base, key))


def _check_experiment(name: str, entry: Keys, ours: Keys) -> None:
    """Refuse what reads as a whole experiment of the user's, if it would take settings from ours unnoticed.

    A figure of the paper says by itself that it is a variant.
    """
    inherited = [f"`{key}`" for key in ours if key not in entry and key not in DRAWING_KEYS]
    if ours.get("paper") or not inherited:
        return
    try:
        Experiment.model_validate(entry)
    except ValidationError:  # It only changes some keys.
        return
    raise InputError(
        f"experiments.{name}: is one of our experiments, so yours would take its {joined(inherited)}. "
        f"Rename yours, as to my-{name}. To change ours instead, leave out `problem`, or give those keys too"
    )
