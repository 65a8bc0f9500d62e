import os
from pathlib import Path

import harness
import pytest
from hypothesis import settings

for variable in "PYTHONUNBUFFERED", "PYTHONDONTWRITEBYTECODE":  # users have neither
    os.environ.pop(variable, None)
settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def libsvm():
    """A folder of real files, laid out like the LIBSVM site."""
    folder = os.environ.get("ACD_LIBSVM")
    if not folder:
        pytest.skip("set ACD_LIBSVM to a mirror of the LIBSVM site")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def built(tmp_path_factory):
    """The tiny project after an undisturbed run on one core. Tests that change it take a copy."""
    folder = harness.tiny_project(tmp_path_factory.mktemp("built"))
    harness.snakemake(folder, harness.FIGURE, "--cores", "1")
    return folder


@pytest.fixture
def always_sparse(monkeypatch):
    monkeypatch.setattr("acd.problems.matrices.DENSE_ABOVE", 1)
