import os
import runpy
import sys
from pathlib import Path

import harness
import numpy as np
import pytest
from hypothesis import settings

if os.environ.get("ACD_SHORT_LONG_DOUBLES"):  # This imitates Windows and Apple's processors.
    assert "acd.problems.matrices" not in sys.modules
    np.longdouble = np.float64
for variable in "PYTHONUNBUFFERED", "PYTHONDONTWRITEBYTECODE":  # Users have neither.
    os.environ.pop(variable, None)
# Each worker of pytest has one core, and inherits these. More threads for its linear algebra would only wait for it.
os.environ |= {f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL")}
settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=60 * harness.MORE_EXAMPLES
)
settings.load_profile("seeded")
STRICT = Path(__file__).with_name("strict.py")


@pytest.fixture(scope="session", autouse=True)
def deprecations_are_errors_in_every_process(tmp_path_factory):
    if os.environ.get("ACD_STRICT"):
        os.environ |= harness.with_start_up_code(tmp_path_factory.mktemp("strict"), harness.text_of(STRICT))


@pytest.fixture(autouse=True)
def deprecations_are_errors():
    if os.environ.get("ACD_STRICT"):
        runpy.run_path(str(STRICT))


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
    harness.snakemake(folder, "study-my-exp.v1", "--cores", "1")
    return folder


@pytest.fixture
def always_sparse(monkeypatch):
    monkeypatch.setattr("acd.problems.matrices.DENSE_ABOVE", 1)


@pytest.fixture
def drawn(monkeypatch):
    """The figures that the test saves."""
    from matplotlib.figure import Figure

    figures = []
    save = Figure.savefig
    monkeypatch.setattr(Figure, "savefig", lambda self, *args, **kw: (figures.append(self), save(self, *args, **kw)))
    return figures
