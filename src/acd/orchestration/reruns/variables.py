"""The environment variables of the process that plans the jobs.

A job records those and not its own, to which Snakemake and a queue add some. They wait in a file, as digests that only
the user can read, for as long as the invocation lasts.
"""

import json
import os
import secrets
import tempfile
from contextlib import suppress
from pathlib import Path

from acd.orchestration.reruns.digests import of_text

FOLDER = Path(".snakemake/acd-variables")
FILE = "ACD_VARIABLES"  # This variable names the file.


def own() -> dict[str, str]:
    return {name: of_text(value) for name, value in os.environ.items()}


def publish(variables: dict[str, str]) -> None:
    """Leave the variables for the jobs, with a secret that is the same for all of them."""
    if FILE not in os.environ:
        FOLDER.mkdir(parents=True, exist_ok=True)
        with tempfile.NamedTemporaryFile("w", encoding="utf-8", dir=FOLDER, delete=False) as file:
            json.dump([variables, secrets.token_hex()], file)
        os.environ[FILE] = os.path.basename(file.name)


def withdraw() -> None:
    if FILE in os.environ:
        (FOLDER / os.environ.pop(FILE)).unlink(missing_ok=True)


def planned() -> tuple[dict[str, str], str]:
    """Return the variables and the secret. Under a queue that passes no variable on, they are the newest file's."""
    with suppress(OSError, ValueError):
        file = max(FOLDER.glob(os.getenv(FILE, "*")), key=os.path.getmtime)
        variables, secret = json.loads(file.read_text(encoding="utf-8"))
        return variables, secret
    return own(), secrets.token_hex()
