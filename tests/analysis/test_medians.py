"""An experiment's table, and the choice among a method's options."""

import math

import pytest

from acd.analysis.markup import as_latex, as_markdown
from acd.analysis.medians import best_options, median_table


def rows(method, *outcomes, **changes):
    """An outcome is a status and a count of iterations, which are four to the pass, and may go on with a gap."""
    facts = {"dataset": "a_b", "rescaled": False, "regularisation": "", "parameters": "exact", "algorithm": "CD"}
    facts |= {"method": method, "tau": 8, "takes_tau": True, "threads_asked": 1, "options": "", "best": True}
    facts |= {"origin": "paper", "nonzeros": math.nan}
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
    table = median_table(summary, [1, 8], "iterations", [])
    assert "| a_b | 8 | **3,000** | 4,000 | > 80 | diverged | – |" in as_markdown(table)
    assert r"| 50%\&\$\|γ |" in as_markdown(table)
    assert r"a\_b & 8 & \textbf{3,000} & 4,000 & $>$ 80 & diverged & -- \\" in as_latex(table)
    assert r"& 50\%\&\$$|$$\gamma$ &" in as_latex(table)


@pytest.mark.parametrize(
    ("unit", "cells"),
    [("iterations", "900 | 45 | 3"), ("epochs", "450 | 22.5 | no count"), ("passes", "225 | **11.2** | no count")],
)
def test_no_winner_is_marked_across_unlike_units_and_latex_shows_the_unit(unit, cells):
    peer = {"algorithm": "", "origin": "peer", "takes_tau": False, "tau": math.nan}
    fit = rows("NEWTON", ("converged", 3), epochs=math.nan, passes=math.nan, **peer)
    table = median_table(
        [*rows("AN", ("converged", 900)), *rows("LBFGS", ("converged", 45), **peer), *fit], [8], unit, []
    )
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
    assert best_options(summary, x_axis) == [False, True, True]
