"""Command lines as people type them, machines as they find them, and the cause that a failure is given."""

import os
import shlex
import subprocess
import sys
from pathlib import Path

import patience
import psutil
import pytest
from click.testing import CliRunner
from harness import (
    ACD,
    DATA,
    FIGURE,
    ON_WINDOWS,
    ROOT,
    careless_copy,
    configure,
    execute,
    only,
    snakemake,
    tiny_project,
)

from acd.cli import main, reproduce_command

MATRIX = "data/synthetic/type3-n5-seed0.npz"


@pytest.fixture
def passed_on(monkeypatch, tmp_path):
    """Return a function that gives the arguments which `acd reproduce` passes to Snakemake, or else its error."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(os, "environ", os.environ.copy())
    commands = []
    monkeypatch.setattr(reproduce_command, "_run", commands.append)

    def run(line):
        result = CliRunner().invoke(main, ["reproduce", *shlex.split(line)])
        return " ".join(commands.pop()).partition("-m snakemake ")[2] if commands else result.output

    return run


@pytest.mark.parametrize(
    "line",
    [
        "quick --config seed=5 --configfile a.yaml --config mirror=m --configfile b.yaml",
        "--config=seed=5 quick --configfiles a.yaml b.yaml -Cmirror=m",
        "--configfile=a.yaml --configfile=b.yaml -C seed=5 mirror=m -- quick",
    ],
)
def test_acd_reproduce_joins_repeated_flags(passed_on, line):
    Path("a.yaml").touch()
    Path("b.yaml").touch()
    arguments = passed_on(line)
    assert arguments.startswith("--configfile a.yaml b.yaml --config seed=5 mirror=m --snakefile ")
    assert arguments.endswith(" quick")


@pytest.mark.parametrize(
    ("setting", "said"),
    [
        ("experiments.s.lambda=0.1", 'write "experiments={s: {lambda: 0.1}}"'),
        ("datasets.news20.scale.path=f", 'write "datasets={news20.scale: {path: f}}"'),
        ("methods.M.options.step=1", 'write "methods={M: {options: {step: 1}}}"'),
        ("seed=1 figure4", "Put a target before"),
        ("n=1", "unknown key 'n'"),
    ],
)
def test_a_setting_that_snakemake_cannot_parse_gets_what_to_write(passed_on, setting, said):
    assert said in passed_on(f"--config {setting}")


@pytest.mark.slow
def test_plain_snakemake_stops_at_a_repeated_flag(tmp_path):
    output = snakemake(tmp_path, "-n", "--config", "seed=5", "--config", "mirror=m", fails=True)
    assert "keeps only the last. Write --config seed=5 mirror=m" in output
    configure(tmp_path, seed=1)
    assert "--configfile is given 2 times" in snakemake(tmp_path, "-n", "--configfile", "my.yaml", fails=True)


@pytest.mark.slow
@pytest.mark.skipif(ON_WINDOWS, reason="Windows keeps its caches elsewhere")
def test_with_a_notebooks_backend_and_no_home(built, tmp_path):
    project = careless_copy(built, tmp_path / "project")
    (tmp_path / "no home").touch()
    environment = {key: value for key, value in os.environ.items() if not key.startswith(("XDG_", "MPL"))}
    environment |= {"HOME": str(tmp_path / "no home"), "MPLBACKEND": "module://matplotlib_inline.backend_inline"}
    words = [*ACD, "reproduce", FIGURE, "-p", "--configfile", "my.yaml", "--config", "x_axis=passes"]
    output = execute(words, cwd=project, env=environment)
    assert f"{shlex.quote(sys.executable)} -P -m acd.jobs" in output
    assert "cache" not in output.lower()
    execute([*ACD, "solve", DATA, "--plot", "a.png"], cwd=project, env=os.environ | {"MPLBACKEND": "absent"})
    assert (project / "a.png").exists()


@pytest.mark.slow
@pytest.mark.parametrize("program", ["acd", "snakemake"])
def test_a_lock_comes_with_the_command_that_removes_it(tmp_path, program):
    programs = {"acd": ACD, "snakemake": [sys.executable, "-m", "snakemake"]}
    start = {"acd": ["reproduce"], "snakemake": ["--snakefile", ROOT / "Snakefile", "--cores", "1"]}
    words = [*programs[program], *start[program], MATRIX]
    (tmp_path / ".snakemake/locks").mkdir(parents=True)
    (tmp_path / ".snakemake/locks/0.output.lock").write_text(f"{MATRIX}\n")
    advice = execute(words, cwd=tmp_path, fails=True).partition("then yours again:\n")[2].splitlines()[0]
    assert advice.strip().startswith("acd reproduce " if program == "acd" else " ".join(programs[program]))
    execute([*programs[program], *shlex.split(advice.partition(f"{program} ")[2])], cwd=tmp_path)
    assert not list(tmp_path.glob(".snakemake/locks/*"))


@pytest.mark.parametrize("flags", [[], ["--printshellcmds"]])
@pytest.mark.slow
def test_only_a_download_that_failed_in_this_run_is_blamed(tmp_path, flags):
    remote = {"problem": "svm", "datasets": "a1a", "methods": "AN", "taus": 1}
    configure(tmp_path, mirror=str(tmp_path / "absent"), experiments=only(remote=remote))
    assert "Not downloaded: a1a." in snakemake(tmp_path, "data/downloads/a1a", *flags, fails=True)
    tiny_project(tmp_path)
    (tmp_path / DATA).write_text("1 1:1\n-1 1:x\n")
    output = snakemake(tmp_path, "data/prepared/007.npz", *flags, fails=True)
    assert "Not downloaded" not in output
    assert "Once the cause is mended" in output


@pytest.mark.parametrize(
    ("script", "hangs"),
    [
        ("[print(time.sleep(0.1), flush=True) for _ in range(25)]", False),
        ("time.sleep(600)", True),
        ("while True: pass", True),
    ],
)
@pytest.mark.slow
def test_the_tests_own_limit_ends_only_a_command_that_makes_no_progress(script, hangs):
    process = psutil.Popen([sys.executable, "-c", f"import time\n{script}"], stdout=subprocess.PIPE, text=True)
    if hangs:
        with pytest.raises(pytest.fail.Exception, match="printed nothing for"):
            patience.output_of(process, longest_silence=0.3)
    else:
        assert patience.output_of(process, longest_silence=2).count("None") == 25
    process.communicate()
