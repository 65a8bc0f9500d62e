"""Configurations, and the runs that they expand to."""

import re
import tomllib
from contextlib import nullcontext
from pathlib import Path

import pytest
import yaml
from harness import DEFAULTS, ON_WINDOWS, ROOT, only, plan_of, text_of
from hypothesis import given
from hypothesis import strategies as st
from snakemake.utils import update_config

from acd import InputError
from acd.config import schema, sources, targets
from acd.config.experiment_entry import Row
from acd.config.merging import for_module, with_own_entries
from acd.config.misread import refuse_misreadings
from acd.config.plan import Plan
from acd.config.table_columns import PROBLEMS, SUMMARY, TRACES
from acd.config.validation import validate
from acd.presentation import drawing

DEFAULT_TEXT = text_of(ROOT / "config/config.yaml")
MINE = {"problem": "logistic", "datasets": ["a1a"], "methods": ["AN"], "taus": [8]}
STUDY = str(ROOT / "examples/study.py")
LOADED = yaml.safe_load(DEFAULT_TEXT)


def plan(top=None, **experiment):
    config = {"datasets": {name: dict(entry) for name, entry in LOADED["datasets"].items()}, "experiments": {}}
    update_config(config, {"experiments": {"mine": MINE | experiment}} | (top or {}))
    return Plan(validate(config))


def test_forgiving_forms_mean_the_same_runs():
    written = yaml.safe_load("{problem: Logistic, datasets: a1a, methods: [an, AN], taus: 8, tolerance: 1e-8}")
    assert written["tolerance"] == "1e-8"
    assert plan(**written).runs == plan().runs == plan(taus=["8", 8.0], repetitions="3", max_epochs=500).runs


def test_paths_from_home_and_from_windows(tmp_path, monkeypatch):
    monkeypatch.setenv("USERPROFILE" if ON_WINDOWS else "HOME", str(tmp_path))
    (tmp_path / "sub").mkdir()
    (tmp_path / "sub/my data").touch()
    for path in ("~/sub/my data", "~\\sub\\my data"):
        config = plan({"datasets": {"x": {"path": path}}}, datasets="x").config
        file = sources.own_file(config, "x")
        assert Path(file).expanduser() == tmp_path / "sub/my data"


REFUSED = [
    ({"sede": 1}, {}, "unknown key 'sede'; did you mean 'seed'"),
    ({}, {"tau": 1}, "experiments.mine: unknown key 'tau'; did you mean 'taus'"),
    ({}, {"lam": 1}, "did you mean 'lambda'"),
    ({}, {"methods": ["AN22"]}, "experiments.mine.methods: unknown method 'AN22'; did you mean 'AN2'"),
    ({}, {"datasets": ["mushroom"]}, "experiments.mine.datasets: .*did you mean 'mushrooms'"),
    ({}, {"datasets": ["a1a", "a1a"]}, "listed twice"),
    ({}, {"problem": "quadratic", "datasets": ["type1", {"dataset": "type1", "n": [9, 1000]}]}, "twice at n = 1000"),
    ({}, {"problem": "quadratic", "datasets": "type1", "n": [100, 7]}, "on type1, tau = 8 .* n = 7"),
    ({}, {"n": []}, "n: must list at least one"),
    ({}, {"sweeps": "every"}, "sweeps: must be 'best' or 'all'"),
    ({"methods": {"X": {"stepsizes": STUDY + ":load"}}}, {}, "methods.X: needs either an `algorithm`"),
    ({}, {"problem": "quadratic"}, "unknown quadratic data set 'a1a'.*type5"),
    ({"skip_datasets": ["realsim"]}, {}, "skip_datasets: .*did you mean 'real-sim'"),
    (
        {},
        {"problem": "lasso"},
        "experiments.mine.problem: must be 'quadratic', 'logistic', 'svm' or 'ridge'; got 'lasso'",
    ),
    ({}, {"taus": [124]}, "experiments.mine.taus: on a1a, tau = 124 .* n = 123"),
    ({}, {"problem": "svm", "taus": 1606}, "tau = 1606 .* n = 1605"),
    ({}, {"problem": "quadratic", "datasets": "type1", "n": 7}, "tau = 8 .* n = 7"),
    ({}, {"methods": "NU", "taus": 1.5}, "whole number for NU"),
    ({}, {"lambda": 1, "C": 1}, "both `lambda` and `C`"),
    ({}, {"problem": "quadratic", "datasets": "type1", "C": 1}, "C: does not apply"),
    ({"methods": {"x" * 81: {"solver": STUDY + ":load"}}}, {}, "Use up to 80 characters"),
    ({"methods": {"Nobody": {"color": "red"}}}, {}, "methods.Nobody: has only `color`, but there is no such"),
    ({"methods": {"X": {"sampling": STUDY + ":load"}}}, {}, "methods.X: needs either"),
    ({"methods": {"X": {"solver": "study"}}}, {}, "methods.X.solver: .*FILE.py:NAME"),
    ({"methods": {"X": {"solver": "absent.py:f"}}}, {"methods": "x"}, "absent.py:f: there is no file"),
    ({"methods": {"X": {"solver": STUDY + ":heavy"}}}, {"methods": "X"}, "did you mean 'heavy_ball'"),
    ({"datasets": {"x": {"python": STUDY + ":lod"}}}, {"datasets": "x"}, "did you mean 'load'"),
    ({"datasets": {"x": {"tfidf": "news2"}}}, {}, "datasets.x.tfidf: .*did you mean 'news20'"),
    ({}, {"problem": "ridge", "C": 1}, "C: does not apply to ridge"),
    ({}, {"y_axis": "acuracy", "metrics": {"accuracy": STUDY + ":load"}}, "y_axis: .*did you mean 'accuracy'"),
    ({}, {"metrics": {"gap": STUDY + ":load"}}, "metrics.gap: .*name of a column"),
    ({}, {"metrics": {"m": STUDY + ":lod"}}, "metrics: .*did you mean 'load'"),
    ({"methods": {"X": {"label": "x"}}}, {}, "no such built-in"),
    ({"methods": {"X": {"solver": STUDY + ":load", "options": {"step": []}}}}, {}, "options.step: must list"),
    ({}, {"taus": []}, "taus: .*must list at least one value, since AN takes"),
    ({}, {"max_epochs": None}, "max_epochs: is null, so a run might never end"),
    ({"datasets": {"x": {"path": "x", "positive": [True]}}}, {}, "in quotes"),
    ({}, {"taus": 0}, "taus: must be greater than 0"),
    ({}, {"taus": True}, "taus: must be a number"),
    ({}, {"lambda": 0}, "lambda: must be greater than 0"),
    ({}, {"tolerance": "1,5e-8"}, "tolerance: must be a valid number"),
    ({}, {"tolerance": float("nan")}, "tolerance: must be a finite number"),
    ({}, {"repetitions": 2.5}, "repetitions: must be a valid integer"),
    ({}, {"problem": "quadratic", "datasets": "type1", "rescale": True}, "rescale: does not apply"),
    ({"x_axis": "time"}, {}, "x_axis: must be 'iterations', 'epochs', 'passes', 'nonzeros', 'seconds' or 'tau'"),
    ({"datasets": {"x": {"path": "no such file"}}}, {"datasets": "x"}, "no file: .*no such file"),
    ({"datasets": {"x": {"rows": 3}}}, {}, "datasets.x: needs a `path` or a `url`"),
    ({"datasets": {"x": "file.txt"}}, {}, "datasets.x: must be a mapping"),
    ({"datasets": {"x": {"url": "ftp://host/x"}}}, {}, "datasets.x.url: .*must start with"),
    ({"datasets": {"x": {"path": "{a}.txt"}}}, {}, "datasets.x.path: .*brace"),
    ({"datasets": {"A1a": {"path": "x"}}}, {}, "only in case"),
    ({"datasets": {"type1": {"path": "x"}}}, {}, "uses this name"),
    ({"experiments": {"rates": MINE}}, {}, "uses this name"),
    ({"experiments": {"x": {"problem": "svm"}}}, {}, "experiments.x.datasets: is required"),
    *(
        ({"experiments": {name: MINE}}, {}, "cannot be a name")
        for name in ("../up", "a b", "$(x)", "=1", "-f", "_runs")
    ),
]


@pytest.mark.parametrize(("top", "experiment", "message"), REFUSED, ids=[case[2] for case in REFUSED])
def test_refusals_name_the_key_and_the_way_out(top, experiment, message):
    with pytest.raises(InputError, match=message):
        plan(top, **experiment)


@pytest.mark.parametrize("column", sorted({*SUMMARY.split(), *TRACES.split(), *PROBLEMS.split()}))
def test_no_metric_has_the_name_of_a_column(column):
    with pytest.raises(InputError, match=f"{column}' is the name of a column"):
        plan(metrics={column: f"{STUDY}:load"})


def test_a_methods_name_may_have_80_characters_of_any_width():
    name = "法" * 80
    (run,) = plan({"methods": {name: {"solver": STUDY + ":load"}}}, methods=name).runs.values()
    assert len(run.name.rpartition("/")[2].encode()) < 200


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("experiments: {a: {taus: [001, 008, 010]}}", "experiments.a.taus: YAML reads 010 as the octal number 8"),
        ("experiments: {a: {datasets: [{n: 012}]}}", "experiments.a.datasets.n: YAML reads 012 as the octal number 10"),
        ("methods: {M: {options: {k: -0100}}}", "methods.M.options.k: YAML reads -0100"),
        ("seed: 2\ndatasets:\n  0123: {path: a}", "line 3: datasets: YAML reads 0123"),
        ("experiments: {a: {taus: [0, 001, 007, 008, 010.5], title: '010'}}\nimporters_mode: 0755", None),
    ],
)
def test_a_number_that_yaml_takes_for_octal_is_refused(tmp_path, text, said):
    (tmp_path / "my.yaml").write_text(text)
    with pytest.raises(InputError, match=said) if said else nullcontext():
        refuse_misreadings((tmp_path / "my.yaml").read_bytes(), "my.yaml")


def test_a_key_given_twice_is_refused(tmp_path):
    refuse_misreadings(text_of(ROOT / "config/config.yaml"), "ours")
    file = tmp_path / "my.yaml"
    file.write_text("experiments:\n  a:\n    taus: 1\n    taus: 8\n")
    with pytest.raises(InputError, match="line 4: the key 'taus' is given twice"):
        refuse_misreadings(text_of(file), "my.yaml")


ANYTHING = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=6) | st.sampled_from(["a1a", "AU"]),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=3) | st.integers(), inner, max_size=2),
    max_leaves=4,
)


def keys(section):
    return [field.alias or name for name, field in section.model_fields.items()]


@pytest.mark.parametrize("key", keys(schema.Experiment))
@given(value=ANYTHING)
@pytest.mark.slow
def test_any_value_gives_runs_or_an_error_that_names_the_experiment(key, value):
    try:
        runs = plan(**{key: value}).runs
    except InputError as error:
        assert "experiments.mine" in str(error)
    else:
        assert runs
        assert all(re.fullmatch(r"[\w.+-]+/[\w-]+/[\w.+-]+", name) for name in runs)


@given(st.text(max_size=12) | st.from_regex(r"\w[\w.-]{0,8}", fullmatch=True))
def test_a_name_is_refused_or_harmless(name):
    try:
        plan({"experiments": {name: MINE}})
    except InputError:
        return
    assert name[0].isalnum()
    assert not set(name) & set("/\\ \n$'\"`{}*?<>|&;,=")


@given(st.permutations([1, 2, 8, 64]), st.permutations(["AN", "NU", "GD"]))
def test_a_runs_seeds_do_not_depend_on_its_neighbours(taus, methods):
    name, run = plan().runs.popitem()
    larger = plan(taus=taus, methods=methods, datasets=["w1a", "a1a"]).runs
    assert larger[name].seeds == run.seeds
    seeds = [seed for run in larger.values() for seed in run.seeds]
    assert len(set(seeds)) == len(seeds) == 2 * (4 + 4 + 1) * 3
    assert not set(plan({"seed": 1}).runs.popitem()[1].seeds) & set(seeds)


@pytest.mark.parametrize(
    "change",
    [
        {"lambda": 0.1},
        {"rescale": True},
        {"tolerance": 1e-6},
        {"max_epochs": 9},
        {"repetitions": 2},
        {"parameters": "estimated"},
    ],
)
def test_each_setting_makes_another_run(change):
    assert not plan(**change).runs.keys() & plan().runs.keys()


def test_seeds_are_those_of_the_first_release():
    assert [run.seeds[0] for run in plan(**{"lambda": [0.5, "paper"]}).runs.values()] == [1144461259, 2044909041]


def test_a_rows_regularisation_replaces_the_experiments():
    problems = plan(C=[1, 100], datasets=["a1a", {"dataset": "w1a", "lambda": 0.1}]).problems.values()
    assert [(each.dataset, each.lam, each.C) for each in problems] == [
        ("a1a", None, 1),
        ("a1a", None, 100),
        ("w1a", 0.1, None),
    ]


def test_the_shipped_experiments_share_their_runs():
    runs = Plan(validate(LOADED)).runs_of
    assert set(runs["speedup"]) < set(runs["quadratics"])
    estimated = {run for run in runs["exact-vs-estimated"] if run.parameters == "estimated"}
    assert estimated < {*runs["svm"], *runs["logistic-large"]}


def test_every_key_is_documented():
    page = text_of(ROOT / "docs/configuration.md")
    sections = (schema.Config, schema.Dataset, schema.UserMethod, schema.Experiment)
    assert [key for section in sections for key in keys(section) if f"`{key}`" not in page] == []


def test_conda_environment_and_pins_follow_pyproject():
    project = tomllib.loads(text_of(ROOT / "pyproject.toml"))["project"]
    for_every_system = [each for each in project["dependencies"] if ";" not in each]
    wanted = [*for_every_system, *project["optional-dependencies"]["cluster"]]
    environment = yaml.safe_load(text_of(ROOT / "environment.yml"))
    python, pip, *conda, from_pip = environment["dependencies"]
    assert sorted(conda + from_pip["pip"]) == sorted(wanted)
    assert environment["channels"] == [
        "conda-forge",
        "nodefaults",
    ]
    assert python.startswith(f"python{project['requires-python']}")
    assert pip == "pip"
    pinned = {line.split("==")[0].lower() for line in text_of(ROOT / "constraints.txt").splitlines()}
    assert {re.split("[<>=]", name)[0].lower() for name in wanted + project["optional-dependencies"]["dev"]} <= pinned


def test_a_users_repetitions_hold_for_every_row_of_that_experiment_alone():
    users = {"experiments": {"logistic": {"repetitions": 2}}}
    merged = for_module(LOADED, users)
    runs = Plan(validate(with_own_entries(merged, users, LOADED))).runs_of
    assert [{run.repetitions for run in runs[name]} for name in ("logistic", "logistic-rescaled")] == [{2}, {10, 30}]


def axes(plan, name):
    view = drawing.view(plan, name, DEFAULTS)
    return view["x_axis"], view["x_scale"], set(view["x_max"].values())


@pytest.mark.parametrize(
    ("top", "figure_1", "figure_4", "own"),
    [
        ({}, ("epochs", "linear", {30, 50}), ("epochs", "linear", {"auto"}), ("iterations", "log", {None})),
        ({"x_axis": "nonzeros"}, *[("nonzeros", "log", {None})] * 3),
        ({"x_axis": "iterations", "x_scale": "linear"}, *[("iterations", "linear", {None})] * 3),
        ({"x_scale": "log"}, *[("epochs", "log", {None})] * 2, ("iterations", "log", {None})),
    ],
)
def test_top_level_axes_redraw_the_papers_grids_and_ours_leave_the_users_alone(top, figure_1, figure_4, own):
    planned = plan_of({"experiments": {"mine": MINE}} | top)
    assert [axes(planned, name) for name in ("logistic-large", "logistic", "mine")] == [figure_1, figure_4, own]
    assert axes(planned, "speedup") == own


def test_a_users_keys_for_figure_1_hold_for_every_row():
    planned = plan_of({"experiments": {"logistic-large": {"x_max": 99, "tolerance": 1e-3}}})
    assert axes(planned, "logistic-large") == ("epochs", "linear", {99})
    assert {run.tolerance for run in planned.runs_of["logistic-large"]} == {1e-3}


def test_a_sampling_keeps_the_seeds_that_it_had_in_version_0_1():
    """Version 0.1 gave these to NN, NN2 and NN3."""
    seeds = [run.seeds[0] for run in plan(methods=["NNA", "NNA2", "NN3", "NN"]).runs.values()]
    assert seeds == [1199359155, 4133660050, 2464100495, 2464100495]


def test_each_combination_of_options_is_a_run_and_a_new_value_adds_only_its_own():
    def runs(**entry):
        return plan({"methods": {"S": {"solver": STUDY + ":heavy_ball"} | entry}}, methods="S", taus=[1, 8]).runs

    few = runs(options={"step": ["1e-3", 1], "name": "x"}, takes_tau=False)
    more = runs(options={"name": ["x"], "step": [2, 1, 0.001]}, takes_tau=False, label="Mine")
    assert [run.options for run in few.values()] == ['{"name": "x", "step": 0.001}', '{"name": "x", "step": 1}']
    assert few.keys() < more.keys()
    assert len(more) == 3
    assert len(runs(options={"a": [1, 2], "b": [1, 2]})) == 8
    assert {run.tau for run in more.values()} == {None}
    assert len({tuple(run.seeds) for run in more.values()}) == 1


def test_runs_that_the_clock_can_end_stay_out_of_the_default_target():
    assert targets.members(plan(), "") == ["mine"]
    assert targets.members(plan(max_seconds=5), "") == []
    assert targets.members(plan(max_seconds=5, target="timing"), "timing-") == ["mine"]


@pytest.mark.parametrize(
    ("keys", "limits"),
    [
        ({}, [500, None, None]),
        ({"max_seconds": 1}, [None, None, 1]),
        ({"max_passes": 9}, [None, 9, None]),
        ({"max_passes": 9, "max_epochs": 7}, [7, 9, None]),
        ({"max_epochs": None, "max_seconds": 1}, [None, None, 1]),
        ({"datasets": [{"dataset": "a1a", "max_passes": 9}]}, [None, 9, None]),
    ],
)
def test_the_limits_of_a_run(keys, limits):
    assert [list(run.limits) for run in plan(**keys).runs.values()] == [limits]


def test_a_limit_in_passes_replaces_our_epochs_in_every_row():
    runs = plan_of({"experiments": {"fair-baseline": {"max_passes": 9}}}).runs_of["fair-baseline"]
    assert {run.limits for run in runs} == {(None, 9, None)}


def test_taus_may_be_left_out_if_no_method_takes_one():
    planned = plan(methods=["LBFGS", "ADAPTIVE"], taus=None)
    assert len(planned.runs) == 2
    assert drawing.view(planned, "mine", DEFAULTS)["taus"] == []
    assert drawing.view(plan(methods="LBFGS"), "mine", DEFAULTS)["taus"] == []


def test_our_own_configuration_gives_no_key_twice():
    refuse_misreadings(text_of(ROOT / "config/config.yaml"), "ours")
    assert len(validate(yaml.safe_load(text_of(ROOT / "config/config.yaml"))).experiments) > 10


# Each of these is a value that none of our experiments has, and where a run shows it.
OWN_VALUES = {
    "n": (600, lambda run: run.problem.n or 600),
    "rescale": (False, lambda run: run.problem.rescaled),
    "lambda": (0.5, lambda run: run.problem.lam),
    "C": (0.5, lambda run: run.problem.C),
    "problem": ("svm", lambda run: "svm" if run.problem.n else run.problem.problem),
    "repetitions": (7, lambda run: run.repetitions),
    "tolerance": (0.5, lambda run: run.tolerance),
    "max_epochs": (7, lambda run: run.limits.max_epochs),
    "max_passes": (7, lambda run: run.limits.max_passes),
    "max_seconds": (7, lambda run: run.limits.max_seconds),
    "metrics": ({"m": f"{STUDY}:load"}, lambda run: dict(run.metrics)),
    "inputs": (STUDY, lambda run: run.inputs[0]),
    "methods": ("NU2", lambda run: run.method),
    "taus": (3, lambda run: run.tau or 3),
    "parameters": ("scaled", lambda run: run.parameters or "scaled"),
    "threads": (3, lambda run: 3 if run.method in ("LBFGS", "LIBLINEAR", "NEWTON") else run.threads),
}


@pytest.mark.parametrize("key", OWN_VALUES)
def test_a_users_value_reaches_every_run_of_every_experiment_of_ours(key):
    value, of_run = OWN_VALUES[key]
    ours = plan_of({})
    for name, runs in ours.runs_of.items():
        users = {"experiments": only(**{name: {"taus": 1} | {key: value}})}
        has_a_quadratic = any(run.problem.n for run in runs)
        if (key in ("lambda", "C") and has_a_quadratic) or (key, ours.experiments[name].problem) == (
            "problem",
            "quadratic",
        ):
            with pytest.raises(InputError, match=f"experiments.{name}"):
                plan_of(users)
        else:
            assert [run.name for run in plan_of(users).runs_of[name] if of_run(run) != value] == []


def test_that_covers_every_key_that_a_row_can_hide():
    assert set(keys(Row)) - set(OWN_VALUES) == {"dataset", "x_max", "l1_share"}
    assert {
        run.problem.l1_share for run in plan_of({"experiments": {"logistic": {"l1_share": 0.5}}}).runs_of["logistic"]
    } == {0.5}
    for name in LOADED["experiments"]:
        assert axes(plan_of({"experiments": only(**{name: {"x_max": 77}})}), name)[2] == {77}


def test_a_null_lifts_a_limit_and_no_other():
    (run,) = plan(datasets={"dataset": "a1a", "max_epochs": None}, max_epochs=5, max_seconds=1).runs.values()
    assert run.limits == (None, None, 1)
    assert plan_of({"experiments": {"svm": {"max_passes": None}}}).runs == plan_of({}).runs
