"""The versions that versions.csv gives for every experiment. They are a record, and decide no rerun."""

import hashlib
import platform
from functools import cache
from pathlib import Path

from acd.files import file_digest
from acd.orchestration.reruns import libraries

PACKAGE = Path(__file__).parents[1]
RECORDED = ["snakemake", "numpy", "scipy", "numba", "llvmlite", "pandas", "matplotlib", "scikit-learn", "requests"]
WORKFLOW = ["Snakefile", "config/config.yaml", "profiles/*/config.yaml", "workflow/*/*.smk", "workflow/*/*.rst"]


@cache
def installed_versions(root: Path) -> dict[str, str]:
    """Return the version of each package by its name. `root` is the folder of the Snakefile."""
    ours = libraries.OURS
    versions = {"python": platform.python_version(), ours: libraries.version(ours), f"{ours} code": of_code(root)}
    return versions | {package: libraries.version(package) for package in RECORDED}


def of_code(root: Path) -> str:
    """Return a digest of the package and the workflow, which is the same in a wheel as in the clone that it is from."""
    in_package = [file for kind in ("py", "mplstyle") for file in PACKAGE.rglob(f"*.{kind}")]
    files = {
        file.relative_to(PACKAGE).as_posix(): file
        for file in in_package
        if not file.is_relative_to(PACKAGE / "_workflow")
    }
    files |= {file.relative_to(root).as_posix(): file for pattern in WORKFLOW for file in root.glob(pattern)}
    listing = "".join(f"{file_digest(file)} {name}\n" for name, file in sorted(files.items()))
    return f"sha256:{hashlib.sha256(listing.encode()).hexdigest()[:16]}"
