"""Merging a user's configuration over our defaults, where Snakemake's own merge would not do.

Snakemake merges key by key, and replaces a list whole. So a key that one of our experiments gives for each data set
would hide the user's key for the whole experiment, and a user's list of data sets would lose the keys of our rows.
"""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from copy import deepcopy
from difflib import get_close_matches
from typing import Any

import yaml
from snakemake.utils import update_config

from acd.config.misread import refuse_misreadings
from acd.config.our_names import refuse_other_meanings
from acd.config.schema import Config
from acd.errors import InputError

Keys = dict[str, Any]  # This is a part of a configuration, before it is validated.

# A user's key replaces this one of ours too.
REPLACES = {"max_passes": "max_epochs", "max_seconds": "max_epochs", "lambda": "C", "C": "lambda"}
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


def read_as_in_a_file(settings: Iterable[str], *configs: Keys) -> None:
    """Read our lists and mappings among the values of --config again, and put them into those configurations.

    Snakemake takes everything inside them for text, be it 0.5 or null.
    """
    for key, _, text in (setting.partition("=") for setting in settings):
        if key in Config.model_fields and (text.strip().startswith(("{", "[")) or text == "null"):
            try:
                value = yaml.safe_load(text)
            except yaml.YAMLError as error:
                raise InputError(f"--config {key}: {error}") from None
            refuse_misreadings(text, "--config", (key,))
            for config in configs:
                update_config(config, {key: deepcopy(value)})


def with_own_entries(merged: Mapping[str, Any], users: Mapping[str, Any], defaults: Mapping[str, Any]) -> Keys:
    """Return the `merged` configuration, with the keys of the `users` one over all that our `defaults` say of them."""
    config = deepcopy(dict(merged))
    with suppress(AttributeError, KeyError, TypeError):  # The configuration is malformed, and validation will say how.
        refuse_other_meanings(users, defaults)
        for name, ours in defaults["experiments"].items():
            if config["experiments"].get(name):
                users_keys = users.get("experiments", {}).get(name) or {}
                config["experiments"][name] = _over(ours, config["experiments"][name], users_keys, config)
    return config


def _over(ours: Mapping[str, Any], merged: Keys, users_keys: Mapping[str, Any], top_level: Keys) -> Keys:
    """Return one of our experiments with the user's keys. A data set that they name bare keeps our row."""
    our_keys = {key: value for key, value in merged.items() if key not in users_keys}
    gives_way = [key for key in _giving_way(our_keys, users_keys, top_level) if key != "dataset"]
    our_rows = {row["dataset"]: _without(row, gives_way) for row in _rows(ours["datasets"])}
    rows = _rows(merged["datasets"])
    if "datasets" in users_keys:
        rows = [our_rows.get(row["dataset"], row) if list(row) == ["dataset"] else row for row in rows]
    else:
        rows = [_without(row, gives_way) for row in rows]
    return _without(our_keys, gives_way) | dict(users_keys) | {"datasets": rows}


def _rows(datasets: Any) -> list[Keys]:
    listed = datasets if isinstance(datasets, list) else [*filter(None, [datasets])]
    return [row if isinstance(row, dict) else {"dataset": row} for row in listed]


def _without(keys: Keys, unwanted: list[str]) -> Keys:
    """Return a row or an experiment less those keys. A synthetic matrix can only be a quadratic."""
    return {
        key: value for key, value in keys.items() if key not in unwanted or (key, value) == ("problem", "quadratic")
    }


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
