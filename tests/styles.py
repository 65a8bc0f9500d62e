"""Ways in which research code reads a number. Each has a function `value`, and can store the number in a folder."""

import shutil
import sqlite3
import subprocess
import sys
import sysconfig
from collections.abc import Callable
from contextlib import closing
from typing import NamedTuple

import numpy as np
import pandas as pd

MATRIX = "%%MatrixMarket matrix coordinate real general\n1 1 1\n1 1 {}\n"


class Style(NamedTuple):
    source: str
    store: Callable


def in_text(name, template="{}"):
    def store(folder, number):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(template.format(number), encoding="utf-8")

    return store


def in_bytes(folder, number):
    np.array([number], np.uint8).tofile(folder / "X.dat")


def in_parts(folder, number):
    (folder / "parts").mkdir(exist_ok=True)
    for part in range(number):
        pd.DataFrame({"x": [1]}).to_parquet(folder / f"parts/{part}.parquet")


def in_texts(folder, number):
    for text in range(number):
        in_text(f"texts/topic/{text}")(folder, text)


def in_a_database(folder, number):
    with closing(sqlite3.connect(folder / "t.db")) as database:
        database.execute(f"pragma user_version = {number}")


def compile_c(source, target):
    target.parent.mkdir(parents=True, exist_ok=True)
    words = ["cc", "-shared", "-fPIC", "-x", "c", "-", "-I", sysconfig.get_path("include"), "-o", target]
    subprocess.run(words, input=source.encode(), check=True)


def in_a_library(folder, number):
    compile_c(f"int count(void) {{ return {number}; }}", folder / "libcount.so")


def in_new_files(folder, number):
    for file in range(number):
        in_text(f"{file}.extra")(folder, "")


def style(imports, expression, store):
    return Style(f"import {imports}\ndef value():\n    return {expression}\n", store)


WRAPPER = "import scipy.io\ndef load_saved(file):\n    return scipy.io.mmread(file, spmatrix=False)\n"
CONNECT = "sqlite3.connect('file:t.db?mode=ro', uri=True)"
JOBLIB = "joblib.Parallel(n_jobs=2)(joblib.delayed(numpy.loadtxt)(f'fold{k}') for k in [0])[0]"
# Only the worker sees this file's name, which no string gives away.
POOL = """
import multiprocessing, pathlib
def value():
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(pathlib.Path("denwaps"[::-1]).read_text)
"""
FETCHED = """
import os
def value():
    if not os.path.exists("raw.csv"):
        open("raw.csv", "w").write("2")
    return open("raw.csv").read()
"""
ABOVE = "(pathlib.Path(__file__).resolve().parents[1] / 'above.txt').read_text()"
CASES = {
    "memmap": style("numpy", "numpy.memmap('X.dat')[0]", in_bytes),
    "wrapper": Style(f"{WRAPPER}def value():\n    return load_saved('M.mtx').sum()\n", in_text("M.mtx", MATRIX)),
    "parquet": style("pandas", "len(pandas.read_parquet('parts'))", in_parts),
    "load_files": style("sklearn.datasets", "len(sklearn.datasets.load_files('texts').data)", in_texts),
    "sqlite": style("sqlite3", f"{CONNECT}.execute('pragma user_version').fetchone()[0]", in_a_database),
    "joblib": style("joblib, numpy", JOBLIB, in_text("fold0")),
    "pool": Style(POOL, in_text("spawned")),
    "fetched": Style(FETCHED, in_text("raw.csv")),
    "listdir": style("os", "sum(name.endswith('.extra') for name in os.listdir('.'))", in_new_files),
    "above": style("pathlib", ABOVE, in_text("../above.txt")),
}
if sys.platform == "linux" and shutil.which("cc"):
    CASES["ctypes"] = style("ctypes", "ctypes.CDLL('./libcount.so').count()", in_a_library)
