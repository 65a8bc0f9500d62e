"""An experiment's table, and the choice among a method's options."""

import math
import os
import re
import shutil
import subprocess

import pytest
from markdown_it import MarkdownIt

from acd.analysis.markup import as_figure, as_latex, as_markdown, latex, plain, unspelled
from acd.analysis.medians import judge_sweeps, median_tables
from acd.analysis.view import View


def median_table(summary, taus, unit, **view):
    return median_tables(summary, View("", taus, x_axis=unit, **view))[-1]


def rows(method, *outcomes, **changes):
    """An outcome is a status and a count of iterations, which are four to the pass, and may go on with a gap."""
    facts = {"dataset": "a_b", "rescaled": False, "regularisation": "", "parameters": "exact", "algorithm": "CD"}
    facts |= {"method": method, "tau": 8, "takes_tau": True, "threads_asked": 1, "options": "", "best": True}
    facts |= {"origin": "paper", "nonzeros": math.nan, "timed": False, "sweep_edge": "", "stopped_by": "max_epochs"}
    facts["option_values"] = {}
    return [
        facts | {"status": status, "iterations": k, "epochs": k / 2, "passes": k / 4, "gap": [*gap, 1][0]} | changes
        for status, k, *gap in outcomes
    ]


def test_a_table_has_medians_marks_and_names_as_text():
    summary = [
        *rows("50%&$|γ", ("converged", 1000), ("converged", 3000), ("budget", 9000)),
        *rows("B", ("converged", 4000)),
        *rows("C", ("converged", 1), ("budget", 70), ("budget", 90)),
        *rows("D", ("converged", 1), ("converged", 1), ("diverged", 5)),
        *rows("E", ("converged", 2), tau=1),
    ]
    table = median_table(summary, [1, 8], "iterations")
    cells = ["**3,000** (max_epochs; 2 of 3 converged)", "4,000", "> 80 (max_epochs; 1 of 3 converged)"]
    assert f"| a_b | 8 | {' | '.join(cells)} | diverged (2 of 3 converged) | – |" in as_markdown(table)
    assert r"| 50%\&\$\|γ |" in as_markdown(table)
    assert r"\textbf{3,000}\\{}{\scriptsize max\_epochs}" in as_latex(table)


@pytest.mark.parametrize(
    ("unit", "cells"),
    [("iterations", "900 | 45 | 3"), ("epochs", "450 | 22.5 | no count"), ("passes", "225 | **11.2** | no count")],
)
def test_no_winner_is_marked_across_unlike_units_and_latex_shows_the_unit(unit, cells):
    peer = {"algorithm": "", "origin": "peer", "takes_tau": False, "tau": math.nan}
    fit = rows("NEWTON", ("converged", 3), epochs=math.nan, passes=math.nan, **peer)
    table = median_table([*rows("AN", ("converged", 900)), *rows("LBFGS", ("converged", 45), **peer), *fit], [8], unit)
    assert f"| a_b | 8 | {cells} |" in as_markdown(table)
    assert f"median {unit}" in as_latex(table).partition("\n")[2]


@pytest.mark.parametrize("x_axis", ["passes", "nonzeros"])
@pytest.mark.parametrize(
    ("first", "second"),
    [
        (("converged", 10, 1e-8), ("converged", 20, 1e-12)),
        (("converged", 90, 1e-8), ("budget", 20, 1e-7)),
        (("budget", 90, 1e-3), ("stopped", 20, 1e-2)),
        (("budget", 90, 5), ("diverged", 20, math.inf)),
    ],
)
def test_the_best_options_take_the_least_work_or_else_end_lowest(first, second, x_axis):
    summary = [*rows("S", second, options="step=2"), *rows("S", first, options="step=1"), *rows("S", second, tau=1)]
    judge_sweeps(summary, x_axis)
    assert [row["best"] for row in summary] == [False, True, True]


@pytest.mark.parametrize(("best", "edge"), [(0.1, "step"), (1, ""), (10, "step")])
def test_a_sweep_is_too_narrow_if_its_best_is_at_an_edge(best, edge):
    summary = [
        rows("S", ("converged", 10 if step == best else 20), options=f"step={step}", option_values=values)[0]
        for step in (1, 0.1, 10)
        for values in [{"step": step, "fixed": 3, "name": "x"}]
    ]
    judge_sweeps(summary, "passes")
    assert [row["sweep_edge"] for row in summary if row["best"]] == [edge]
    assert ("too narrow" in as_latex(median_table(summary, [8], "passes"))) == bool(edge)


def test_an_estimate_is_marked_and_never_best_and_a_run_with_no_point_has_no_number():
    ours = rows("ADAPTIVE", ("converged", 4), origin="ours", algorithm="")
    summary = [*ours, *rows("AN", ("converged", 40)), *rows("S", ("budget", 0), stopped_by="max_seconds")]
    assert "| ≈ 1.00 | **10.0** | no iterate (max_seconds) |" in as_markdown(median_table(summary, [8], "passes"))


def test_a_metric_has_a_column_and_a_study_with_no_tau_has_none():
    summary = [*rows("S", ("converged", 4), error=0.25, takes_tau=False)]
    text = as_markdown(median_table(summary, [], "passes", metrics=["error"], labels={"S": "Mine"}))
    assert "| data set | method | error |" in text and "| a_b | Mine | 0.2500 |" in text


@pytest.mark.parametrize(
    "text", ["__x__", "_x_ a_b a__b_", "*a* **b**", "`c` [d](e) ![f](g) <b> &amp; \\", "a|b ~~c~~"]
)
def test_markdown_shows_a_label_as_it_is(text):
    tokens = MarkdownIt("commonmark").enable(["table", "strikethrough"]).parse(f"| {plain(text)} |\n|---|\n")
    (cell,) = (token.children for token in tokens if token.type == "inline")
    assert [(token.type, token.content) for token in cell] == [("text", text)]


@pytest.mark.skipif(not (shutil.which("pdflatex") or os.environ.get("CI")), reason="needs pdflatex")
def test_every_character_compiles_in_a_plain_article_or_is_reported(tmp_path):
    characters = [chr(code) for code in range(32, 0x3000) if chr(code).isprintable()]
    spelled = [each for each in characters if not unspelled(each)]
    assert set("ąęðþ«»Δℓ’—") <= set(spelled) and unspelled("aЖ中") == ["Ж", "中"] and "U+" not in latex("ąęðþ«»Δℓ’—")
    labels = ["".join(spelled[first : first + 20]) for first in range(0, len(spelled), 20)] + ["[Ж中\n* --"]
    tables = [as_latex(median_table(rows(label, ("budget", 4), options=label), [8], "passes")) for label in labels]
    figure = as_figure("a.pdf", "".join(spelled[:200]), 3.3)
    start = r"\documentclass{article}\usepackage[demo]{graphicx}\begin{document}"
    (tmp_path / "page.tex").write_text("\n\n".join([start, *tables, figure, r"\end{document}"]))
    done = subprocess.run(["pdflatex", "-interaction=batchmode", "page"], cwd=tmp_path, capture_output=True)
    log = (tmp_path / "page.log").read_text(errors="replace")
    assert re.findall("^!.*|Missing character.*", log, re.MULTILINE) == [] and done.returncode == 0
