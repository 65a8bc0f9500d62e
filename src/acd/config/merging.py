"""Merging a user's configuration over our defaults, where Snakemake's own merge would not do.

Snakemake merges key by key. That goes wrong in two ways, which `with_own_entries` puts right afterwards:

- A release may add a name that a user's file has already. Their entry would then inherit our keys, and our experiments
  would run on their data or method. `copies` tells when those data are ours after all.
- A key that one of our experiments gives for each data set would hide the user's key for the whole experiment.
"""

from collections.abc import Mapping
from contextlib import suppress
from copy import deepcopy
from difflib import get_close_matches
from typing import Any

from pydantic import ValidationError
from snakemake.utils import update_config

from acd.config.copies import as_copy
from acd.config.schema import Config

Keys = dict[str, Any]  # This is a part of a configuration, before it is validated.

# One rule keeps released configurations working: under any name of ours but these, a complete entry of the user's is
# theirs, and our experiments go without that name. These were ours from the start, so the list never grows.
ALWAYS_OURS = {
    "datasets": "a1a a9a w1a w8a mushrooms colon-cancer news20 real-sim rcv1.binary news20.binary breast-cancer digits",
    "experiments": """logistic-large quadratics speedup logistic logistic-rescaled svm exact-vs-estimated samplings
        quick-logistic-large quick-quadratics quick-speedup quick-logistic quick-logistic-rescaled quick-svm
        quick-exact-vs-estimated quick-samplings""",
    "methods": "acd cd an an2 au nn nn2 nn3 nu nu2 nuacdm rcdm agd gd adaptive lbfgs liblinear newton",
}
REPLACES = {"max_passes": "max_epochs", "lambda": "C", "C": "lambda"}  # A user's key replaces this one of ours too.
NEARLY_OURS = 0.85  # By difflib's measure, "skip_dataset" is this like one of our keys, and "samples" is not.


def for_module(defaults: Mapping[str, Any], importers: Mapping[str, Any]) -> Keys:
    """Merge the configuration of a workflow that imports ours over our defaults.

    The importer's own keys are left out. One that is nearly ours is kept, so that validation reports the typing error.
    """
    meant_for_us = {
        key: value
        for key, value in importers.items()
        if get_close_matches(str(key), Config.model_fields, n=1, cutoff=NEARLY_OURS)
    }
    merged: Keys = {}
    update_config(merged, defaults)
    update_config(merged, meant_for_us)
    return merged


def with_own_entries(merged: Mapping[str, Any], users: Mapping[str, Any], defaults: Mapping[str, Any]) -> Keys:
    """Return the `merged` configuration, less those of our `defaults` that would change what the `users` one means."""
    config = deepcopy(dict(merged))
    with suppress(AttributeError, KeyError, TypeError):  # The configuration is malformed, and validation will say how.
        taken_datasets = _restore_users_entries(config, users, "datasets")
        taken_methods = _restore_users_entries(config, users, "methods")
        _restore_users_entries(config, users, "experiments")
        in_own_studies = _listed_by(users.get("experiments", {}), defaults["experiments"])
        for name in taken_datasets & users.get("datasets", {}).keys() & defaults["datasets"].keys():
            entries = as_copy(name, users["datasets"][name], defaults["datasets"], name in in_own_studies)
            if entries:
                config["datasets"] |= entries
                taken_datasets.remove(name)

        for name, experiment in config["experiments"].items():
            if not experiment:
                continue
            users_keys = users.get("experiments", {}).get(name) or {}
            our_keys = {key: value for key, value in experiment.items() if key not in users_keys}
            _leave_out(our_keys, taken_datasets, taken_methods)
            for key in _giving_way(our_keys, users_keys, config):
                _drop(our_keys, key)
            config["experiments"][name] = our_keys | users_keys
    return config


def _listed_by(experiments: Mapping[str, Any], ours: Mapping[str, Any]) -> list[Any]:
    """Return the data sets that the user's experiments list, other than those that change one of the paper's."""
    names = []
    for name, keys in experiments.items():
        if keys and not ours.get(name, {}).get("paper"):
            rows = keys.get("datasets") if isinstance(keys.get("datasets"), list) else [keys.get("datasets")]
            names += [row.get("dataset") if isinstance(row, dict) else row for row in rows]
    return names


def _restore_users_entries(config: Keys, users: Mapping[str, Any], section: str) -> set[str]:
    """Put the user's own entries of a section into `config` as they wrote them, in place of ours of the same names.

    Names count as the same whatever their case. Return those names in lower case.
    """
    taken = set()
    for name, entry in users.get(section, {}).items():
        if not _is_users_own(section, name, entry):
            continue
        folded = str(name).casefold()
        if folded not in users[section]:  # If the user has both cases, validation refuses them.
            config[section].pop(folded, None)
        config[section][name] = entry
        taken.add(folded)
    return taken


def _is_users_own(section: str, name: str, entry: Any) -> bool:
    """Tell whether an entry stands by itself, as opposed to one that changes some keys of ours."""
    if str(name).casefold() in ALWAYS_OURS[section].split():
        return False
    if set(entry or ()) == {"label"}:  # It only labels a built-in method.
        return False
    try:
        Config.model_validate({section: {name: entry}})
    except ValidationError:
        return False
    return True


def _leave_out(experiment: Keys, datasets: set[str], methods: set[str]) -> None:
    """Remove the data sets and methods whose names the user has taken from one of our experiments.

    If that is a figure of the paper, `departures` tells the user.
    """
    if "methods" in experiment:
        experiment["methods"] = [name for name in experiment["methods"] if name.casefold() not in methods]
    if "datasets" in experiment:
        rows = [row if isinstance(row, dict) else {"dataset": row} for row in experiment["datasets"]]
        experiment["datasets"] = [row for row in rows if row["dataset"] not in datasets]


def _giving_way(our_keys: Keys, users_keys: Mapping[str, Any], top_level: Mapping[str, Any]) -> list[str]:
    """Return the keys of one of our experiments that give way: any that the user gives, and any that those replace."""
    keys = [*users_keys, *(REPLACES[key] for key in REPLACES if users_keys.get(key) is not None)]

    # The paper's grids come with a linear scale and with ranges that suit epochs, and no other axis.
    is_papers_grid = {"paper", "x_max"} <= {*our_keys, *users_keys}
    if is_papers_grid:
        keys += [key for key in ("x_axis", "x_scale") if key in top_level]
        x_axis = str(users_keys.get("x_axis") or top_level.get("x_axis") or "epochs").lower()
        x_scale = str(users_keys.get("x_scale") or top_level.get("x_scale")).lower()
        if x_axis != "epochs":
            keys += ["x_scale", "x_max"]
        if x_scale == "log":
            keys.append("x_max")
    return keys


def _drop(experiment: Keys, key: str) -> None:
    """Remove a key from an experiment and from each of its rows. A synthetic matrix can only be a quadratic."""
    experiment.pop(key, None)
    if "datasets" in experiment:
        # YAML's anchors let experiments share a row, so the rows are copied and not changed.
        experiment["datasets"] = [
            {name: value for name, value in row.items() if name != key or (name, value) == ("problem", "quadratic")}
            for row in experiment["datasets"]
        ]
