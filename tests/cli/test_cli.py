"""The `acd` command."""

import re
import subprocess
import sys
from types import SimpleNamespace

import dense
import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from harness import ACD, execute, job_counts
from sklearn.datasets import dump_svmlight_file

import acd
from acd.cli import main, reproduce_command


@pytest.fixture
def data(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    dump_svmlight_file(*dense.examples(60, 12), "my $data_^.txt", zero_based=False)
    return "my $data_^.txt"


@pytest.mark.parametrize(("name", "make"), [("logistic", acd.Logistic), ("svm", acd.SvmDual)])
def test_solve_reports_and_saves_what_the_library_computes(data, tmp_path, name, make):
    saves = ["--solution", "x.txt", "--trace", "trace.csv", "--plot", "plot.png"]
    shown = CliRunner().invoke(main, ["solve", data, "--problem", name, "--method", "an", "--tau", "8", *saves])
    expected = acd.solve(make(*acd.read_libsvm(data)), "AN", 8)
    assert shown.exit_code == 0
    assert f"converged after {expected.iterations} iterations" in shown.output
    assert f"c = {expected.steps.c:.6g}" in shown.output
    assert "60 × 12" in shown.output
    np.testing.assert_array_equal(np.loadtxt("x.txt"), expected.x)
    assert pd.read_csv("trace.csv").iteration.iloc[-1] == expected.iterations
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")


def test_solve_takes_an_l1_term(data):
    words = ["solve", data, "--problem", "ridge", "--lambda", "0", "--l1-share", "0.3", "--weights", "w.txt"]
    assert "ACD needs a strong convexity" in CliRunner().invoke(main, words).output
    shown = CliRunner().invoke(main, [*words, "--method", "NU"]).output
    A, b = acd.read_libsvm(data)
    optimum = acd.Ridge(A, b, 0, l1=0.3 * np.abs(A.T @ b).max() / 60).optimum()
    assert "problem     lasso" in shown
    assert f"{np.count_nonzero(optimum.x)} of 12 are not 0" in shown
    np.testing.assert_allclose(np.loadtxt("w.txt"), optimum.x, atol=1e-5)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--problem", "svm", "--l1-share", "0.1"], "l1_share does not apply to the SVM"),
        (["--tau", "13"], "tau = 13 is above the number of coordinates, n = 12"),
        (["--method", "RCD"], "did you mean 'RCDM'"),
        (["--lambda", "0"], "lambda must be"),
        (["--C", "-1"], "C must be"),
        (["--C", "1", "--lambda", "1"], "not both"),
        (["--threads", "0"], "threads must be"),
        (["--method", "adaptive", "--tau", "2"], "takes no tau"),
        (["--max-epochs", "nan"], "max_epochs must be"),
        (["--rows", "61"], "line 60"),
        (["--positive", "a"], "expected numbers"),
        (["--trace", "absent/trace.csv"], "not a folder"),
        (["--plot", "plot.doc"], "must end in"),
        (["--solution", "my $data_^.txt"], "overwrite the data"),
    ],
)
def test_solve_refuses_with_one_message(data, arguments, message):
    shown = CliRunner().invoke(main, ["solve", data, *arguments])
    assert isinstance(shown.exception, SystemExit)
    assert shown.exit_code != 0
    assert message in shown.stderr
    assert shown.stderr.count("Error") == 1


def imported(code):
    script = f"import sys\ntry:\n    {code}\nfinally:\n    print(*sys.modules)"
    return set(
        subprocess.run([sys.executable, "-c", script], capture_output=True, encoding="utf-8", check=True).stdout.split()
    )


@pytest.mark.parametrize("flag", ["--help", "--version"])
def test_help_and_version_import_nothing_heavy(flag):
    assert not imported(f"from acd.cli import main; main(['{flag}'])") & {"numpy", "snakemake"}


def test_the_help_lists_every_method():
    words = re.findall(r"\w+", CliRunner().invoke(main, ["solve", "--help"]).output)
    assert {*dense.METHODS, "ADAPTIVE"} <= set(words)


def test_a_run_job_imports_only_what_it_needs():
    assert not imported("import acd.jobs.solve") & {"pandas", "matplotlib", "sklearn", "pydantic", "scipy.optimize"}


@pytest.mark.parametrize("encoding", ["utf-16", "utf-16-le", "cp1252"])
@pytest.mark.slow
def test_reproduce_takes_utf16_and_names_a_file_in_another_encoding(tmp_path, encoding):
    text = "experiments:\r\n  größe: {problem: svm, datasets: digits, methods: AN, taus: [1, 2]}\r\n"
    (tmp_path / "my.yaml").write_bytes(text.encode(encoding))
    words = [*ACD, "reproduce", "figures/größe.png", "-n", "--configfile=my.yaml"]
    output = execute(words, cwd=tmp_path, fails=encoding == "cp1252")
    if encoding == "cp1252":
        assert output == "Error: my.yaml is neither UTF-8 nor UTF-16 text. Save it as UTF-8.\n"
    else:
        assert job_counts(output)["solve"] == 2


@pytest.mark.parametrize(("name", "make"), [("logistic", acd.Logistic), ("svm", acd.SvmDual)])
def test_adaptive_at_a_given_c_saves_the_point_and_the_weights(data, name, make):
    words = ["--method", "adaptive", "--C", "3", "--threads", "2", "--solution", "x", "--weights", "w"]
    shown = CliRunner().invoke(main, ["solve", data, "--problem", name, *words, "--plot", "plot.png"])
    problem = make(*acd.read_libsvm(data), lam=(1 if name == "logistic" else 2) / (3 * 60))
    assert "converged" in shown.output
    assert "threads     1, since" in shown.output
    np.testing.assert_allclose(np.loadtxt("x"), problem.optimum().x, atol=1e-2)
    np.testing.assert_allclose(np.loadtxt("w"), problem.weights(np.loadtxt("x")))
    assert np.loadtxt("w").shape == (12,)


def test_scaled_parameters_and_advice_on_a_spent_budget(data):
    words = ["solve", data, "--method", "AU", "--tau", "4", "--parameters", "scaled", "--max-epochs", "1"]
    output = CliRunner().invoke(main, words).output
    assert f"c = {acd.stepsizes(acd.Logistic(*acd.read_libsvm(data)), 'AU', 4, 'scaled').c:.6g}" in output
    assert "budget spent" in output
    assert "try         --method adaptive, or a larger --max-epochs" in output


def test_advice_on_divergence(data, tmp_path):
    (tmp_path / data).write_text("1 1:1\n-1 1:1\n" * 100)
    words = ["solve", data, "--problem", "svm", "--tau", "150", "--parameters", "estimated", "--lambda", "1e-3"]
    output = CliRunner().invoke(main, words).output
    assert "diverged" in output
    assert "try         --parameters exact" in output


def test_ridge_keeps_the_files_targets(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "data.txt").write_text("2.5 1:1\n-7 2:1\n1 1:1\n")
    done = CliRunner().invoke(main, ["solve", "data.txt", "--problem", "ridge", "--lambda", "1", "--weights", "w.txt"])
    assert "targets from -7 to 2.5" in done.output
    np.testing.assert_allclose(np.loadtxt("w.txt"), [3.5 / 5, -7 / 4], atol=1e-3)


def test_where_a_process_cannot_be_replaced_snakemake_is_a_child_with_whole_arguments(monkeypatch, tmp_path):
    monkeypatch.setattr(reproduce_command, "os", SimpleNamespace(name="nt"))
    script = "import sys, time; time.sleep(0.2); open(sys.argv[1], 'w'); sys.exit(3)"
    assert reproduce_command._run([sys.executable, "-c", script, str(tmp_path / "a b")]) == 3
    assert (tmp_path / "a b").exists()


@pytest.mark.parametrize("owner", ["nobody", "the folder", "the user", "the site"])
def test_our_profile_comes_last_and_only_for_its_bare_name(tmp_path, monkeypatch, owner):
    monkeypatch.chdir(tmp_path)
    folders = {"the folder": tmp_path, "the user": tmp_path / "user", "the site": tmp_path / "site"}
    places = SimpleNamespace(user_config_dir=folders["the user"], site_config_dir=folders["the site"])
    monkeypatch.setattr("snakemake.common.get_appdirs", lambda: places)
    (tmp_path / "slurm").mkdir()  # It only holds logs.
    expected = folders.get(owner, reproduce_command.workflow_folder() / "profiles") / "slurm"
    if owner in folders:
        expected.mkdir(parents=True, exist_ok=True)
        (expected / "config.yaml").touch()
    assert list(reproduce_command._with_our_profiles(["--profile=slurm", "slurm"])) == [
        "--profile",
        str(expected),
        "slurm",
    ]
    for path in "/no/such/slurm", "elsewhere/slurm":
        assert list(reproduce_command._with_our_profiles(["--profile", path])) == ["--profile", path]
