"""A user's configuration over our defaults, where Snakemake's own merge would not do."""

from collections.abc import Mapping
from contextlib import suppress
from copy import deepcopy
from difflib import get_close_matches
from typing import Any

from pydantic import ValidationError
from snakemake.utils import update_config

from acd.experiments.model import Config

# Names that the first release left free, so a user's file may have its own entry under one of them.
LATER_NAMES = {
    "experiments": ["peers", "parallel", "fair-baseline", "quick-fair-baseline"],
    "datasets": ["news20-tfidf"],
}


def for_module(defaults: Mapping[str, Any], importers: Mapping[str, Any]) -> dict[str, Any]:
    """The importer's keys over ours. It may have keys of its own, but one that is nearly ours is a typing error."""
    ours = {key: value for key, value in importers.items() if get_close_matches(str(key), Config.model_fields, 1, 0.85)}
    merged: dict[str, Any] = {}
    for layer in defaults, ours:
        update_config(merged, layer)
    return merged


def with_own_entries(merged: Mapping[str, Any], users: Mapping[str, Any]) -> dict[str, Any]:
    """Undo the merge where our defaults would change what a user's file meant in the first release."""
    result = deepcopy(dict(merged))
    for section, names in LATER_NAMES.items():
        for name in names:
            with suppress(KeyError, TypeError, ValidationError):  # only a complete entry replaces ours
                Config.model_validate({section: (own := {name: users[section][name]})})
                result[section] |= own
    with suppress(AttributeError, KeyError, TypeError):  # validation will say what is wrong
        for name, own in users["experiments"].items():
            if own and "repetitions" in own and "datasets" not in own:
                rows = result["experiments"][name]["datasets"]
                rows = [row | {"repetitions": None} if isinstance(row, dict) else row for row in rows]
                result["experiments"][name] = result["experiments"][name] | {"datasets": rows}
    return result
