"""LIBSVM files as people really write them."""

import bz2
import gzip
import io
import lzma
import re
import tracemalloc

import numpy as np
import pytest
from harness import ON_WINDOWS, text_of
from hypothesis import given
from hypothesis import strategies as st
from sklearn.datasets import load_svmlight_file

import acd
from acd.datasets import syntax, text

CLEAN = "1 1:2 3:1\n-1 2:0.5 4:0.001\n1\n-1 1:1 4:-3\n"
MATRIX = [[2, 0, 1, 0], [0, 0.5, 0, 0.001], [0, 0, 0, 0], [1, 0, 0, -3]]
LABELS = [1, -1, 1, -1]


def relabelled(negative, positive):
    lines = (line.partition(" ") for line in CLEAN.splitlines())
    return "".join(f"{positive if label == '1' else negative} {rest}\n" for label, _, rest in lines)


SAME = {
    "clean": CLEAN,
    "gzip": gzip.compress(CLEAN.encode()),
    "bzip2": bz2.compress(CLEAN.encode()),
    "xz": lzma.compress(CLEAN.encode()),
    "two bzip2 streams": bz2.compress(CLEAN[:10].encode()) + bz2.compress(CLEAN[10:].encode()),
    "bzip2 in gzip": gzip.compress(bz2.compress(CLEAN.encode())),
    "utf-16 in gzip": gzip.compress(CLEAN.encode("utf-16")),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16-be with bom": f"\ufeff{CLEAN}".encode("utf-16-be"),
    "utf-16-le without bom": CLEAN.encode("utf-16-le"),
    "utf-16-be without bom": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "no final newline": CLEAN.rstrip(),
    "blank lines": "\n \n" + CLEAN.replace("\n", "\n\t\n\n"),
    "tabs": CLEAN.replace(" ", "\t"),
    "spaces": CLEAN.replace(" ", "   ").replace("\n", "  \n "),
    "utf-8 comments": "# größe 5:5\n" + CLEAN.replace("\n", " # a\u2028b\x85 7:1\n"),
    "cp1252 comments": CLEAN.replace("\n", "#café… 9:9\n").encode("cp1252"),
    "shift-jis comments": CLEAN.replace("\n", " # データ表\n").encode("shift_jis"),
    "qid": "1 qid:1 1:2 3:1\n-1 qid:1 2:0.5 4:0.001\n1 qid:22\n-1\tqid:3\t1:1 4:-3\n",
    "out of order": "1 3:1 1:2\n-1 4:0.001 2:0.5\n1\n-1 4:-3 1:1\n",
    "explicit zeros": "1 1:2 2:0 3:1\n-1 2:0.5 3:-0.0 4:0.001\n1 4:0\n-1 1:1 4:-3\n",
    "number forms": "+1.0 1:2. 3:+1.0\n-1e0 2:.5 4:1e-3\n+1\n-1.0 01:1E+0 4:-3\n",
    "padded values": "1  1: 2.00  3:\t1\n-1  2: .5  4:  .001\n1\n-1  1:1.00  4: -3\n",
    "labels 0/1": relabelled(0, 1),
    "labels 1/2": relabelled(1, 2),
    "labels 2/4": relabelled(2, 4),
    "from zero": "1 0:2 2:1\n-1 1:0.5 3:0.001\n1\n-1 0:1 3:-3\n",
}


def write(folder, content, name="data.txt"):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


@pytest.mark.parametrize("form", SAME)
def test_equivalent_forms(tmp_path, form):
    name = "it's a %name% é.bz2" if ON_WINDOWS else 'it\'s a "$name" é.bz2'  # Windows allows no double quote.
    A, b = acd.read_libsvm(write(tmp_path, SAME[form], name))
    assert (A.toarray().tolist(), b.tolist(), A.nnz) == (MATRIX, LABELS, 6)


def test_settings(tmp_path):
    path = write(tmp_path, "3 1:1\n1 2:1\n2 1:5\n")
    A, b = acd.read_libsvm(path, rows=3, features=5, positive=[1, 2], zero_based=True)
    assert (A.toarray().tolist(), b.tolist()) == ([[0, 1, 0, 0, 0], [0, 0, 1, 0, 0], [0, 5, 0, 0, 0]], [-1, 1, 1])


def third_line(line):
    return f"# header\n1 1:1\n{line}\n-1 2:1\n"


REFUSED = [
    (third_line("1 2:1 5:1 2:3"), {}, "line 3: index 2 occurs twice"),
    (third_line("1 2:0 2:0"), {}, "line 3: index 2 occurs twice"),
    (third_line("1 2:nan"), {}, "line 3: .*not finite"),
    (third_line("1 2:-Inf"), {}, "line 3: .*not finite"),
    (third_line("NaN 2:1"), {}, "line 3: the label .*not finite"),
    (third_line("1 2:1e999"), {}, "line 3: .*too large"),
    (third_line("1 2:0,5"), {}, "line 3: .*decimal comma"),
    (third_line("1 -2:1"), {}, "line 3: negative index"),
    (third_line("1 1:1 2:"), {}, "line 3: broken pair '2:'"),
    (third_line("1 3: 4:1"), {}, "line 3: broken pair '3:'"),
    (third_line("1 3: .5 4:x"), {}, "line 3: the value in '4:x'"),
    (third_line("1 :4"), {}, "line 3: broken pair"),
    (third_line("1 1:1 7"), {}, "line 3: broken pair '7'"),
    (third_line("1 1:2:3"), {}, "line 3: broken pair"),
    (third_line("1 1.5:2"), {}, "line 3: broken pair"),
    (third_line("1 1:1_0"), {}, "line 3: .*not a number"),
    (third_line("1 1:0x10"), {}, "line 3: .*not a number"),
    (third_line("2:1 3:1"), {}, "line 3: the line has no label"),
    (third_line("1,2 3:1"), {}, "line 3: several labels"),
    (third_line("1 2 3:1"), {}, "line 3: several labels"),
    (third_line("cat 3:1"), {}, "line 3: the label 'cat' is not a number"),
    (third_line("1 99999999999:1"), {}, "line 3: index 99999999999 is past the limit of 100,000,000"),
    (third_line("1 0:1"), {"zero_based": False}, "line 3: index 0"),
    (third_line("1 9:1"), {"features": 8}, "line 3: index 9.*8 are declared"),
    (third_line("1 9:1"), {"rows": 4}, "line 4: .*3 rows, but 4"),
    (third_line("1 9:1"), {"features": 10**12}, "past the limit"),
    (third_line("7 1:1"), {}, "line 4: more than two classes. The labels are -1, 1, 7"),
    (third_line("7 1:1"), {"positive": [8]}, "lists 8, but the labels are -1, 1, 7"),
    (third_line("7 1:1"), {"positive": [-1, 1, 7]}, "one class only"),
    ("1 1:1\n1 2:1\n", {}, "lines 1 to 2: one class only"),
    ("1 1:0\n-1\n", {}, "lines 1 to 2: the data are all zero"),
    ("\n<!DOCTYPE html>\n<html>404</html>", {}, "line 2: this is an HTML"),
    ("version https://git-lfs.github.com/spec/v1\noid sha256:ab\n", {}, "line 1: this is a Git LFS pointer"),
    ("label,a,b\n1,2,3\n", {}, "is not a LIBSVM file, but a CSV table"),
    ("1;2,5;3\n", {}, "line 1: .*CSV table"),
    ("1\t2.5\t3\n", {}, "line 1: .*CSV table"),
    ("1 2 7 9\n-1 3 4\n1 5\n", {}, "line 1: the line has indices with no values"),
    ("1:0.5 2:1 7:1\n-1:2 3:1\n", {}, "line 1: .*has label:weight, which is not supported"),
    (b"PK\x03\x04\x14\x00", {}, "line 1: this is a zip"),
    ("", {}, "line 1: the file is empty"),
    ("# nothing\n", {}, "line 1: the file is empty"),
    *((SAME[kind][:-6], {}, "line 1 or later: the archive is cut off") for kind in ("gzip", "bzip2", "xz")),
    *((SAME[kind][:20] + bytes(60), {}, "line 1 or later: the archive is") for kind in ("gzip", "bzip2", "xz")),
]


@pytest.mark.parametrize(("content", "settings", "message"), REFUSED, ids=[case[2] for case in REFUSED])
def test_refusals_name_the_file_the_line_and_the_cause(tmp_path, content, settings, message):
    with pytest.raises(acd.InputError, match=f"data.txt.*{message}"):
        acd.read_libsvm(write(tmp_path, content), **settings)


@pytest.mark.parametrize("form", ["gzip", "bzip2", "xz"])
def test_a_damaged_later_stream_is_not_dropped_in_silence(tmp_path, form):
    with pytest.raises(acd.InputError, match="archive is"):
        acd.read_libsvm(write(tmp_path, SAME[form] + SAME[form][:12] + b"\xff" * 9 + SAME[form][21:]))


@pytest.mark.parametrize("form", ["bzip2", "utf-16", "bom"])
def test_an_open_binary_file_is_read_and_left_open(tmp_path, form):
    path = write(tmp_path, SAME[form])
    expected = acd.read_libsvm(path)[0]
    with path.open("rb", buffering=0) as file:
        for source in (file, io.BytesIO(SAME[form])):
            assert (acd.read_libsvm(source)[0] != expected).nnz == 0
            assert not source.closed
    for wrong in (file, io.StringIO(CLEAN), None, 3):
        with pytest.raises(acd.InputError, match="needs a path"):
            acd.read_libsvm(wrong)


def test_missing_file_and_folder(tmp_path):
    for path in (tmp_path / "absent", tmp_path):
        with pytest.raises(acd.InputError, match="cannot be read"):
            acd.read_libsvm(path)


def test_a_huge_index_allocates_nothing(tmp_path):
    tracemalloc.start()
    with pytest.raises(acd.InputError):
        acd.read_libsvm(write(tmp_path, "1 99999999999:1\n"))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2**22


@pytest.mark.parametrize(
    ("module", "limit"), [(syntax, "MAX_ROWS"), (syntax, "MAX_NONZEROS"), (text, "MAX_LINE_LENGTH")]
)
def test_size_limits(tmp_path, monkeypatch, module, limit):
    monkeypatch.setattr(module, limit, 3)
    with pytest.raises(acd.InputError, match=r"line \d+: (past the limit|longer than)"):
        acd.read_libsvm(write(tmp_path, CLEAN.rstrip()))


def test_line_numbers_carry_across_blocks(tmp_path):
    with pytest.raises(acd.InputError, match="line 80001: index 1 occurs twice"):
        acd.read_libsvm(write(tmp_path, CLEAN.replace("\n", "\r\n") * 20_000 + "1 1:1 1:1"))


VALUES = st.floats(allow_nan=False, allow_infinity=False)
ROWS = st.lists(st.tuples(st.booleans(), st.dictionaries(st.integers(1, 30), VALUES, max_size=8)), max_size=12)


@given(
    ROWS,
    st.sampled_from(["\n", "\r\n", "\r", " \n\n", " # é\n"]),
    st.sampled_from([" ", "\t", "  "]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    st.sampled_from([bytes, gzip.compress, bz2.compress, lzma.compress]),
)
def test_any_matrix_reads_back_exactly(tmp_path_factory, rows, end, space, encoding, pack):
    rows = [(True, {30: 1.0}), (False, {}), *rows]
    lines = [space.join([str(int(label)), *(f"{i}:{v!r}" for i, v in row.items())]) for label, row in rows]
    A, b = acd.read_libsvm(write(tmp_path_factory.getbasetemp(), pack(end.join(lines).encode(encoding))))
    assert A.toarray().tolist() == [[row.get(i, 0) for i in range(1, 31)] for _, row in rows]
    assert b.tolist() == [1 if label else -1 for label, _ in rows]


@given(st.integers(0, len(CLEAN)), st.text(" \n:.,-+e0123456789#qn", min_size=1, max_size=3))
def test_a_garbled_file_is_refused_or_read_as_scikit_learn_reads_it(tmp_path_factory, position, noise):
    path = write(tmp_path_factory.getbasetemp(), CLEAN[:position] + noise + CLEAN[position:])
    try:
        A, b = acd.read_libsvm(path)
    except acd.InputError as error:
        assert "line" in str(error)
        return
    lines = [re.sub(": +", ":", line.partition("#")[0]).split() for line in text_of(path).splitlines()]
    ordered = [[line[0], *sorted(line[1:], key=lambda pair: int(pair.split(":")[0]))] for line in lines if line]
    expected, labels = load_svmlight_file(write(path.parent, "\n".join(map(" ".join, ordered)), "ordered.txt"))
    assert (expected != A).nnz == 0
    np.testing.assert_array_equal(b > 0, labels == labels.max())


@pytest.mark.parametrize("name", ["binary/w1a", "binary/colon-cancer.bz2", "binary/mushrooms"])
def test_real_files_match_scikit_learn(libsvm, name):
    A, b = acd.read_libsvm(libsvm / name)
    expected, labels = load_svmlight_file(libsvm / name)
    assert (expected != A).nnz == 0
    np.testing.assert_array_equal(b > 0, labels == labels.max())
