"""The real data sets that ship inside scikit-learn, for runs without a download."""

from scipy import sparse
from sklearn import datasets

from acd.checks import Vector
from acd.datasets import labels


def load(name: str, positive: list[float] | None) -> tuple[sparse.csr_array, Vector]:
    A, classes = getattr(datasets, f"load_{name}")(return_X_y=True)
    return sparse.csr_array(A), labels.signs(name, classes, positive)
