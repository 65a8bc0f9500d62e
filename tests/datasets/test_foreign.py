"""A file of another format is named, and the loader that the message prints reads it."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy import io, sparse

import acd
from acd import checks
from acd.config.validation import validate
from acd.datasets import labels

A = np.array([[1.5, 0, 2], [0, -3.25, 1], [4, 1, 0.5], [2, 2, 2.5]])
B = np.array([1.0, -1, -1, 1])
TABLE = pd.DataFrame(np.c_[A, B], columns=["age", "a:1", "b c", "class"])
WRITERS = {
    "a.csv": ("CSV", lambda path: TABLE.to_csv(path, index=False)),
    "it's.csv": ("CSV", lambda path: TABLE.to_csv(path, index=False, header=False, lineterminator="\r\n")),
    "numbered.csv": ("CSV", lambda path: pd.DataFrame(np.c_[A, B]).to_csv(path, index=False)),
    "german.csv": ("CSV", lambda path: TABLE.to_csv(path, index=False, sep=";", decimal=",", encoding="utf-8-sig")),
    "excel.txt": ("CSV", lambda path: TABLE.to_csv(path, index=False, sep="\t", encoding="utf-16")),
    "titled.csv": ("CSV", lambda path: path.write_text("Trial 7\n\n" + TABLE.assign(spare=None).to_csv(index=False))),
    "a.csv.gz": ("CSV", lambda path: TABLE.to_csv(path, index=False)),
    "numpy.txt": ("CSV", lambda path: np.savetxt(path, np.c_[A, B])),
    "a.npy": (".npy", lambda path: np.save(path, np.c_[A, B])),
    "a.npz": (".npz", lambda path: np.savez_compressed(path, y=B, X=A)),
    "one.npz": (".npz", lambda path: np.savez(path, np.c_[A, B])),
    "sparse.npz": (".npz", lambda path: sparse.save_npz(path, sparse.csr_matrix(np.c_[A, B]))),
    "a.mat": (".mat", lambda path: io.savemat(path, {"labels": B, "data": sparse.csc_array(A)})),
    "a.mtx": ("Matrix Market", lambda path: io.mmwrite(path, sparse.coo_array(np.c_[A, B]))),
    "dense.mtx": ("Matrix Market", lambda path: io.mmwrite(path, np.c_[A, B])),
    "a.parquet": ("Parquet", lambda path: TABLE.to_parquet(path)),
}


M = np.array([[4.0, 1, 0], [1, 3, 0], [0, 0, 2]])
MATRIX_WRITERS = {
    "M.mtx": lambda path: io.mmwrite(path, sparse.coo_array(M), symmetry="symmetric"),
    "general.mtx": lambda path: io.mmwrite(path, M, symmetry="general"),
    "M.npy": lambda path: np.save(path, M),
    "M.npz": lambda path: np.savez(path, M),
    "with-b.npz": lambda path: np.savez(path, M=M, b=np.ones(3)),
    "sparse.npz": lambda path: sparse.save_npz(path, sparse.csr_array(M)),
    "M.mat": lambda path: io.savemat(path, {"M": M}),
    "M.csv": lambda path: np.savetxt(path, M, delimiter=","),
}


def run_the_loader_in(message):
    names = {}
    exec(re.search(r"\nimport .*(?=\nThen)", str(message), re.DOTALL)[0], names)
    return names["load"]()


@pytest.mark.parametrize("name", MATRIX_WRITERS)
def test_a_file_in_a_quadratic_experiment_gets_a_loader_for_m(tmp_path, name):
    MATRIX_WRITERS[name](tmp_path / name)
    experiment = {"problem": "quadratic", "datasets": "mine", "methods": "AN", "taus": 1}
    with pytest.raises(acd.InputError, match="to be a quadratic, mine needs a `python` function") as refusal:
        validate({"datasets": {"mine": {"path": str(tmp_path / name)}}, "experiments": {"e": experiment}})
    problem = acd.Quadratic(*run_the_loader_in(refusal.value))
    np.testing.assert_allclose(problem.optimum().x, np.linalg.solve(M, np.ones(3)))


@pytest.mark.parametrize("name", WRITERS)
def test_the_printed_loader_reads_the_file(tmp_path, name):
    kind, write = WRITERS[name]
    write(tmp_path / name)
    with pytest.raises(acd.InputError, match=f"{kind}.*not a LIBSVM file") as refusal:
        acd.read_libsvm(tmp_path / name)
    matrix, vector = run_the_loader_in(refusal.value)
    assert (checks.matrix("A", matrix).toarray() == A).all()
    assert (checks.labels(vector, 4) == B).all()


@pytest.mark.parametrize("identifier", ["id", "Patient ID", "userId", "", "serial"])
def test_the_loader_names_its_columns_and_leaves_out_an_identifier(tmp_path, identifier):
    table = pd.concat([TABLE] * 3, ignore_index=True).rename(columns={"age": "acid"})
    table.insert(0, identifier, np.arange(12) + 5000 if identifier == "serial" else np.arange(12) * 7)
    table.to_csv(tmp_path / "a.csv", index=False)
    with pytest.raises(acd.InputError) as refusal:
        acd.read_libsvm(tmp_path / "a.csv")
    assert "features = ['acid', 'a:1', 'b c']\n    label = 'class'" in str(refusal.value)
    assert f"identify the rows: {identifier or 'Unnamed: 0'!r}" in str(refusal.value)


def test_positive_picks_among_text_labels():
    classes = np.array(["cancer", "healthy", "2", "cancer"])
    assert labels.signs("f", classes, ["cancer"]).tolist() == [1, -1, -1, 1]
    assert labels.signs("f", classes, ["healthy", 2.0]).tolist() == [-1, 1, 1, -1]
    with pytest.raises(acd.InputError, match="lists canser, but the labels are 2, cancer, healthy"):
        labels.signs("f", classes, ["canser"])


def test_real_valued_targets_suggest_ridge(tmp_path):
    (tmp_path / "a").write_text("0.5 1:1\n1.5 1:2\n7 1:3\n")
    with pytest.raises(acd.InputError, match="--problem ridge"):
        acd.read_libsvm(tmp_path / "a")
