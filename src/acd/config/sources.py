"""Where a configured data set comes from."""

from pathlib import Path
from typing import Any

from acd import user
from acd.config.schema import Config

LIBSVM_SITE = "https://www.csie.ntu.edu.tw/~cjlin/libsvmtools/datasets"
DOWNLOADS = "data/downloads/"


def entry(config: Config, dataset: str) -> dict[str, Any]:
    """Return a data set's keys. One that is made from another has the keys of that one, unless it gives them itself."""
    own = config.datasets[dataset]
    inherited = config.datasets[own.made_from or dataset]
    return inherited.model_dump() | own.model_dump(exclude_defaults=True)


def raw_file(config: Config, dataset: str) -> list[str]:
    """Return the file that a data set is read from, in a list that is empty for a bundled set.

    That is the user's file, or else one that was placed by hand, or else the download. Only the last is ours to delete.
    """
    keys = config.datasets[dataset]
    if keys.made_from:
        return raw_file(config, keys.made_from)
    if keys.python:
        return [user.file_of(keys.python)]
    if keys.path:
        return [keys.path]
    if not (keys.url or keys.libsvm):
        return []
    for name in keys.libsvm, dataset:
        if name and Path("data", Path(name).name).is_file():
            return [f"data/{Path(name).name}"]
    return [f"{DOWNLOADS}{dataset}"]


def origin(config: Config, dataset: str) -> str:
    """Return what the tables give as a data set's source: a download's original address, or the path of a file."""
    dataset = config.datasets[dataset].made_from or dataset
    files = raw_file(config, dataset)
    if files == [f"{DOWNLOADS}{dataset}"]:
        return address(config, dataset, mirrored=False)
    return files[0] if files else ""


def address(config: Config, dataset: str, *, mirrored: bool) -> str:
    """Return where to download a data set from. With `mirrored`, a configured mirror replaces the LIBSVM site."""
    keys = config.datasets[dataset]
    if keys.url:
        return keys.url
    site = config.mirror if mirrored and config.mirror else LIBSVM_SITE
    return f"{site.rstrip('/')}/{keys.libsvm}"
