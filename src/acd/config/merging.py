"""A user's configuration over our defaults, where Snakemake's own merge would not do."""

from collections.abc import Mapping
from contextlib import suppress
from copy import deepcopy
from difflib import get_close_matches
from typing import Any

from pydantic import ValidationError
from snakemake.utils import update_config

from acd.config.schema import Config

# Names that an earlier release left free, so a user's file may have its own entry under one of them.
LATER_NAMES = {
    "experiments": ["peers", "parallel", "fair-baseline", "quick-fair-baseline"],
    "datasets": ["news20-tfidf", "news20.scale", "phishing", "abalone", "cpusmall_scale"],
}
LATER_METHODS = ["NNA", "NNA2"]
# If a user has taken one of these names, our experiments use what they had in its place before.
FORMER = {"news20.scale": "news20", "NNA": "NN3"}


def for_module(defaults: Mapping[str, Any], importers: Mapping[str, Any]) -> dict[str, Any]:
    """The importer's keys over ours. It may have keys of its own, but one that is nearly ours is a typing error."""
    ours = {key: value for key, value in importers.items() if get_close_matches(str(key), Config.model_fields, 1, 0.85)}
    merged: dict[str, Any] = {}
    for layer in defaults, ours:
        update_config(merged, layer)
    return merged


def with_own_entries(merged: Mapping[str, Any], users: Mapping[str, Any]) -> dict[str, Any]:
    """Undo the merge where our defaults would change what a user's file meant in an earlier release."""
    result = deepcopy(dict(merged))
    with suppress(AttributeError, KeyError, TypeError):  # validation will say what is wrong
        taken = _keep_users_entries(result, users)
        taken += [str(name).upper() for name, entry in users.get("methods", {}).items() if set(entry) != {"label"}]
        renamed = {name: FORMER[name] for name in taken if name in FORMER}
        for name, experiment in result["experiments"].items():
            if experiment:
                own = users.get("experiments", {}).get(name) or {}
                ours = {key: value for key, value in experiment.items() if key not in own}
                result["experiments"][name] = _giving_way(ours, own, result, renamed) | own
    return result


def _keep_users_entries(result: dict[str, Any], users: Mapping[str, Any]) -> list[str]:
    """A complete entry of the user's replaces ours, whatever its case. Returns the names that ours lose."""
    taken = []
    for section, names in LATER_NAMES.items():
        for name, entry in users.get(section, {}).items():
            if (ours := str(name).casefold()) in names:
                with suppress(ValidationError):
                    Config.model_validate({section: {name: entry}})
                    result[section].pop(ours, None)
                    result[section][name] = entry
                    taken.append(ours)
    return taken


def _giving_way(
    ours: dict[str, Any], own: Mapping[str, Any], top: Mapping[str, Any], renamed: Mapping[str, str]
) -> dict[str, Any]:
    """Our keys of one experiment, without those that would hide the user's `own` keys or top-level ones."""
    dropped = [key for key in ("repetitions", "tolerance", "x_max") if key in own]
    if {"paper", "x_max"} <= {*ours, *own}:  # one of the paper's grids, with a scale and ranges chosen for epochs
        dropped += [key for key in ("x_axis", "x_scale") if key in top]
        if _chosen("x_axis", own, top) not in ("", "epochs"):
            dropped += ["x_scale", "x_max"]
        if _chosen("x_scale", own, top) == "log":
            dropped += ["x_max"]
    ours = {key: value for key, value in ours.items() if key not in dropped}
    if isinstance(ours.get("methods"), list):
        ours["methods"] = [renamed.get(method, method) for method in ours["methods"]]
    if isinstance(ours.get("datasets"), list):
        rows = [row if isinstance(row, dict) else {"dataset": row} for row in ours["datasets"]]
        rows = [{key: value for key, value in row.items() if key not in dropped} for row in rows]
        ours["datasets"] = [row | {"dataset": renamed.get(row["dataset"], row["dataset"])} for row in rows]
    return ours


def _chosen(key: str, own: Mapping[str, Any], top: Mapping[str, Any]) -> str:
    return str(own.get(key) or top.get(key) or "").lower()
