"""What the figures show."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text

from acd.experiments.methods import BUILT_IN, users
from acd.figures import curves, style
from acd.figures.grid import _tidy_ticks, draw_grid


def trace(repetition, iterations, gaps, **run):
    steps = np.array(iterations, float)
    costs = {"iteration": steps, "epochs": steps / 10, "nonzeros": steps * 7, "seconds": steps / 1000}
    return pd.DataFrame({"repetition": repetition, "gap": gaps} | costs | run)


def test_band_is_the_median_and_the_range():
    repetitions = [
        trace(0, [0, 10, 20], [1, 1e-4, 1e-8]),
        trace(1, [0, 10, 40], [1, 1e-2, 1e-8]),
        trace(2, [0, 10, 20, 40], [1, 1e-1, 1e-2, np.inf]),
    ]
    x, low, median, high = curves.band(pd.concat(repetitions), "iteration")
    assert x.tolist() == [10, 20, 40]
    np.testing.assert_allclose([low, median], [[1e-4, 1e-8, 1e-8], [1e-2, 1e-4, 1e-8]])
    assert high[:2] == pytest.approx([1e-1, 1e-2]) and high[2] > curves.TOP


@pytest.mark.parametrize("span", [1.5, 25, 45, 70, 99, 1e3, 1e7])
@pytest.mark.parametrize("left", [0.0101, 0.05, 1, 1.1e4])
def test_a_log_axis_has_two_labels_or_more(left, span):
    axes = Figure().add_subplot(xscale="log", xlim=(left, left * span))
    _tidy_ticks(axes, np.inf)
    low, high = axes.get_xlim()
    assert sum(low <= tick <= high for tick in axes.get_xticks()) >= 2


def test_methods_differ_in_colour_and_without_it():
    methods = BUILT_IN | {name: users(name, "ACD", "study.py:f", None) for name in "abc"}
    looks = list(map(style.Looks(pd.DataFrame(methods.values())).of, methods))
    assert (
        len({look["color"] for look in looks})
        == len({(look["linestyle"], look["marker"]) for look in looks})
        == len(methods)
    )


@pytest.mark.parametrize(("axis", "end"), [("iterations", 20), ("epochs", 2), ("nonzeros", 140), ("seconds", 0.02)])
def test_grid_labels_marks_and_axes(tmp_path, monkeypatch, axis, end):
    drawn, save = [], Figure.savefig
    monkeypatch.setattr(Figure, "savefig", lambda self, *args, **kw: (drawn.append(self), save(self, *args, **kw)))
    shared = {"dataset": "my_set", "parameters": "exact", "tau": 8, "regularisation": "", "threads_asked": 1}
    traces = pd.concat(
        [
            trace(0, [0, 10, 20], [1, 1e-4, 1e-8], method="AN", **shared),
            trace(0, [0, 5], [1, np.inf], method="NU", **shared),
        ]
    )
    facts = {"problem": "logistic", "rescaled": False, "rows": 1000, "features": 9, "tolerance": 1e-8, "repetition": 0}
    facts |= {"timed": False, "threads": 1, "lambda": 1} | dict.fromkeys(
        ["iterations", "epochs", "nonzeros", "seconds"], 1
    )
    summary = pd.DataFrame([BUILT_IN["AN"], BUILT_IN["NU"]]).assign(status=["converged", "diverged"], **shared, **facts)
    omitted = summary.assign(reason="")[:0]
    title = r"costs $\nonsense_{$ 5"
    draw_grid(
        summary, traces, omitted, [tmp_path / "grid.png"], title=title, taus=[8], x_axis=axis, skipped=["real-sim"]
    )
    (panel,), texts = drawn[0].axes, "\n".join(text.get_text() for text in drawn[0].findobj(Text))
    assert panel.get_title() == "my_set\n1,000 × 9, τ = 8"
    assert panel.get_xlabel().startswith(axis) and panel.get_yscale() == "log"
    assert panel.lines[0].get_xdata()[-1] == end
    assert panel.lines[-1].get_marker() == "X"
    assert title in texts and "NU diverged: 1 of 1" in texts and "real-sim" in texts
    assert len(drawn[0].legends) == 1
