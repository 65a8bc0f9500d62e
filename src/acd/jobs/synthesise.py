"""Build one synthetic quadratic."""

from pathlib import Path

from acd.datasets import store, synthetic


def main(*, data: Path, name: str, n: int, seed: int) -> None:
    M, b = synthetic.quadratic(name, n, seed)
    store.save(data, M, b)
    print(f"{name}: n = {n}, {M.nnz} nonzeros")
