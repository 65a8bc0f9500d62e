"""An experiment's table, and the choice among a method's options."""

import math
import os
import re
import shutil
import subprocess

import pytest
from markdown_it import MarkdownIt

from acd.analysis import advice
from acd.analysis.latex import as_captioned_table, as_figure, as_tabular
from acd.analysis.markup import as_markdown, plain
from acd.analysis.medians import median_table
from acd.analysis.spelling import MATHEMATICS, latex, unspelled
from acd.analysis.sweeps import judge_sweeps
from acd.analysis.view import View

needs_latex = pytest.mark.skipif(not (shutil.which("pdflatex") or os.environ.get("CI")), reason="needs pdflatex")


def table_of(summary, taus, unit, **view):
    return median_table(summary, View("", taus, x_axis=unit, **view))


def rows(method, *outcomes, **changes):
    """An outcome is a status and a count of iterations, which are four to the pass, and may go on with a gap."""
    facts = {"dataset": "a_b", "rescaled": False, "regularisation": "", "parameters": "exact", "algorithm": "CD"}
    facts |= {"method": method, "tau": 8, "takes_tau": True, "threads_asked": 1, "options": "", "best": True}
    facts |= {"origin": "paper", "nonzeros": math.nan, "timed": False, "sweep_edge": "", "option_values": {}}
    facts |= {"problem": "logistic", "lambda": 1e-4, "tolerance": 1e-8}
    facts |= {"max_epochs": math.nan, "max_passes": 500.0, "max_seconds": math.nan}
    return [
        facts
        | {
            "status": status,
            "iterations": k,
            "epochs": k / 2,
            "passes": k / 4,
            "gap": [*gap, 1][0],
            "repetition": number,
        }
        | changes
        for number, (status, k, *gap) in enumerate(outcomes)
    ]


def test_a_table_has_medians_marks_and_names_as_text():
    summary = [
        *rows("E", ("converged", 2), tau=1),
        *rows("50%&$|γ", ("converged", 1000), ("converged", 3000), ("budget", 9000)),
        *rows("B", ("converged", 4000)),
        *rows("C", ("converged", 1, 1e-9), ("budget", 70, 6e-5), ("budget", 90, 1e-2)),
        *rows("S", ("stopped", 5, 0.5)),
        *rows("D", ("converged", 1), ("converged", 1), ("diverged", 5)),
    ]
    table = table_of(summary, [1, 8], "iterations")
    assert "| a_b, τ = 8 | – | **3,000∗** | 4,000 | (6×10⁻⁵)∗ | (0.5)† | diverged |" in as_markdown(table)
    assert r"| 50%\&\$\|γ |" in as_markdown(table)
    assert all(words in table.caption for words in ("parentheses", "∗ marks", "† marks", "A dash", "Bold", "Diverged"))


def test_the_caption_says_once_what_holds_for_all_and_names_no_key():
    summary = [
        *rows("AN", *[("converged", 152)] * 3, parameters="scaled"),
        *rows("AN", *[("budget", 2000, 1e-4)] * 3, parameters="scaled", dataset="c", max_passes=2000.0),
    ]
    table = table_of(summary, [8], "passes", skipped=["d"])
    assert table.caption == (
        "Median passes over the data to a relative gap of 10⁻⁸, from 3 repetitions. "
        "The budget is 500 passes (a_b) or 2,000 passes (c). Bold marks the best on each problem. "
        "A number in parentheses is the median gap at the end of a method that did not converge. "
        "The regularisation is λ = 10⁻⁴. The batch size is τ = 8. "
        "AN has a step size scaled to each coordinate, within the theory's guarantee. Left out on request: d."
    )
    assert [[cell.text for cell in line] for line in table.blocks[0].cells] == [["38"], ["(10⁻⁴)"]]
    assert r"\label{tab:my-study}" in as_captioned_table("my-study", table)
    assert re.fullmatch(r"%.*\n\\begin\{tabular\}(.*\n)+\\end\{tabular\}\n", as_tabular(table))


@pytest.mark.parametrize(
    ("unit", "cells"),
    [("iterations", "900 | 45 | 3"), ("epochs", "450 | 22.5 | n/a"), ("passes", "225 | **11.2** | n/a")],
)
def test_no_winner_is_marked_across_unlike_units_and_latex_shows_the_unit(unit, cells):
    peer = {"algorithm": "", "origin": "peer", "takes_tau": False, "tau": math.nan, "parameters": ""}
    fit = rows("NEWTON", ("converged", 3), epochs=math.nan, passes=math.nan, **peer)
    table = table_of([*rows("AN", ("converged", 900)), *rows("LBFGS", ("converged", 45), **peer), *fit], [8], unit)
    assert f"| a_b | {cells} |" in as_markdown(table)
    assert f"median {unit}" in as_tabular(table).partition("\n")[2]
    assert ("unlike amounts" in table.caption) == (unit != "passes")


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


def sweep(outcome_of):
    summary = [
        rows("S", outcome_of(step), options=f"step={step}", option_values={"step": step, "fixed": 3, "name": "x"})[0]
        for step in (1, 0.1, 10)
    ]
    judge_sweeps(summary, "passes")
    return summary


@pytest.mark.parametrize(("best", "edge"), [(0.1, "step"), (1, ""), (10, "step")])
def test_a_sweep_is_too_narrow_if_its_best_is_at_an_edge(best, edge):
    summary = sweep(lambda step: ("converged", 10 if step == best else 20))
    assert [row["sweep_edge"] for row in summary if row["best"]] == [edge]
    caption = table_of(summary, [8], "passes").caption
    assert f"step = {best}" in caption
    assert ("an end of its range" in caption) == bool(edge) == bool(advice.on_sweeps(summary))


def test_a_sweep_in_which_all_diverge_has_no_best_value():
    summary = sweep(lambda step: ("diverged", 3, math.inf))
    assert advice.on_sweeps(summary) == ["On a_b, S diverged with all the options that were tried."]
    caption = table_of(summary, [8], "passes").caption
    assert "diverged with every setting" in caption
    assert "step =" not in caption
    assert "tuned" not in caption


def test_an_estimate_is_marked_and_never_best_and_a_run_with_no_point_is_where_it_started():
    ours = rows("ADAPTIVE", ("converged", 4), origin="ours", algorithm="")
    summary = [*ours, *rows("AN", ("converged", 40)), *rows("S", ("budget", 0))]
    assert "| ≈1 | **10** | (1) |" in as_markdown(table_of(summary, [8], "passes"))


def test_a_metric_has_a_block_and_a_study_with_no_tau_has_none():
    summary = [*rows("S", ("converged", 4), error=0.25, takes_tau=False)]
    text = as_markdown(table_of(summary, [], "passes", metrics=["error"], labels={"S": "Mine"}))
    assert "| final error | Mine |" in text
    assert "| a_b | 0.2500 |" in text
    assert "τ" not in text


@pytest.mark.parametrize(
    "text", ["__x__", "_x_ a_b a__b_", "*a* **b**", "`c` [d](e) ![f](g) <b> &amp; \\", "a|b ~~c~~"]
)
def test_markdown_shows_a_label_as_it_is(text):
    tokens = MarkdownIt("commonmark").enable(["table", "strikethrough"]).parse(f"| {plain(text)} |\n|---|\n")
    (cell,) = (token.children for token in tokens if token.type == "inline")
    assert [(token.type, token.content) for token in cell] == [("text", text)]


def compiled(folder, *parts):
    start = r"\documentclass{article}\usepackage[demo]{graphicx}\pdfobjcompresslevel=0\begin{document}"
    (folder / "page.tex").write_text("\n\n".join([start, *parts, r"\end{document}"]))
    done = subprocess.run(["pdflatex", "-interaction=batchmode", "page"], cwd=folder, capture_output=True)
    log = (folder / "page.log").read_text(encoding="utf-8", errors="replace")
    assert re.findall("^!.*|Missing character.*", log, re.MULTILINE) == []
    assert done.returncode == 0
    return (folder / "page.pdf").read_bytes()


@needs_latex
def test_every_character_compiles_in_a_plain_article_or_is_reported(tmp_path):
    characters = [chr(code) for code in range(32, 0x3000) if chr(code).isprintable()]
    spelled = [each for each in characters if not unspelled(each)]
    assert set("ąęðþ«»Δℓ’—") <= set(spelled)
    assert unspelled("aЖ中") == ["Ж", "中"]
    assert "U+" not in latex("ąęðþ«»Δℓ’—")
    labels = ["".join(spelled[first : first + 20]) for first in range(0, len(spelled), 20)] + ["[Ж中\n* --"]
    tables = [table_of(rows(label, ("budget", 4), options=label), [8], "passes") for label in labels]
    captioned = as_captioned_table("a", tables[-1])
    compiled(tmp_path, *map(as_tabular, tables), captioned, as_figure("a", "".join(spelled[:200]), 3.3))


@needs_latex
def test_ascii_greek_accents_and_common_signs_bring_no_bitmap_font(tmp_path):
    text = "".join(map(chr, range(33, 127))) + "".join(MATHEMATICS) + " αβλτΔ éöñç L₂ 10⁻⁵ x² ‘a’ – ≤"
    assert latex("L₂") == "L$_{2}$"
    assert b"/Type3" not in compiled(tmp_path, latex(text), rf"\textbf{{{latex(text)}}}")
