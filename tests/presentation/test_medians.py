"""An experiment's table, and the choice among a method's options."""

import math
import re
import subprocess
import warnings

import numpy as np
import pytest
from harness import needs_latex, view_of
from hypothesis import given
from hypothesis import strategies as st
from markdown_it import MarkdownIt
from scipy.stats import ttest_ind

from acd.analysis.sweeps import judge_sweeps
from acd.presentation import advice
from acd.presentation.latex import as_captioned_table, as_figure, as_tabular
from acd.presentation.markup import as_markdown, plain
from acd.presentation.medians import median_table
from acd.presentation.spelling import MATHEMATICS, latex, unspelled
from acd.words import wrapped


def table_of(summary, taus, unit, **view):
    return median_table(summary, view_of("", taus, x_axis=unit, **view))


# A row of summary.csv has these, unless a test changes them.
FACTS = {"dataset": "a_b", "problem": "logistic", "rescaled": False, "regularisation": "", "lambda": 1e-4, "n": 100}
FACTS |= {"origin": "paper", "algorithm": "CD", "parameters": "exact", "tau": 8, "batch_size": 8, "takes_tau": True}
FACTS |= {"options": "", "option_values": {}, "best": True, "sweep_edge": ""}
FACTS |= {
    "threads_asked": 1,
    "threads": 1,
    "timed": False,
    "own_epochs": False,
    "given_C": math.nan,
    "l1": 0,
    "l1_share": 0,
    "nonzeros": math.nan,
}
FACTS |= {"tolerance": 1e-8, "max_epochs": math.nan, "max_passes": 500.0, "max_seconds": math.nan}
PEER = {"algorithm": "", "origin": "peer", "takes_tau": False, "tau": math.nan, "parameters": ""}
STEPS = {"S": {"step": [1, 0.1, 10]}}


def rows(method, *outcomes, **changes):
    """Return a row for each outcome, which is a status, a count of iterations and perhaps a gap. A pass is four."""
    made = []
    for repetition, (status, iterations, *gap) in enumerate(outcomes):
        outcome = {"status": status, "repetition": repetition, "gap": gap[0] if gap else 1}
        work = {"iterations": iterations, "epochs": iterations / 2, "passes": iterations / 4}
        made.append(FACTS | {"method": method} | outcome | work | changes)
    return made


def converged(*iterations):
    return [("converged", count) for count in iterations]


def test_a_table_has_medians_marks_and_names_as_text():
    summary = [
        *rows("E", *converged(2, 2), tau=1, batch_size=1),
        *rows("50%&$|γ", *converged(1000, 3000), ("budget", 9000)),
        *rows("B", *converged(4000, 4000)),
        *rows("C", ("converged", 1, 1e-9), ("budget", 70, 6e-5), ("budget", 90, 1e-2)),
        *rows("S", ("stopped", 5, 0.5)),
        *rows("D", *converged(1, 1), ("diverged", 5)),
    ]
    table = table_of(summary, [1, 8], "iterations")
    # The least median has a repetition that did not converge, so it is not sure to be the best.
    assert "| a_b, τ = 8 | – | 3,000∗ | **4,000** ±0% | (6×10⁻⁵)∗ | (0.5)† | diverged |" in as_markdown(table)
    assert r"| 50%\&\$\|γ |" in as_markdown(table)
    for words in "parentheses", "∗ marks", "† marks", "A dash", "Bold", "Diverged":
        assert words in table.notes


def test_the_caption_names_the_problem_and_the_measure_and_the_notes_say_the_rest_once():
    summary = [
        *rows("AN", *converged(152, 152, 152), parameters="scaled"),
        *rows("AN", *[("budget", 2000, 1e-4)] * 3, parameters="scaled", dataset="c", max_passes=2000.0),
    ]
    table = table_of(summary, [8], "passes", skipped=["d"])
    assert table.caption == "Median passes over the data to a relative gap of 10⁻⁸, for logistic regression."
    assert table.notes == (
        "Each number is from 3 repetitions; ± gives their standard deviation. "
        "Bold marks each method that always converged, unless another that did is faster with 95% confidence "
        "after Bonferroni's correction for the number of its rivals. "
        "A number in parentheses is the median gap at the end of a method that did not converge. "
        "The budget is 500 passes (a_b) or 2,000 passes (c). "
        "The regularisation is λ = 10⁻⁴. The mean batch size is τ = 8. "
        "AN has a step size scaled to each coordinate, with no tuning. Left out on request: d."
    )
    assert [[cell.text for cell in line] for line in table.blocks[0].cells] == [["38"], ["(10⁻⁴)"]]
    assert r"\label{tab:my-study}" in as_captioned_table("my-study", table)
    assert re.fullmatch(r"%.*\n\\begin\{tabular\}(.*\n)+\\end\{tabular\}\n", as_tabular(table))


def test_a_users_caption_is_plain_text_and_the_notes_stay():
    summary = rows("AN", *converged(8, 9))
    table = table_of(summary, [8], "passes", table_caption="# 100% mine & $x$")
    assert r"\caption{\# 100\% mine \& $\$$x$\$$}" in as_captioned_table("a", table)
    assert as_markdown(table).startswith(r"\# 100% mine")
    assert table.notes.endswith(table_of(summary, [8], "passes").notes)
    assert "relative gap of 10⁻⁸" in table.notes


def test_what_cannot_be_told_from_the_best_is_bold_too():
    summary = [
        *rows("A", *converged(72, 78, 90)),
        *rows("B", *converged(80, 92, 96)),
        *rows("C", *converged(290, 300, 310)),
    ]
    assert "| **19.5** ±11% | **23** ±9% | 75 ±3% |" in as_markdown(table_of(summary, [8], "passes"))


def test_one_run_makes_nothing_bold():
    table = table_of([*rows("A", *converged(10)), *rows("B", *converged(400))], [8], "passes")
    assert "**" not in as_markdown(table)
    assert "One run cannot show" in table.notes


@pytest.mark.slow
def test_two_methods_with_one_law_are_seldom_told_apart():
    costs = np.exp(np.random.default_rng(0).normal(5, 0.1, (1000, 2, 3)))
    tables = [table_of([*rows("A", *converged(*a)), *rows("B", *converged(*b))], [8], "passes") for a, b in costs]
    told_apart = [table for table in tables if not all(cell.best for cell in table.blocks[0].cells[0])]
    assert 0 < len(told_apart) < 60


@pytest.mark.parametrize(
    ("other", "taus", "said"),
    [
        ({"takes_tau": False, "tau": 1, "batch_size": 1}, [8], "τ = 8 for AN; 1 for X."),
        ({"origin": "user", "batch_size": 1}, [8], "τ = 8 for AN; 1 for X."),
        ({"origin": "user", "batch_size": 1}, [8, 64], "is 1 for X."),
        ({"takes_tau": False, "tau": 100, "batch_size": 100}, [8], "τ = 8 for AN; all coordinates for X."),
        ({"batch_size": 6.5}, [8], "τ = 8 for AN; 6.5 for X."),
        (PEER | {"batch_size": math.nan}, [8], "τ = 8 for AN."),
    ],
)
def test_the_notes_give_the_batch_size_that_each_method_had(other, taus, said):
    summary = [*rows("AN", *converged(8, 9)), *rows("X", *converged(8, 9), **other)]
    assert said in table_of(summary, taus, "passes").notes


def test_only_a_swept_option_is_called_tuned_and_sagas_step_is_its_default():
    summary = [
        *rows("F", *converged(8), options="step=0.001"),
        *rows("S", *converged(8), options="name=a=b, step=3"),
        *rows("SAGA", *converged(8), **PEER),
    ]
    options = {"F": {"step": [0.001]}, "S": {"step": [1, 3, 10], "name": ["a=b"]}}
    notes = table_of(summary, [8], "passes", options=options).notes
    assert "F has step = 0.001. S has name = a=b. S is tuned to step = 3." in notes
    assert "SAGA has scikit-learn's default step size" in notes


def test_a_regularisation_that_only_some_sets_have_names_them():
    summary = [
        *rows("AN", *converged(8), dataset="one", **{"lambda": 0.01234}),
        *rows("AN", *converged(8), regularisation="C = 1", given_C=1),
        *rows("AN", *converged(8), regularisation="C = 10", given_C=10),
    ]
    assert "The regularisation is λ ≈ 0.012 (one)." in table_of(summary, [8], "passes").notes


@pytest.mark.parametrize(
    ("unit", "cells"),
    [
        ("iterations", "900 ±0% | 45 ±0% | 3 ±0%"),
        ("epochs", "450 ±0% | 22.5 ±0% | n/a"),
        ("passes", "225 ±0% | **11.2** ±0% | n/a"),
    ],
)
def test_no_winner_is_marked_across_unlike_units_and_latex_shows_the_unit(unit, cells):
    summary = [
        *rows("AN", *converged(900, 900)),
        *rows("LBFGS", *converged(45, 45), **PEER),
        *rows("NEWTON", *converged(3, 3), epochs=math.nan, passes=math.nan, **PEER),
    ]
    table = table_of(summary, [8], unit)
    assert f"| a_b | {cells} |" in as_markdown(table)
    assert f"median {unit}" in as_tabular(table).partition("\n")[2]
    assert ("unlike amounts" in table.notes) == (unit != "passes")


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
    notes = table_of(summary, [8], "passes", options=STEPS).notes
    assert f"step = {best}" in notes
    assert ("an end of its range" in notes) == bool(edge) == bool(advice.on_sweeps(summary, view_of("", [8])))


def test_a_sweep_in_which_all_diverge_has_no_best_value():
    summary = sweep(lambda step: ("diverged", 3, math.inf))
    assert advice.on_sweeps(summary, view_of("", [8])) == ["On a_b, S diverged with all the options that were tried."]
    notes = table_of(summary, [8], "passes", options=STEPS).notes
    assert "diverged with every setting" in notes
    assert "step =" not in notes
    assert "tuned" not in notes


def test_an_estimate_is_marked_and_never_best_and_a_run_with_no_point_is_where_it_started():
    ours = rows("ADAPTIVE", *converged(4, 4), origin="ours", algorithm="")
    summary = [*ours, *rows("AN", *converged(40, 40)), *rows("S", ("budget", 0), ("budget", 0))]
    assert "| ≈1 ±0% | **10** ±0% | (1) |" in as_markdown(table_of(summary, [8], "passes"))


def test_a_metric_has_a_block_and_a_study_with_no_tau_has_none():
    summary = [*rows("S", ("converged", 4), error=0.25, **PEER)]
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
    (folder / "page.tex").write_text("\n\n".join([start, *parts, r"\end{document}"]), encoding="utf-8")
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
    tables = [table_of(rows(label, ("budget", 4)), [8], "passes", table_caption=label) for label in labels]
    captioned = as_captioned_table("a", tables[-1])
    compiled(
        tmp_path,
        *map(as_tabular, tables),
        captioned,
        as_figure("a", "".join(spelled[:100]), "".join(spelled[100:200]), 3.3),
    )


@needs_latex
def test_ascii_greek_accents_and_common_signs_bring_no_bitmap_font(tmp_path):
    text = "".join(map(chr, range(33, 127))) + "".join(MATHEMATICS) + " αβλτΔ éöñç L₂ 10⁻⁵ x² ‘a’ – ≤"
    assert latex("L₂") == "L$_{2}$"
    assert b"/Type3" not in compiled(tmp_path, latex(text), rf"\textbf{{{latex(text)}}}")


def test_the_remark_on_an_end_stands_with_its_own_option():
    options = {"S": {"step": [0.5, 1.5, 9], "momentum": [0.1, 0.2]}}
    summary = rows("S", *converged(8), options="momentum=0.2, step=1.5", sweep_edge="momentum")
    notes = table_of(summary, [8], "passes", options=options).notes
    assert "S is tuned to momentum = 0.2 (an end of its range), step = 1.5." in notes


OUTCOMES = st.tuples(st.sampled_from(["converged"] * 5 + ["budget", "stopped", "diverged"]), st.floats(1, 1.2))
RUNS = st.tuples(st.sampled_from([1, 1.1, 7, 300]), st.lists(OUTCOMES, min_size=2, max_size=5))


@given(st.lists(RUNS, min_size=1, max_size=5))
def test_the_marks_of_a_drawn_table_keep_their_rules(drawn):
    runs = [[(status, 400 * size * noise) for status, noise in outcomes] for size, outcomes in drawn]
    summary = [row for index, run in enumerate(runs) for row in rows(f"M{index}", *run)]
    (cells,) = table_of(summary, [8], "passes").blocks[0].cells
    sure = {
        k: np.log([cost for _, cost in run]) for k, run in enumerate(runs) if {each for each, _ in run} == {"converged"}
    }
    bold = {k for k, cell in enumerate(cells) if cell.best}
    assert bold <= set(sure)
    assert bool(bold) == bool(sure)
    for k, own in sure.items():
        with warnings.catch_warnings(action="ignore"):  # SciPy warns of repetitions that are all equal.
            chances = [
                ttest_ind(other, own, equal_var=False).pvalue
                for other in sure.values()
                if other.mean() < own.mean() - 1e-9
            ]
        least_chance = min(chances, default=1) * max(len(sure) - 1, 1)
        assert (k in bold) == (least_chance > 0.05) or abs(least_chance - 0.05) < 1e-6 or np.ptp(own) < 1e-9
    for run, cell in zip(runs, cells, strict=True):
        statuses = {status for status, _ in run}
        assert (cell.text == "diverged") == ("diverged" in statuses)
        if "diverged" not in statuses:
            assert ("∗" in cell.text) == ("converged" in statuses and len(statuses) > 1)
            assert ("†" in cell.text) == ("stopped" in statuses)
            assert bool(cell.spread) == (statuses == {"converged"})


@pytest.mark.parametrize(
    ("unsure", "cells"),
    [
        ([*converged(4, 4), ("budget", 900)], "1∗ | **15** ±0% | 323 ±0%"),
        ([*converged(13288, 13288), ("stopped", 4)], "3,322∗† | **15** ±0% | 323 ±0%"),
    ],
)
def test_a_method_that_did_not_always_converge_is_no_yardstick_and_not_bold(unsure, cells):
    summary = [*rows("A", *unsure), *rows("B", *converged(60, 60, 60)), *rows("C", *converged(1292, 1292, 1292))]
    table = table_of(summary, [8], "passes")
    assert cells in as_markdown(table)
    assert "each method that always converged" in table.notes


def test_a_table_of_gaps_is_headed_so():
    table = table_of(rows("A", ("budget", 8, 1e-3), tolerance=0, timed=True, seconds=1), [8], "passes")
    assert [block.heading for block in table.blocks] == ["median final gap"]


def test_an_equation_is_never_broken():
    assert latex("of τ = 8, a ≈ b") == r"of \ensuremath{\tau}~=~8, a~$\approx$~b"
    assert wrapped("the size is τ = 8", 14) == ["the size is", "τ = 8"]


@pytest.mark.parametrize(
    ("gap", "text"), [(1.3e-8, "(1.3×10⁻⁸)"), (1.0004e-8, "(1.0004×10⁻⁸)"), (1.6e-8, "(2×10⁻⁸)"), (1.3e-7, "(10⁻⁷)")]
)
def test_a_gap_has_the_digits_that_show_it_above_the_tolerance(gap, text):
    assert table_of(rows("AN", ("budget", 9, gap)), [8], "passes").blocks[0].cells[0][0].text == text


def test_the_note_on_tau_names_a_users_solver_that_had_it():
    solver = PEER | {"origin": "user", "takes_tau": True, "tau": 8, "batch_size": math.nan}
    summary = [*rows("AN", *converged(9)), *rows("Own", *converged(9), **solver), *rows("CG", *converged(9), **PEER)]
    assert "τ = 8 for AN and Own." in table_of(summary, [8], "passes").notes


def test_the_notes_name_a_method_with_no_iterate_within_its_budget():
    notes = table_of([*rows("AN", ("budget", 9)), *rows("Long", ("budget", 0))], [8], "passes").notes
    assert "Some runs of Long gave no iterate within the budget" in notes
