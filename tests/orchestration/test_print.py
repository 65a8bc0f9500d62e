"""A study's figure and table on the page of a paper."""

import re

import pytest
import yaml
from harness import execute, needs_latex, snakemake, text_of, tiny_project

pytestmark = pytest.mark.slow
STUDY = """
import numpy as np

def data(seed, heavy=1):
    rng = np.random.default_rng(seed)
    A = rng.standard_normal((120, 20)) * np.logspace(-1, 0, 20)
    b = np.sign(A @ rng.standard_normal(20) + 0.3 * rng.standard_normal(120))
    A[:, 2] *= heavy
    return A, b

first, second = lambda: data(0), lambda: data(1)
third, fourth = lambda: data(2, heavy=1e4), lambda: data(3, heavy=1e5)

def descent(problem, tau, rng, step):
    x = np.zeros(problem.n)
    while True:
        x = x - step * problem.gradient(x)
        yield x
"""
SETS = {"w1a-like": "first", "colon-like": "second", "unscaled": "third", "with_an_id": "fourth"}
METHODS = {
    "GD₂": {"solver": "mine.py:descent", "options": {"step": [1, 3, 10]}, "takes_tau": False},
    "AN": {"label": "ACD, importance sampling"},
}
COMMON = {"problem": "logistic", "datasets": list(SETS), "methods": ["GD₂", "AN", "NU", "LBFGS", "SAGA", "ADAPTIVE"]}
COMMON |= {"taus": 1, "parameters": "scaled", "lambda": 1e-5, "max_passes": 40, "x_axis": "passes", "width": 3.3}
EXPERIMENTS = {
    "six": COMMON,
    "two": COMMON | {"datasets": list(SETS)[:2], "columns": "datasets"},
    "taus": COMMON | {"taus": [1, 4]},
}


@needs_latex
def test_six_methods_on_four_data_sets_fit_a_two_column_article(tmp_path):
    (tmp_path / "mine.py").write_text(STUDY)
    datasets = {name: {"python": f"mine.py:{function}"} for name, function in SETS.items()}
    config = {"methods": METHODS, "datasets": datasets, "experiments": EXPERIMENTS}
    (tmp_path / "my.yaml").write_text(yaml.safe_dump(config))
    output = snakemake(tmp_path, *(f"study-{name}" for name in EXPERIMENTS))
    assert output.count("six: The columns differ hugely") == 1
    assert "two: The columns" not in output
    assert "column 3 of unscaled" in output

    files = [file for name in EXPERIMENTS for file in (f"figures/{name}.tex", f"results/{name}/captioned-table.tex")]
    start = r"\documentclass[twocolumn]{article}\usepackage{graphicx}\pdfobjcompresslevel=0\begin{document}"
    inputs = "".join(rf"\input{{{file}}}" for file in files)
    (tmp_path / "page.tex").write_text(rf"{start} Table~\ref{{tab:six}}. {inputs}\end{{document}}")
    log = execute(["pdflatex", "-interaction=nonstopmode", "page"], cwd=tmp_path, errors="replace")
    assert re.findall("Overfull.*|Float too large.*", log) == []
    assert b"/Type3" not in (tmp_path / "page.pdf").read_bytes()

    # To stay legible, no figure is set at under 90% of its size.
    widths = re.findall(
        r"Requested size: ([\d.]+)pt", (tmp_path / "page.log").read_text(encoding="utf-8", errors="replace")
    )
    assert len(widths) == 3
    assert min(map(float, widths)) > 0.9 * 3.3 * 72
    texts = [text_of(tmp_path / file) for file in files]
    assert not [text for text in texts if re.search(r"max\\?_|skip\\?_|parameters", text)]
    assert "parentheses" in texts[1]
    assert texts[0].count(r"\lambda") == texts[0].count(r"\tau") == 1


def test_a_users_text_neither_ends_a_script_of_the_report_nor_is_a_wildcard(tmp_path):
    text = "</script><b>x {2} {experiment} {{ 1 }}"
    keys = {"methods": "AN", "taus": 1, "title": text, "paper": f"Figure {text}", "figure_caption": text}
    tiny_project(tmp_path, {"methods": {"AN": {"label": text}}}, **keys)
    snakemake(tmp_path, "study-my-exp.v1", "--report-after-run", "--report", "report.html")
    report = text_of(tmp_path / "report.html")
    assert "</script><b>" not in report
    assert "&lt;/script&gt;&lt;b&gt;x {2} {experiment} {{ 1 }}" in report
