"""Build one synthetic quadratic."""

from pathlib import Path

from acd.datasets import store, synthetic
from acd.jobs import Spec


def main(spec: Spec, inputs: list[Path], outputs: list[Path]) -> None:
    M, b = synthetic.quadratic(spec["name"], spec["n"], spec["seed"])
    store.save(outputs[0], M, b)
    print(f"{spec['name']}: n = {b.size}, {M.nnz} nonzeros")
