"""Where a configured data set comes from."""

import os
from pathlib import Path
from typing import Any

from acd import user
from acd.config.schema import Config

LIBSVM_SITE = "https://www.csie.ntu.edu.tw/~cjlin/libsvmtools/datasets"


def entry(config: Config, dataset: str) -> dict[str, Any]:
    """Return a data set's keys. One that is made from another has the keys of that one, unless it gives them itself."""
    own = config.datasets[dataset]
    base = config.datasets[own.made_from or dataset]
    is_a_copy = bool(own.made_from and not own.read_through)  # Its file has the new weights already.
    inherited = base.model_dump(include={"rows", "features", "positive"} if is_a_copy else None)
    keys = own.model_dump() | inherited | own.model_dump(exclude_defaults=True) | {"is_reweighted": is_a_copy}
    del keys["label"]  # It only redraws.
    return keys


def own_file(config: Config, dataset: str) -> str | None:
    """Return the user's file that a data set is read from: the one in its entry, or one that was placed by hand."""
    dataset = config.datasets[dataset].read_through or dataset
    keys = config.datasets[dataset]
    if keys.python:
        return user.file_of(keys.python)
    if keys.path or not (keys.url or keys.libsvm):
        return keys.path
    by_hand = (f"data/{Path(name).name}" for name in (keys.libsvm, dataset) if name)
    return next((file for file in by_hand if Path(file).is_file()), None)


def downloaded(config: Config, dataset: str) -> str | None:
    """Return the data set whose download this one is read from, if there is one. Only a download is ours to delete."""
    dataset = config.datasets[dataset].read_through or dataset
    keys = config.datasets[dataset]
    return dataset if (keys.url or keys.libsvm) and not own_file(config, dataset) else None


def origin(config: Config, dataset: str) -> str:
    """Return what the tables give as a data set's source: a download's original address, or the path of a file."""
    download = downloaded(config, dataset)
    return address(config, download, mirrored=False) if download else own_file(config, dataset) or ""


def address(config: Config, dataset: str, *, mirrored: bool) -> str:
    """Return where to download a data set from. With `mirrored`, a configured mirror replaces the LIBSVM site."""
    keys = config.datasets[dataset]
    if keys.url:
        return keys.url
    site = os.path.expanduser(config.mirror) if mirrored and config.mirror else LIBSVM_SITE  # noqa: PTH111
    return f"{site.rstrip('/')}/{keys.libsvm}"
