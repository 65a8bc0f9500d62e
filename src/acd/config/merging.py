"""A user's configuration over our defaults, where Snakemake's own merge would not do."""

from collections.abc import Mapping
from contextlib import suppress
from copy import deepcopy
from difflib import get_close_matches
from typing import Any

from pydantic import ValidationError
from snakemake.utils import update_config

from acd.config.schema import Config

# One rule keeps released configurations working: under any name of ours but these, a complete entry of the user's is
# theirs, and our experiments go without that name. These were ours from the start, so the list never grows.
ALWAYS_OURS = {
    "datasets": "a1a a9a w1a w8a mushrooms colon-cancer news20 real-sim rcv1.binary news20.binary breast-cancer digits",
    "experiments": """logistic-large quadratics speedup logistic logistic-rescaled svm exact-vs-estimated samplings
        quick-logistic-large quick-quadratics quick-speedup quick-logistic quick-logistic-rescaled quick-svm
        quick-exact-vs-estimated quick-samplings""",
    "methods": "acd cd an an2 au nn nn2 nn3 nu nu2 nuacdm rcdm agd gd adaptive lbfgs liblinear newton",
}


def for_module(defaults: Mapping[str, Any], importers: Mapping[str, Any]) -> dict[str, Any]:
    """The importer's keys over ours. It may have keys of its own, but one that is nearly ours is a typing error."""
    ours = {key: value for key, value in importers.items() if get_close_matches(str(key), Config.model_fields, 1, 0.85)}
    merged: dict[str, Any] = {}
    for layer in defaults, ours:
        update_config(merged, layer)
    return merged


def with_own_entries(merged: Mapping[str, Any], users: Mapping[str, Any]) -> dict[str, Any]:
    """Undo the merge where our defaults would change what a user's file means."""
    result = deepcopy(dict(merged))
    with suppress(AttributeError, KeyError, TypeError):  # validation will say what is wrong
        taken = {section: _keep_users_entries(result, users, section) for section in ALWAYS_OURS}
        for name, experiment in result["experiments"].items():
            if experiment:
                own = users.get("experiments", {}).get(name) or {}
                ours = {key: value for key, value in experiment.items() if key not in own}
                result["experiments"][name] = _giving_way(_without(ours, taken), own, result) | own
    return result


def _keep_users_entries(result: dict[str, Any], users: Mapping[str, Any], section: str) -> dict[str, Any]:
    """Whatever their case. Returns the entries of ours that they replace."""
    taken = {}
    for name, entry in users.get(section, {}).items():
        if (ours := str(name).casefold()) not in ALWAYS_OURS[section].split() and set(entry or ()) != {"label"}:
            with suppress(ValidationError):
                Config.model_validate({section: {name: entry}})
                taken[ours] = (ours not in users[section] or ours == name) and result[section].pop(ours, None)
                result[section][name] = entry
    return taken


def _without(experiment: dict[str, Any], taken: Mapping[str, Mapping[str, Any]]) -> dict[str, Any]:
    """In place of a set of unit rows, it takes the set that those were made from."""
    if "methods" in experiment:
        experiment["methods"] = [name for name in experiment["methods"] if name.casefold() not in taken["methods"]]
    if "datasets" in experiment:
        rows = [row if isinstance(row, dict) else {"dataset": row} for row in experiment["datasets"]]
        sources = {name: (entry or {}).get("unit_rows") for name, entry in taken["datasets"].items()}
        rows = [row | {"dataset": sources.get(row["dataset"], row["dataset"])} for row in rows]
        experiment["datasets"] = [row for row in rows if row["dataset"]]
    return experiment


def _giving_way(ours: dict[str, Any], own: Mapping[str, Any], top: Mapping[str, Any]) -> dict[str, Any]:
    """Our keys of one experiment, without those that would hide the user's `own` keys or top-level ones."""
    dropped = [key for key in ("repetitions", "tolerance", "x_max") if key in own]
    if "max_passes" in own or own.get("max_epochs", 0) is None:
        dropped.append("max_epochs")
    if {"paper", "x_max"} <= {*ours, *own}:  # one of the paper's grids, with a scale and ranges chosen for epochs
        dropped += [key for key in ("x_axis", "x_scale") if key in top]
        if _chosen("x_axis", own, top) not in ("", "epochs"):
            dropped += ["x_scale", "x_max"]
        if _chosen("x_scale", own, top) == "log":
            dropped += ["x_max"]
    if "datasets" in ours:
        ours["datasets"] = [
            {key: value for key, value in row.items() if key not in dropped} for row in ours["datasets"]
        ]
    return {key: value for key, value in ours.items() if key not in dropped}


def _chosen(key: str, own: Mapping[str, Any], top: Mapping[str, Any]) -> str:
    return str(own.get(key) or top.get(key) or "").lower()
