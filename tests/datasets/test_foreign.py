"""A file of another format is named with what it holds, and the manual's examples read it."""

import gzip
import tarfile

import numpy as np
import pandas as pd
import pytest
from harness import ROOT, blocks, text_of
from scipy import io, sparse

import acd
from acd.config.validation import validate
from acd.datasets import labels

A = np.array([[1.5, 0, 2], [0, -3.25, 1], [4, 1, 0.5], [2, 2, 2.5]])
B = np.array([1.0, -1, -1, 1])
M = np.array([[4.0, 1, 0], [1, 3, 0], [0, 0, 2]])
TABLE = pd.DataFrame(np.c_[A, B], columns=["age", "a:1", "b c", "label"])
COLUMNS = "'age', 'a:1', 'b c', 'label'"


def write_as_suitesparse(path):
    io.mmwrite(path.with_name("m.mtx"), sparse.coo_array(M), symmetry="symmetric")
    with tarfile.open(path, "w:gz") as archive:
        archive.add(path.with_name("m.mtx"), "bcsstk01/bcsstk01.mtx")


def write_packed_mtx(path):
    with gzip.open(path, "wb") as stream:
        io.mmwrite(stream, sparse.coo_array(A))


FILES = {
    "table.csv": (lambda path: TABLE.assign(id=range(4)).to_csv(path, index=False), f"5 columns: {COLUMNS}, 'id'."),
    "it's.csv": (lambda path: TABLE.to_csv(path, index=False, header=False, lineterminator="\r\n"), "of 4 lines"),
    "german.csv": (lambda path: TABLE.to_csv(path, index=False, sep=";", decimal=",", encoding="utf-8-sig"), COLUMNS),
    "excel.txt": (lambda path: TABLE.to_csv(path, index=False, sep="\t", encoding="utf-16"), COLUMNS),
    "titled.csv": (lambda path: path.write_text("Trial 7\n\n" + TABLE.to_csv(index=False)), "CSV table of 6 lines"),
    "a.csv.gz": (
        lambda path: TABLE.to_csv(path, index=False),
        f"CSV table of 5 lines. The first has 4 columns: {COLUMNS}",
    ),
    "numpy.txt": (lambda path: np.savetxt(path, np.c_[A, B]), "The first has 4 columns"),
    "a.npy": (lambda path: np.save(path, A), "(.npy) of shape (4, 3)"),
    "arrays.npz": (
        lambda path: np.savez_compressed(path, X_train=A, y_train=B, X_test=A[:2], y_test=B[:2]),
        "(.npz), with the arrays X_train (4, 3), y_train (4,), X_test (2, 3), y_test (2,).",
    ),
    "sparse.npz": (lambda path: sparse.save_npz(path, sparse.csr_matrix(A)), "SciPy has saved (.npz), of shape (4, 3)"),
    "system.mat": (
        lambda path: io.savemat(path, {"A": sparse.csc_array(M), "x": np.ones((3, 1)), "b": M.sum(1, keepdims=True)}),
        "(.mat), with the arrays A (3, 3), x (3, 1), b (3, 1).",
    ),
    "bcsstk01.mat": (
        lambda path: io.savemat(path, {"Problem": {"name": "HB/bcsstk01", "A": sparse.csc_array(M)}}),
        "Problem.name (text), Problem.A (3, 3).",
    ),
    "M.mtx": (
        lambda path: io.mmwrite(path, sparse.coo_array(M), symmetry="symmetric"),
        "(.mtx), with a matrix of shape (3, 3)",
    ),
    "dense.mtx": (lambda path: io.mmwrite(path, A), "shape (4, 3)"),
    "a.mtx.gz": (write_packed_mtx, "(.mtx), with a matrix of shape (4, 3)"),
    "bcsstk01.tar.gz": (write_as_suitesparse, "a tar archive, with the files bcsstk01/bcsstk01.mtx."),
    "a.parquet": (lambda path: TABLE.to_parquet(path), f"Parquet table of shape (4, 4), with the columns {COLUMNS}"),
}


@pytest.mark.parametrize("name", FILES)
def test_the_message_names_the_format_and_its_content_and_guesses_nothing(tmp_path, name):
    write, said = FILES[name]
    write(tmp_path / name)
    with pytest.raises(acd.InputError, match="is not a LIBSVM file") as as_examples:
        acd.read_libsvm(tmp_path / name)
    experiment = {"problem": "quadratic", "datasets": "mine", "methods": "AN", "taus": 1}
    with pytest.raises(acd.InputError, match="to be a quadratic, mine needs a `python` function") as as_a_matrix:
        validate({"datasets": {"mine": {"path": str(tmp_path / name)}}, "experiments": {"e": experiment}})
    for message in str(as_examples.value), str(as_a_matrix.value):
        assert said in message
        assert "docs/data.md#other-formats" in message
        assert "import " not in message


def test_the_manuals_examples_read_their_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, (write, _) in FILES.items():
        write(tmp_path / name)
    assert "\n## Other formats\n" in text_of(ROOT / "docs/data.md")
    loaders = {}
    exec(blocks("docs/data.md", "python")[0], loaders)
    for name in "from_csv", "from_npz":
        problem = acd.Logistic(*loaders[name]())
        assert (problem.A.tolist(), problem.b.tolist()) == (A.tolist(), B.tolist())
    np.testing.assert_allclose(acd.Quadratic(*loaders["from_mat"]()).optimum().x, 1)
    for name in "from_mtx", "from_suitesparse_mat", "from_suitesparse_tar":
        np.testing.assert_allclose(acd.Quadratic(*loaders[name]()).optimum().x, np.linalg.solve(M, np.ones(3)))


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
