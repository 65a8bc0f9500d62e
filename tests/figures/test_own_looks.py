"""A figure in the user's colours and fonts, and its curves as a table."""

import shutil

import matplotlib
import numpy as np
import pandas as pd
import pytest
from harness import DEFAULTS, FIGURE, REDRAWN, job_counts, plan_of, snakemake, text_of, tiny_project, view_of
from matplotlib.colors import to_hex
from test_figures import tables, texts

from acd import InputError
from acd.config.style_file import read_style
from acd.figures.grid import curve_points, draw_experiment
from acd.presentation import drawing, pens
from acd.presentation.latex import as_figure

RUNS = {"AN": ([0, 10, 20, 30], [1, 1e-4, 1e-7, 1e-12], "converged"), "NU": ([0, 15, 40], [1, 0.1, 0.01], "budget")}
STUDY = {"problem": "logistic", "datasets": "digits", "methods": ["AN", "NU", "AU", "LBFGS", "CG"], "taus": 8}


def pens_of(methods, **keys):
    return drawing.view(plan_of({"methods": methods, "experiments": {"e": STUDY | keys}}), "e", DEFAULTS)["pens"]


def test_a_methods_own_look_is_passed_on(tmp_path, drawn):
    chosen = {"an": {"color": "tab:green", "marker": 4, "linestyle": ":"}, "NU": {"linestyle": [0, [5, 1]]}}
    draw_experiment(*tables(RUNS), [tmp_path / "e.png"], view_of("", [8], pens=pens_of(chosen)))
    for line in drawn[0].axes[0].lines[0], drawn[0].legends[0].legend_handles[0]:
        assert (line.get_color(), line.get_marker(), line.get_linestyle()) == ("tab:green", 4, ":")


@pytest.mark.parametrize("colour", ["blue", "#0047AB", "k", "red", "C1", "0.6", [0, 0.6, 0.45]])
@pytest.mark.parametrize("method", ["LBFGS", "NU"])
def test_other_colours_stay_clear_of_a_chosen_one_and_of_each_other(method, colour):
    chosen = pens_of({method: {"color": colour}})
    assert chosen[method].colour == to_hex(colour)
    others = [pen.colour for other, pen in chosen.items() if other != method]
    assert min(pens.apart(to_hex(colour), other) for other in others) > 0.25
    assert len(set(others)) == len(others)


@pytest.mark.parametrize(
    ("key", "value"), [("color", "blurple"), ("color", None), ("marker", "circle"), ("linestyle", "wavy"), ("color", 3)]
)
def test_a_bad_look_is_refused_by_its_key(key, value):
    with pytest.raises(InputError, match=f"methods.AN.{key}: "):
        pens_of({"AN": {key: value}})


@pytest.mark.parametrize("text", ["font.famly: serif", "font.size: large-ish", "serif"])
def test_a_bad_style_is_refused_by_its_key(tmp_path, text):
    (tmp_path / "my.mplstyle").write_text(text)
    with pytest.raises(InputError, match=r"experiments.e.style: .*my.mplstyle"):
        pens_of({}, style=str(tmp_path / "my.mplstyle"))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_style_reads_the_same_however_it_was_saved(tmp_path, encoding):
    (tmp_path / "my.mplstyle").write_text("font.family: serif  # Café\nfont.size: 8", encoding, newline="\r\n")
    assert read_style(str(tmp_path / "my.mplstyle")) == {"font.family": ["serif"], "font.size": 8}


def test_a_style_goes_over_ours_and_a_matplotlibrc_does_not(tmp_path, drawn):
    (tmp_path / "my.mplstyle").write_text("font.family: serif\nfont.size: 8\nfigure.titlesize: large")
    with matplotlib.rc_context({"axes.facecolor": "red"}):
        view = view_of("A title", [8], width=3.3, style=str(tmp_path / "my.mplstyle"))
        draw_experiment(*tables(RUNS), [tmp_path / "e.png"], view)
    (panel,) = drawn[0].axes
    assert (panel.title.get_fontfamily()[0], panel.title.get_fontsize()) == ("serif", 8)
    assert to_hex(panel.get_facecolor()) == "#ffffff"
    assert drawn[0].get_figwidth() == 3.3


@pytest.mark.slow
def test_a_change_of_look_or_to_the_style_file_only_redraws(built, tmp_path):
    folder = shutil.copytree(built, tmp_path / "copy")
    tiny_project(folder, {"methods": {"AN": {"color": "red"}}}, style="my.mplstyle")
    assert "experiments.my-exp.v1.style: the path of the style is no file" in snakemake(folder, FIGURE, fails=True)
    pictures = {(built / FIGURE).read_bytes()}
    for family, jobs in ("serif", REDRAWN), ("monospace", {"grid": 1}):
        (folder / "my.mplstyle").write_text(f"font.family: {family}")
        assert job_counts(snakemake(folder, FIGURE)) == jobs
        pictures.add((folder / FIGURE).read_bytes())
    assert len(pictures) == 3
    naming = "dataset,method,tau,parameters,lambda,regularisation,threads,threads_asked,options,n"
    assert text_of(folder / "results/my-exp.v1/curves.csv").startswith(f"{naming},x,median,low,high\n007,AN,1,exact,")


@pytest.mark.parametrize("view", [{}, {"x_scale": "linear", "y_axis": "absolute", "x_max": {"my_set": 12}}])
def test_the_table_of_curves_has_the_points_that_are_drawn_and_those_outside_the_panel(tmp_path, drawn, view):
    shown = view_of("", [8], **view)
    draw_experiment(*tables(RUNS), [tmp_path / "e.png"], shown)
    table = pd.DataFrame(curve_points(*tables(RUNS), shown))
    scale = 0.5 if view else 1
    for line, (method, (steps, gaps, _)) in zip(drawn[0].axes[0].lines, RUNS.items(), strict=True):
        points = table.loc[table.method == method, ["x", "median"]].to_numpy()
        np.testing.assert_allclose(points, np.c_[steps, scale * np.array(gaps)][0 if view else 1 :])
        inside = line.get_xydata()[line.get_ydata() > drawn[0].axes[0].get_ylim()[0]]
        np.testing.assert_allclose(inside, points[: len(inside)])


def test_under_a_metric_a_cross_stands_inside_the_panel_where_the_run_diverged(tmp_path, drawn):
    summary, traces, omitted = tables({"AN": ([0, 6, 12, 20], [1, 11, 1e3, 1e7], "diverged")})
    draw_experiment(summary, traces.assign(m=1.0), omitted, [tmp_path / "e.png"], view_of("", [8], y_axis="m"))
    ((x, height),) = drawn[0].axes[0].lines[1].get_xydata()
    assert x == 20
    assert 0.9 < height < 1


@pytest.mark.parametrize("keys", [{}, {"width": 3.3, "caption": False}, {"width": 3.3}, {"caption": False}])
def test_latex_sets_no_word_that_the_picture_has_and_none_is_lost(tmp_path, drawn, keys):
    words = draw_experiment(*tables(RUNS), [tmp_path / "e.png"], view_of("My title", [8], departures=["Odd."], **keys))
    lines = as_figure("e", words.caption, words.notes, 3.3, words.in_the_picture).splitlines()
    printed = " ".join([texts(drawn[0]), *(line for line in lines if not line.startswith("%"))])
    assert [printed.count(phrase) for phrase in ("My title", "Odd.", "end with their budget")] == [1, 1, 1]
