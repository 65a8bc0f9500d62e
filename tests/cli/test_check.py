"""`acd check` passes an archive that is right, fails one that is not, and leaves nothing else behind."""

import copy
import json
import os
import platform
import random
import re
import shutil
import signal
import subprocess
import sys

import pandas as pd
import psutil
import pytest
import warm
from harness import ACD, configure, execute, is_missing, needs_posix_signals, only, snakemake, text_of, wait_until
from matplotlib.image import imread, imsave
from server import serving

from acd.analysis import repeated
from acd.files import read_json
from acd.orchestration.checking import remade
from acd.orchestration.reruns.digests import content_digest

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("check")]
OWN = """
import numpy as np
def descent(problem, tau, rng, step):
    x = np.zeros(problem.n)
    while True:
        x = x - step * problem.gradient(x)
        yield x
def size(weights):
    return weights @ weights
"""
ROWS = "".join(f"{(-1) ** row} 1:{row % 3 + 1} 2:{row % 5 / 4} 3:{(row * 7 % 4 - 1) / 2}\n" for row in range(31))
GIT = ["git", "-c", "user.name=test", "-c", "user.email=test@example.invalid"]
STUDY = {"problem": "logistic", "datasets": "mine", "taus": 2, "metrics": {"size": "mine.py:size"}, "x_axis": "passes"}
STUDY |= {"methods": ["AN", "AU", "Own", "LBFGS", "NEWTON", "ADAPTIVE"], "paper": "Figure 4"}
METHODS = {"Own": {"solver": "mine.py:descent", "takes_tau": False, "options": {"step": [0.5, 0.1]}}}
# At start-up, this spares the check's Snakemake its imports.
WARM_UP = f"""
import acd.cli.check_command as check, sys
usual = check.snakemake_command
check.snakemake_command = lambda words: {warm.COMMAND} + usual(words)[6:]
from acd.cli import main; main()
"""


def set_up(folder, **keys):
    (folder / "mine.py").write_text(OWN)
    (folder / "rows.txt").write_text(ROWS)
    # The second experiment is never made, but it has a say in the first one's colours.
    other = {"problem": "logistic", "datasets": "mine", "methods": ["SAGA", "CG"], "target": "timing"}
    experiments = only(other=other, e=STUDY | keys)
    configure(folder, methods=METHODS, datasets={"mine": {"path": "rows.txt"}}, experiments=experiments)
    return folder


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder = set_up(tmp_path_factory.mktemp("original"))
    snakemake(folder, "all", "figures/e.svg")
    return folder


@pytest.fixture
def archive(original, tmp_path):
    """A copy of the experiment alone. The theory behind the verdicts takes long to compute."""
    target = whole_copy(original, tmp_path)
    for file in [*target.glob("results/*.*"), *target.glob("results/_report/*.*"), *target.glob("figures/[!e]*")]:
        file.unlink()
    return target


def whole_copy(original, parent):
    without = shutil.ignore_patterns("data", "logs", ".snakemake", "__pycache__", "my.yaml")
    return shutil.copytree(original, parent / "archive", ignore=without)


def check(folder, *arguments, **options):
    before = {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}
    command = ACD
    if warm.WORKS_HERE and "env" not in options:
        command, options["env"] = [sys.executable, "-c", WARM_UP], os.environ | warm.environment()
    output = execute([*command, "check", *arguments], cwd=folder, **options)
    assert {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")} == before
    assert not list(folder.parent.glob("*-scratch-*"))
    return output


def left_beside(archive):
    files = [path for folder in archive.parent.glob("archive-check-*") for path in folder.rglob("*") if path.is_file()]
    return sorted("/".join(path.relative_to(archive.parent).parts[1:]) for path in files)


def fit_receipts(folder):
    for file in folder.glob("results/_receipts/**/*.json"):
        receipt = read_json(file)
        if "outputs" in receipt:
            for listed in receipt["outputs"], receipt["step"]["inputs"]:
                listed |= {name: content_digest(folder / name) for name in listed if (folder / name).exists()}
            file.write_text(json.dumps(receipt))


def replace(file, old, new):
    assert re.search(old, text_of(file))
    file.write_text(re.sub(old, new, text_of(file)), encoding="utf-8", newline="\n")


def change(table, rows, column, new):
    cells = pd.read_csv(table, dtype=str, keep_default_na=False)
    cells.loc[rows(cells), column] = cells.loc[rows(cells), column].map(lambda text: str(new(text)))
    cells.to_csv(table, index=False, lineterminator="\n")


def remake(archive, *rules):
    words = ["study-e", "figures/e.svg", "--configfile", "results/e/config.yaml", "--allowed-rules", *rules]
    snakemake(archive, *words, "--forcerun", *rules)


def test_it_passes_with_another_kernel_and_says_in_a_few_lines_what_it_vouches_for(original, tmp_path):
    archive = whole_copy(original, tmp_path)
    (archive / "results/e/mine.csv").write_text("mine")
    kernel = {"OPENBLAS_CORETYPE": "Nehalem"} if platform.machine() in ("x86_64", "AMD64") else {}
    output = check(archive, "--cores", "2", env=os.environ | kernel)
    assert re.search(r"NEWTON on mine: the clock decides its end. It was ‘converged’ after .* s, and is ‘conv", output)
    assert "No rule makes results/e/mine.csv" in output
    assert "In agreement: 11 pictures; 35 tables and texts; 6 runs." in output
    assert "Not compared: seconds; 1 file that no rule makes; 1 run that the clock ends." in output
    assert len(output.splitlines()) < 20
    assert list(tmp_path.iterdir()) == [archive]


def test_edited_tables_verdicts_and_figures_fail_whatever_the_receipts_say(original, tmp_path):
    archive = whole_copy(original, tmp_path)
    replace(archive / "results/e/captioned-table.tex", r"(AN & \D*)\d", r"\g<1>77")
    replace(archive / "results/claims.md", "not tested", "holds")
    for kind in "png", "pdf":
        shutil.copy(archive / f"figures/rates.{kind}", archive / f"figures/e.{kind}")
    change(archive / "results/e/summary.csv", lambda rows: rows.method == "Own", "best", lambda text: text == "False")
    fit_receipts(archive)
    (archive / "results/_receipts/e/grid.json").unlink()
    (archive / "rows.txt").unlink()
    first, second = check(archive, fails=True).split("Computing the runs again")
    edited = ["results/e/captioned-table.tex", "results/claims.md", "figures/e.png", "figures/e.pdf"]
    assert sorted(re.findall(r"FAILED: (\S+):", first)) == sorted([*edited, "results/e/summary.csv"])
    assert "best is ‘False’, where the runs give ‘True’" in first
    assert re.search(r"captioned-table.tex: line \d+ has ‘\S*77", first)
    assert "the path of mine is no file" in second
    assert left_beside(archive) == sorted(
        ["recomputed/logs/snakemake.log", *(f"remade/{file}" for file in [*edited, "results/e/summary.csv"])]
    )


def test_a_figure_that_was_redrawn_from_a_changed_trace_fails(archive):
    change(archive / "results/e/traces.csv", lambda rows: rows.method == "AN", "passes", lambda text: float(text) / 4)
    fit_receipts(archive)
    remake(archive, "grid", "svg")
    output = check(archive, fails=True)
    assert "FAILED: results/e/traces.csv: in row 3, passes is" in output
    assert "FAILED: figures/e.png" in output


def test_stored_runs_that_were_changed_fail_though_all_else_follows_from_them(archive):
    for method, column in ("AN", "gap"), ("LBFGS", "size"), ("AU", "passes"):
        (file,) = archive.glob(f"results/_runs/*/*/{method}-*.json")
        record = read_json(file)
        record["repetitions"][1]["trace"][2][column] *= 1.01
        file.write_text(json.dumps(record))
    fit_receipts(archive)
    remake(archive, "gather", "grid", "svg", "rates", "agreement", "provenance")
    first, second = check(archive, fails=True).split("Computing the runs again")
    assert "FAILED" not in first
    found = re.findall(r"FAILED: e: (\w+) on mine.*: in repetition 1, (\w+) at iteration \d+ is stored as", second)
    assert found == [("AN", "gap"), ("AU", "passes"), ("LBFGS", "size")]
    assert "recomputed/results/e/traces.csv" in left_beside(archive)
    assert {name.rpartition(".")[2] for name in left_beside(archive)} == {"csv", "log"}


def test_the_record_follows_the_tables_and_a_printed_table_that_was_left_behind_fails(archive):
    snakemake(set_up(archive, **{"lambda": 0.5}), "results/e/summary.csv")
    output = check(archive, fails=True)
    assert "FAILED: results/e/table.md: line" in output
    assert "e: 6 of 7 runs agree" in output
    (archive / "figures/e.svg").unlink()
    snakemake(set_up(archive, **{"lambda": 0.25, "title": "Another"}), "figures/e.pdf")
    assert "The check has passed" in check(archive)


def test_another_matplotlib_or_release_is_named_and_its_numbers_are_still_compared(archive):
    versions = archive / "results/e/versions.csv"
    shutil.copy(archive / "figures/e.svg", archive / "figures/e.pdf")
    change(versions, lambda rows: rows.package == "matplotlib", "version", lambda text: "3.0")
    assert "it is not as the workflow left it" in check(archive, fails=True)
    fit_receipts(archive)
    output = check(archive)
    assert "drawn with Matplotlib 3.0" in output
    assert "1 picture of another Matplotlib" in output
    assert "remade/figures/e.pdf" in left_beside(archive)

    change(versions, lambda rows: rows.package == "minibatch-acd", "version", lambda text: "0.4.0")
    replace(archive / "results/e/table.md", "Median", "Typical")
    pd.read_csv(archive / "results/e/summary.csv", dtype=str).drop(columns="given_C").to_csv(
        archive / "results/e/summary.csv", index=False
    )
    fit_receipts(archive)
    assert "minibatch-acd 0.4.0" in check(archive)
    replace(archive / "results/e/table.md", r"(\| mine \| \D*)\d", r"\g<1>77")
    fit_receipts(archive)
    assert "FAILED: results/e/table.md: line" in check(archive, fails=True)


def test_only_the_recorded_code_in_the_archive_is_run(original, archive):
    (archive / "mine.py").write_text(f"{OWN}\nunused = 1\n")
    (archive / "rows.txt").write_text(ROWS.replace("1:2", "1:2.5", 1))
    output = check(archive, fails=True)
    assert "FAILED: mine.py is not the recorded code" in output
    assert "rows.txt is not the recorded file" in output
    assert "e: 0 of 7 runs agree" in output
    replace(archive / "results/e/config.yaml", "mine.py:descent", f"{original.as_posix()}/mine.py:descent")
    assert "mine.py lies outside the archive, and is not run" in check(archive, fails=True)


CACHED = """
import joblib, numpy as np, helper
@joblib.Memory("cache", verbose=0).cache
def load():
    return np.eye(3) * helper.SCALE, np.ones(3)
"""


def test_a_cache_does_not_hide_that_the_code_behind_it_has_changed(tmp_path):
    folder = tmp_path / "archive"
    folder.mkdir()
    (folder / "mine.py").write_text(CACHED)
    (folder / "helper.py").write_text("SCALE = 1")
    study = {"problem": "quadratic", "datasets": "mine", "methods": "AN", "taus": 1}
    configure(folder, datasets={"mine": {"python": "mine.py:load"}}, experiments=only(e=study))
    snakemake(folder, "results/e/summary.csv")
    (folder / "helper.py").write_text("SCALE = 2")
    assert "FAILED: helper.py is not the recorded code" in check(folder, fails=True)


def test_a_copy_that_fails_leaves_nothing(archive):
    full = f"import shutil\ndef full(*paths):\n    raise OSError('No space left')\nshutil.copyfile = full\n{ACD[-1]}"
    assert "cannot copy this folder's files" in execute([sys.executable, "-c", full, "check"], cwd=archive, fails=True)
    assert list(archive.parent.iterdir()) == [archive]


def test_what_it_cannot_compute_is_a_failure_with_its_cause(archive):
    assert "takes no --directory" in check(archive, "--directory", "elsewhere", fails=True)
    assert "unknown finished experiment 'f'" in check(archive, "f", fails=True)
    assert "e: could not be computed" in check(archive, "--dry-run", fails=True)
    next(archive.glob("results/_runs/*/*/AN-*.json")).unlink()
    assert "stored runs that config.yaml describes are missing" in check(archive, fails=True)
    (archive / "results/e/config.yaml").write_text("seed: [")
    assert "config.yaml is not the record of e" in check(archive, fails=True)


def test_an_address_without_its_query_is_not_asked_for(tmp_path):
    folder = tmp_path / "archive"
    folder.mkdir()
    with serving({"/download?id=61": ROWS.encode()}) as server:
        address = f"{server.url}/download"
        study = {"problem": "logistic", "datasets": "mine", "methods": "AN", "taus": 1}
        configure(folder, datasets={"mine": {"url": f"{address}?id=61"}}, experiments=only(e=study))
        snakemake(folder, "results/e/summary.csv")
        assert "id=61" not in text_of(folder / "results/e/config.yaml")
        (folder / "data/downloads/mine").rename(folder / "copy.txt")
        assert "The check has passed" in check(folder)
        (folder / "copy.txt").unlink()
        assert "Place the file at data/mine, or give --config" in check(folder, fails=True)
        assert "The check has passed" in check(folder, "--config", f"datasets={{mine: {{url: '{address}?id=61'}}}}")


WAITS = """
import os, time
if "WAIT" in os.environ:
    open(os.environ["WAIT"], "w").write(str(os.getpid()))
    time.sleep(600)
"""


@needs_posix_signals
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM"])
def test_it_copies_no_secret_and_nothing_behind_a_link_and_a_signal_leaves_nothing(archive, tmp_path, name):
    (tmp_path / "shared").mkdir()
    (tmp_path / "shared/large").write_text("large")
    (archive / "link").symlink_to(tmp_path / "shared")
    (archive / ".env").write_text("secret")
    (archive / "mine.py").write_text(OWN + WAITS)
    marker = tmp_path / "shared/job"
    with subprocess.Popen([*ACD, "check"], cwd=archive, env=os.environ | {"WAIT": str(marker)}) as process:
        wait_until(marker.exists, process)
        (scratch,) = tmp_path.glob("archive-scratch-*")
        assert (scratch / "link").is_symlink()
        assert not (scratch / ".env").exists()
        family = psutil.Process(process.pid).children(recursive=True)
        process.send_signal(getattr(signal, name))
    assert process.returncode
    _, alive = psutil.wait_procs(family, timeout=30)
    assert [each for each in alive if each.status() != psutil.STATUS_ZOMBIE] == []
    assert sorted(path.name for path in tmp_path.iterdir()) == ["archive", "shared"]


def with_one_change(file, rng):
    """Change one digit of a text, or one spot of a picture."""
    if file.suffix == ".png":
        pixels = imread(file)
        pixels[rng.randrange(pixels.shape[0]), rng.randrange(pixels.shape[1]), 0] += 0.5
        return imsave(file, pixels % 1.01)
    content = file.read_bytes()
    if file.suffix == ".pdf":
        places = [content.index(b"stream\n") + rng.randrange(20, 200)]
    else:  # The first digit of a number is never rounding. A seed in the configuration changes every run.
        start = content.index(b"\nseed") if file.suffix == ".yaml" else 0
        end = start + 10 if start else len(content)
        places = [start + found.start() for found in re.finditer(rb"(?<![\w.])\d", content[start:end])]
    place = rng.choice(places or [len(content) - 2])
    file.write_bytes(content[:place] + (b"3" if content[place] != ord("3") else b"7") + content[place + 1 :])


def test_one_changed_value_in_any_file_fails(original, tmp_path):
    archive, rng = whole_copy(original, tmp_path), random.Random(0)
    files = [*archive.glob("results/**/*.*"), *archive.glob("figures/*")]
    files = [
        path
        for path in files
        if path.name != "departures.json"
        and path.parts[-3] != "_report"
        and not {"_runs", "_receipts"} & set(path.parts)
    ]
    # No run can vouch for a list of versions, so only its receipt speaks against a change.
    late = [path for path in files if path.name in ("versions.csv", "provenance.html", "config.yaml")]
    files = sorted(set(files) - set(late))
    for file in files:
        for _ in range(20):
            with_one_change(file, rng)
            assert remade.difference(file, original / file.relative_to(archive)), file
            last = file.read_bytes()
            shutil.copy(original / file.relative_to(archive), file)
        file.write_bytes(last)
    fit_receipts(archive)
    for file in late:
        if file.suffix != ".yaml":
            replace(file, r"(requests\D+)\d", r"\g<1>77")
    failed = set(re.findall(r"FAILED: (\S+):", check(archive, fails=True)))
    assert failed >= {file.relative_to(archive).as_posix() for file in [*files, *late] if file.suffix != ".yaml"}
    with_one_change(archive / "results/e/config.yaml", rng)
    assert "stored runs that config.yaml describes are missing" in check(archive, "e", fails=True)


def numbers_in(value, path=()):
    if isinstance(value, dict | list):
        for key, inner in value.items() if isinstance(value, dict) else enumerate(value):
            yield from numbers_in(inner, (*path, key))
    elif type(value) in (int, float) and value and value == value:
        yield path


@pytest.mark.parametrize("method", ["AN", "Own", "LBFGS", "ADAPTIVE"])
def test_one_changed_value_in_a_run_differs_unless_it_is_a_time(original, method):
    record = read_json(min(original.glob(f"results/_runs/*/*/{method}-*.json")))
    assert repeated.compare(record, record).kind == repeated.AGREES
    paths = list(numbers_in(record))
    for *parents, key in random.Random(0).sample(paths, min(len(paths), 300)):
        changed = holder = copy.deepcopy(record)
        for parent in parents:
            holder = holder[parent]
        holder[key] = 2 * holder[key] + 1e-9
        is_a_cost = key in ("seconds", "threads", "stepsize_products", "f_star_error")
        assert (repeated.compare(changed, record).kind == repeated.AGREES) == is_a_cost, (parents, key)


def test_a_run_that_the_clock_has_cut_short_is_counted_apart_with_both_ends(original):
    stored = read_json(min(original.glob("results/_runs/*/*/AN-*.json"))) | {"max_seconds": 1}
    fresh = copy.deepcopy(stored)
    for repetition in fresh["repetitions"]:
        repetition |= {"status": "budget", "stopped_by": "max_seconds", "trace": repetition["trace"][:3]}
    outcome = repeated.compare(stored, fresh)
    assert outcome.kind == repeated.BY_THE_CLOCK
    assert re.search(r"It was ‘converged’ after \d+ iterations and \S+ s, and is ‘budget’ after \d+ it", outcome.words)


@pytest.mark.skipif(is_missing("git"), reason="needs git")
def test_a_figure_from_real_files_is_kept_in_a_clone_and_passes_the_check(libsvm, tmp_path):
    source, clone = tmp_path / "source", tmp_path / "clone"
    source.mkdir()
    configure(source, experiments={"logistic": {"datasets": "colon-cancer", "taus": 64}})
    fresh = snakemake(source, "figure4", "--config", f"mirror={libsvm}")
    assert "\n6 of 6 runs agree with the published ones: results/logistic/agreement.csv" in fresh
    (source / ".gitattributes").write_text("* -text\n")
    for words in "init -q", "add results figures my.yaml .gitattributes", "commit -qm figure", "clone -q . ../clone":
        execute([*GIT, *words.split()], cwd=source)

    kept = snakemake(clone, "figure4", "--config", "mirror=nowhere")
    assert "Runs: 0 computed, 6 kept.\nAs stored, with no run computed now, 6 of 6 runs agree" in kept
    assert not (clone / "data").exists()
    assert execute([*GIT, "status", "--porcelain", "results", "figures"], cwd=clone) == ""
    assert "6 of 6 runs agree with the stored ones" in check(clone, "--config", f"mirror={libsvm}")
    assert "mirror" not in text_of(clone / "results/logistic/config.yaml")
