"""What the figures show."""

import math
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from harness import DEFAULTS, plan_of, view_of
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.text import Text

from acd.config.merging import for_module
from acd.config.method_facts import BUILT_IN, users
from acd.config.plan import Plan
from acd.config.validation import validate
from acd.figures import curves, style
from acd.figures.grid import draw_experiment
from acd.figures.ticks import tidy_x
from acd.presentation import drawing, pens
from acd.presentation.view import View


def trace(repetition, iterations, gaps, **run):
    steps = np.array(iterations, float)
    costs = {
        "iteration": steps,
        "epochs": steps / 10,
        "passes": steps / 5,
        "nonzeros": steps * 7,
        "seconds": steps / 1000,
    }
    return pd.DataFrame({"repetition": repetition, "gap": gaps} | costs | run)


def test_band_is_the_median_and_the_range():
    repetitions = [
        trace(0, [0, 10, 20], [1, 1e-4, 1e-8]),
        trace(1, [0, 10, 40], [1, 1e-2, 1e-8]),
        trace(2, [0, 10, 20, 40], [1, 1e-1, 1e-2, np.inf]),
    ]
    x, low, median, high = curves.band(pd.concat(repetitions), "iteration", ["converged", "converged", "diverged"])
    assert x.tolist() == [10, 20, 40]
    np.testing.assert_allclose([low, median], [[1e-4, 1e-8, np.nan], [1e-2, 1e-4, 1e-8]])
    assert high[:2] == pytest.approx([1e-1, 1e-2])
    assert high[2] > curves.TOP


@pytest.mark.parametrize("status", ["converged", "budget", "stopped"])
@pytest.mark.parametrize("strides", [(35, 10), (35, 10, 22), tuple(range(11, 23))])
def test_repetitions_on_one_line_stay_on_it_however_they_end(strides, status):
    places = [np.arange(0, 80 + (stride if status == "converged" else 1), stride) for stride in strides]
    repetitions = pd.concat(trace(k, each, 10 ** (-each / 10)) for k, each in enumerate(places))
    x, *lines = curves.band(repetitions, "iteration", [status] * len(strides))
    assert x[-1] >= (80 if status == "converged" else min(each[-1] for each in places))
    for line in lines:
        known = ~np.isnan(line)
        np.testing.assert_allclose(line[known], 10 ** (-x[known] / 10))
    assert not np.isnan(lines[1]).any()


@pytest.mark.parametrize("rate", [-0.1, 0.03])
def test_a_line_keeps_its_slope_as_it_leaves_the_panel(tmp_path, drawn, rate):
    steps = np.arange(0, 106, 35)
    runs = {"AN": (steps, 10 ** (rate * steps), "converged" if rate < 0 else "diverged")}
    draw_experiment(*tables(runs), [tmp_path / "grid.png"], view_of("", [8], x_scale="linear"))
    x, y = drawn[0].axes[0].lines[0].get_xydata().T
    np.testing.assert_allclose(y, 10 ** (rate * x))
    assert not 1e-8 < y[-1] < curves.CEILING


@pytest.mark.parametrize("span", [1.5, 25, 45, 70, 99, 1e3, 1e7])
@pytest.mark.parametrize("left", [0.0101, 0.05, 1, 1.1e4])
def test_a_log_axis_has_two_labels_or_more(left, span):
    axes = Figure().add_subplot(xscale="log", xlim=(left, left * span))
    tidy_x(axes, np.inf)
    low, high = axes.get_xlim()
    assert sum(low <= tick <= high for tick in axes.get_xticks()) >= 2


def test_methods_differ_in_colour_and_without_it():
    methods = {name: facts for name, facts in BUILT_IN.items() if facts["origin"] == "paper"}
    looks = list(map(style.Looks(pd.DataFrame(methods.values())).of, methods))
    assert (
        len({look["color"] for look in looks})
        == len({(look["linestyle"], look["marker"]) for look in looks})
        == len(methods)
    )


def texts(figure):
    return " ".join(" ".join(text.get_text() for text in figure.findobj(Text)).split())


def facts_of(method):
    return BUILT_IN.get(method) or users(method, "study.py:a_solver_with_a_long_name")


def tables(runs, dataset="my_set"):
    """The summary, traces and omissions of single repetitions, each given as iterations, gaps and status."""
    shared = {
        "dataset": dataset,
        "options": "",
        "parameters": "exact",
        "tau": 8,
        "regularisation": "",
        "threads_asked": 1,
        "n": 9,
    }
    traces = [trace(0, steps, gaps, method=method, **shared) for method, (steps, gaps, _) in runs.items()]
    facts = {"problem": "logistic", "rescaled": False, "rows": 1000, "features": 9, "tolerance": 1e-8}
    facts |= {
        "batch_size": 8,
        "own_epochs": False,
        "max_epochs": 500,
        "timed": False,
        "threads": 1,
        "lambda": 1,
        "l1": 0,
        "l1_share": 0,
        "given_C": np.nan,
        "f_zero": 0.7,
        "f_star": 0.2,
        "best": True,
    }
    ends = [facts_of(each.method[0]) | each.iloc[-1].to_dict() | facts for each in traces]
    summary = pd.DataFrame(ends).rename(columns={"iteration": "iterations"})
    summary["status"] = [status for *_, status in runs.values()]
    return summary, pd.concat(traces), summary.assign(reason="")[:0]


@pytest.mark.parametrize(("axis", "end"), [("iterations", 20), ("epochs", 2), ("nonzeros", 140), ("seconds", 0.02)])
def test_grid_labels_marks_and_axes(tmp_path, drawn, axis, end):
    runs = {"AN": ([0, 10, 20], [1, 1e-4, 1e-8], "converged"), "NU": ([0, 5], [1, np.inf], "diverged")}
    title = r"costs $\nonsense_{$ 5"
    draw_experiment(*tables(runs), [tmp_path / "grid.png"], view_of(title, [8], x_axis=axis, skipped=["real-sim"]))
    (panel,) = drawn[0].axes
    words = texts(drawn[0])
    assert panel.get_title() == "my_set, λ = 1\n1,000 × 9, τ = 8"
    assert panel.get_xlabel().startswith(axis)
    assert panel.get_yscale() == "log"
    assert panel.lines[0].get_xdata()[-1] == end
    assert panel.lines[-1].get_marker() == "X"
    assert title in words
    assert "NU diverged: 1 of 1" in words
    assert "real-sim" in words
    assert len(drawn[0].legends) == 1


def test_panels_end_at_x_max_and_an_absolute_axis_starts_at_f_zero_less_f_star(drawn, tmp_path):
    runs = {"AN": ([0, 10, 20], [1, 1e-4, 1e-8], "converged"), "NU": ([0, 500, 1000], [1, 0.1, 0.01], "budget")}
    for x_max, end in (1.5, 1.5), ("auto", 3 * 2):
        view = view_of("", [8], x_axis="epochs", x_scale="linear", x_max={"my_set": x_max}, y_axis="absolute")
        draw_experiment(*tables(runs), [tmp_path / "grid.png"], view)
        (panel,) = drawn[-1].axes
        assert panel.get_xlim() == (0, end)
        assert panel.get_ylabel() == "f − f*"
        np.testing.assert_allclose(panel.lines[0].get_ydata(), 0.5 * np.array([1, 1e-4, 1e-8]))
        assert "Slower runs go on" in texts(drawn[-1])


@pytest.mark.parametrize(("axis", "noted"), [("iterations", True), ("epochs", True), ("passes", False)])
def test_the_caption_says_when_the_units_differ(tmp_path, drawn, axis, noted):
    runs = dict.fromkeys(["AN", "LBFGS"], ((0, 10, 20), (1, 1e-4, 1e-8), "converged"))
    draw_experiment(*tables(runs), [tmp_path / "grid.png"], view_of("", [8], x_axis=axis))
    assert ("The units differ" in texts(drawn[0])) == noted


def test_a_first_repetition_that_compiles_does_not_hide_the_median():
    fast = [trace(k, [0, 10, 20], [1, 1e-4, 1e-8]) for k in (1, 2)]
    x, _, median, _ = curves.band(
        pd.concat([trace(0, [0, 910, 920], [1, 1e-4, 1e-8]), *fast]), "seconds", ["converged"] * 3
    )
    assert (x[0], median[0]) == pytest.approx((0.01, 1e-4))


def test_a_curve_outside_its_panel_gets_a_note(tmp_path, drawn):
    runs = {"AN": ([0, 10, 20], [1, 1e-4, 1e-8], "converged"), "Direct": ([0, 1], [1, 0], "converged")}
    runs["Late"] = ([0, 99], [1, 0], "converged")
    draw_experiment(*tables(runs), [tmp_path / "grid.png"], view_of("", [8], x_max={"my_set": 50}))
    assert texts(drawn[0]).count("outside the panel") == 1
    assert "Late is outside the panel: gap 0" in texts(drawn[0])


def twelve_curves(sets):
    names = ["AN", "AU", "NN", "LBFGS", *(f"Solver {k}" for k in range(8))]
    steps = np.arange(41)
    runs = {name: (steps * 30 * (k + 1), 10 ** (-steps / 5), "converged") for k, name in enumerate(names)}
    runs["NN"] = ([0, 50], [1, np.inf], "diverged")
    return map(pd.concat, zip(*(tables(runs, f"a-data-set-{k}") for k in range(sets)), strict=True))


def visible_texts(figure):
    hidden = set()
    for axis in (axis for axes in figure.axes for axis in (axes.xaxis, axes.yaxis)):
        low, high = axis.get_view_interval()
        hidden |= {
            tick.label1 for tick in axis.majorTicks if not (axis.axes.get_visible() and low <= tick.get_loc() <= high)
        }
    found = {text for text in figure.findobj(Text) if text.get_visible() and text.get_text().strip()} - hidden
    return [text for text in found if text.get_text() != figure.get_suptitle()]


@pytest.mark.parametrize("x_scale", ["log", "linear"])
@pytest.mark.parametrize(("width", "sets", "words"), [(3.3, 1, True), (3.3, 2, False), (3.3, 4, True), (6.75, 4, True)])
@pytest.mark.slow
def test_for_print_the_text_has_seven_points_and_nothing_overlaps(tmp_path, drawn, width, sets, words, x_scale):
    view = view_of(
        "A title" * words, [8], "datasets", x_scale=x_scale, width=width, caption=words, labels={"AN": "Ours"}
    )
    draw_experiment(*twelve_curves(sets), [tmp_path / "grid.png"], view)
    (figure,) = drawn
    shown = visible_texts(figure)
    boxes = {text: text.get_window_extent() for text in shown}
    assert figure.get_figwidth() == width
    assert "Ours" in [text.get_text() for text in shown]
    for text in shown:
        assert text.get_size() >= 7
        assert "^" not in text.get_text()
    assert [
        text for text, box in boxes.items() if not figure.bbox.contains(*box.p0) or not figure.bbox.contains(*box.p1)
    ] == []
    assert [(a, b) for a, b in combinations(shown, 2) if boxes[a].padded(-1).overlaps(boxes[b].padded(-1))] == []
    assert words == ("diverged run" in texts(figure)) == bool(figure.get_suptitle())


def test_twelve_curves_differ_in_colour_and_in_marker():
    looks = style.Looks(next(twelve_curves(1)))
    colours, markers = ([looks.of(method)[key] for method in looks.methods] for key in ("color", "marker"))
    assert len(set(markers)) == 12
    assert min(math.dist(to_rgb(a), to_rgb(b)) for a, b in combinations(colours, 2)) > 0.18


@pytest.mark.parametrize(
    "names", [["AN", "ADAPTIVE", "LBFGS", "CG", "SAGA", "SVRG"], list("abcdef"), ["AU", "NU", "NNA", "a", "ADAPTIVE"]]
)
def test_a_studys_curves_differ_in_grey_and_for_colour_blind_readers(names):
    looks = list(map(style.Looks(pd.DataFrame(map(facts_of, names))).of, names))
    assert len({look["marker"] for look in looks}) == len({look["linestyle"] for look in looks}) == len(names)
    assert min(pens.apart(a["color"], b["color"]) for a, b in combinations(looks, 2)) > 0.25


@pytest.mark.parametrize("sets", [1, 2, 4])
@pytest.mark.parametrize("title", ["", "A title"])
@pytest.mark.slow
def test_in_print_the_axes_get_most_of_the_height_and_the_notes_go_to_the_caption(tmp_path, drawn, sets, title):
    steps = np.arange(41)
    runs = {name: (steps * (k + 1), 10 ** (-steps / 5), "converged") for k, name in enumerate("abcde")}
    runs |= {"ADAPTIVE": runs["a"], "Direct": ([0, 1e9], [1, 0], "converged")}
    study = map(pd.concat, zip(*(tables(runs, f"set-{k}") for k in range(sets)), strict=True))
    view = view_of(title, [], "datasets", "passes", width=3.3, caption=False, labels={"a": "A label of some length"})
    view = view._replace(x_max={f"set-{k}": 40 for k in range(sets)})
    notes = draw_experiment(*study, [tmp_path / "grid.png"], view).notes
    (figure,) = drawn
    assert sum(axes.get_position().height for axes in figure.axes[::2]) >= 0.6
    legend = [text.get_text() for text in figure.legends[0].texts]
    assert legend == ["A label of some length", *"bcde", "ADAPTIVE (passes estimated)"]
    assert "Direct is outside the panel" in notes
    assert "outside" not in texts(figure)
    assert "τ" not in texts(figure)


@pytest.mark.parametrize(
    ("scale", "limits", "labels"),
    [
        ("log", (0.002, 0.05), ["0.003", "0.01", "0.03"]),
        ("log", (5e-6, 2e-3), ["10⁻⁵", "10⁻⁴", "10⁻³"]),
        ("linear", (0, 45_000), ["0", "2×10⁴", "4×10⁴"]),
    ],
)
def test_ticks_have_the_notation_of_a_paper(scale, limits, labels):
    axes = Figure().add_subplot(xscale=scale, xlim=limits)
    tidy_x(axes, np.inf, for_print=True)
    assert [
        each.get_text() for each in axes.get_xticklabels() if limits[0] <= each.get_position()[0] <= limits[1]
    ] == labels


@pytest.mark.parametrize(
    ("y_axis", "y_scale", "scale"), [("error", None, "linear"), ("error", "log", "log"), ("gap", "linear", "linear")]
)
def test_y_scale(tmp_path, drawn, y_axis, y_scale, scale):
    summary, traces, omitted = tables({"AN": ([0, 10, 20], [1, 1e-4, 1e-8], "converged")})
    keys = {"problem": "ridge", "datasets": "digits", "methods": "AN", "taus": 8, "y_axis": y_axis, "y_scale": y_scale}
    plan = plan_of({"experiments": {"e": keys | {"metrics": {"error": f"{__file__}:texts"}}}})
    view = View(**drawing.view(plan, "e", DEFAULTS))
    draw_experiment(summary, traces.assign(error=traces.gap), omitted, [tmp_path / "grid.png"], view)
    assert drawn[0].axes[0].get_yscale() == scale


def test_a_method_has_one_look_in_every_figure_and_no_other_has_that_look(tmp_path, drawn):
    (tmp_path / "mine.py").write_text("def solver(): ...")
    lists = {"first": ["Mine", "LBFGS"], "second": ["CG", "Mine", "AN", "LBFGS"]}
    common = {"problem": "ridge", "datasets": "digits", "taus": 8}
    users = {"methods": {"Mine": {"solver": f"{tmp_path / 'mine.py'}:solver"}}}
    users["experiments"] = {name: common | {"methods": methods} for name, methods in lists.items()}
    plan = Plan(validate(for_module(DEFAULTS, users)))

    looks = set()
    for name, methods in lists.items():
        runs = dict.fromkeys(methods, ((0, 10, 20), (1, 1e-4, 1e-8), "converged"))
        draw_experiment(*tables(runs), [tmp_path / "grid.png"], View(**drawing.view(plan, name, DEFAULTS)))
        (legend,) = drawn[-1].legends
        looks |= {(key.get_label(), key.get_color(), key.get_marker()) for key in legend.legend_handles}
    assert sorted(method for method, _, _ in looks) == ["AN", "CG", "LBFGS", "Mine"]
    assert ("AN", "#0047AB", "o") in looks
    assert min(pens.apart(a, b) for (_, a, _), (_, b, _) in combinations(looks, 2)) > 0.25
    everywhere = drawing.pens(plan, list(plan.experiments), DEFAULTS)
    assert len({(pen.colour, pen.marker) for pen in everywhere.values()}) == len(everywhere)


def test_a_users_caption_replaces_ours_and_the_notes_stay(tmp_path):
    study = tables({"AN": ([0, 10, 20], [1, 1e-4, 1e-8], "converged")})
    ours = draw_experiment(*study, [tmp_path / "grid.png"], view_of("A title", [8], width=3.3))
    theirs = draw_experiment(
        *study, [tmp_path / "grid.png"], view_of("A title", [8], width=3.3, figure_caption="Mine.")
    )
    assert ours.caption == "The relative gap against the iterations, for logistic regression."
    assert "τ = 8" in ours.in_the_picture
    assert theirs == ours._replace(caption="Mine.")
