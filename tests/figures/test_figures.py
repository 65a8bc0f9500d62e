"""What the figures show."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text

from acd.config.method_facts import BUILT_IN, users
from acd.figures import curves, style
from acd.figures.grid import View, _tidy_ticks, draw_grid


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


@pytest.fixture
def drawn(monkeypatch):
    figures, save = [], Figure.savefig
    monkeypatch.setattr(Figure, "savefig", lambda self, *args, **kw: (figures.append(self), save(self, *args, **kw)))
    return figures


def texts(figure):
    return " ".join(" ".join(text.get_text() for text in figure.findobj(Text)).split())


def tables(runs):
    """The summary, traces and omissions of single repetitions, each given as iterations, gaps and status."""
    shared = {"dataset": "my_set", "parameters": "exact", "tau": 8, "regularisation": "", "threads_asked": 1}
    traces = [trace(0, steps, gaps, method=method, **shared) for method, (steps, gaps, _) in runs.items()]
    facts = {"problem": "logistic", "rescaled": False, "rows": 1000, "features": 9, "tolerance": 1e-8}
    facts |= {"timed": False, "threads": 1, "lambda": 1, "f_zero": 0.7, "f_star": 0.2}
    ends = [BUILT_IN[each.method[0]] | each.iloc[-1].to_dict() | facts for each in traces]
    summary = pd.DataFrame(ends).rename(columns={"iteration": "iterations"})
    summary["status"] = [status for *_, status in runs.values()]
    return summary, pd.concat(traces), summary.assign(reason="")[:0]


@pytest.mark.parametrize(("axis", "end"), [("iterations", 20), ("epochs", 2), ("nonzeros", 140), ("seconds", 0.02)])
def test_grid_labels_marks_and_axes(tmp_path, drawn, axis, end):
    runs = {"AN": ([0, 10, 20], [1, 1e-4, 1e-8], "converged"), "NU": ([0, 5], [1, np.inf], "diverged")}
    title = r"costs $\nonsense_{$ 5"
    draw_grid(*tables(runs), [tmp_path / "grid.png"], View(title, [8], x_axis=axis, skipped=["real-sim"]))
    (panel,), words = drawn[0].axes, texts(drawn[0])
    assert panel.get_title() == "my_set\n1,000 × 9, τ = 8"
    assert panel.get_xlabel().startswith(axis) and panel.get_yscale() == "log"
    assert panel.lines[0].get_xdata()[-1] == end
    assert panel.lines[-1].get_marker() == "X"
    assert title in words and "NU diverged: 1 of 1" in words and "real-sim" in words
    assert len(drawn[0].legends) == 1


def test_panels_end_at_x_max_and_an_absolute_axis_starts_at_f_zero_less_f_star(drawn, tmp_path):
    runs = {"AN": ([0, 10, 20], [1, 1e-4, 1e-8], "converged"), "NU": ([0, 500, 1000], [1, 0.1, 0.01], "budget")}
    for x_max, end in (1.5, 1.5), ("auto", 3 * 2):
        view = View("", [8], x_axis="epochs", x_scale="linear", x_max={"my_set": x_max}, y_axis="absolute")
        draw_grid(*tables(runs), [tmp_path / "grid.png"], view)
        (panel,) = drawn[-1].axes
        assert panel.get_xlim() == (0, end) and panel.get_ylabel() == "f − f*"
        np.testing.assert_allclose(
            panel.lines[0].get_ydata(), 0.5 * np.array([1, 1e-4, 1e-8]).clip(0.7e-4 / 3 * (end < 2))
        )
        assert "Slower runs go on" in texts(drawn[-1])
