"""Save an experiment's configuration beside its tables."""

from pathlib import Path
from typing import Any

import yaml

from acd.files import write_text


def main(*, summary: Path, file: Path, keys: dict[str, Any]) -> None:
    """Write config.yaml. It waits for the `summary`, so that it never describes runs that have failed."""
    name = summary.parent.name
    heading = f"# The experiment {name} as it was run. To make its tables again, give this file as --configfile.\n"
    body = yaml.safe_dump(keys, sort_keys=False, allow_unicode=True, default_flow_style=None, width=120)
    write_text(file, heading + body)
