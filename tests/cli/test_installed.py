"""The package in a new environment outside the checkout, and the same target through a real queue."""

import json
import os
import re
import shlex
import shutil
import sys
from importlib.metadata import distributions
from pathlib import Path

import pandas as pd
import pytest
import spooler
import warm
from harness import (
    ON_WINDOWS,
    REDRAWN,
    ROOT,
    SHIPPED,
    careless_copy,
    configure,
    copy_checkout,
    execute,
    is_missing,
    job_counts,
    needs_a_queue,
    snakemake,
    tables,
    text_of,
)
from matplotlib.image import imread
from uv import find_uv_bin

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("installed")]
# Root ignores file modes unless it gives up the right to.
IS_ROOT = not ON_WINDOWS and os.geteuid() == 0
OBEY_MODES = ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-dac_override"] if IS_ROOT else []


def uv(*arguments):
    return execute([find_uv_bin(), "--quiet", *arguments], env={"UV_SYSTEM_CERTS": "1"} | os.environ)


def install(folder, requirement):
    """Return the `acd` command of a new environment, in which the package is read-only."""
    uv("venv", "--python", sys.executable, folder / "env")
    # It gets the versions of this environment, which are the pinned ones unless those do not install here.
    (folder / "versions.txt").write_text(
        "\n".join(f"{each.name}=={each.version}" for each in distributions() if each.name != "minibatch-acd")
    )
    uv("pip", "install", "--python", folder / "env", "--constraint", folder / "versions.txt", requirement)
    if ON_WINDOWS:  # A folder there has no mode that would keep a process from writing.
        return [folder / "env/Scripts/acd.exe"]
    (package,) = folder.glob("env/lib/*/site-packages/acd")
    for path in [package, *package.rglob("*")]:
        path.chmod(path.stat().st_mode & ~0o222)
    execute([*OBEY_MODES, "touch", package / "probe"], fails=True)
    return [*OBEY_MODES, folder / "env/bin/acd"]


def use(acd, folder, *arguments):
    folder.mkdir(exist_ok=True)
    # The manual's snippets use pyplot, which on Windows would want a window even where there is no display.
    settings = {"NUMBA_CACHE_DIR": str(folder.parent / "cache"), "MPLBACKEND": "agg"}
    return execute([*acd, *arguments], cwd=folder, env=os.environ | settings)


def assert_solves(acd, folder):
    (folder / "tiny.txt").write_text("1 1:1 2:2\n-1 2:1\n1 1:3\n")
    assert "converged" in use(acd, folder, "solve", "tiny.txt", "--problem", "logistic", "--method", "AN", "--tau", "2")


@pytest.fixture(scope="module")
def from_wheel(tmp_path_factory):
    base = tmp_path_factory.mktemp("wheel")
    uv("build", "--python", sys.executable, "--out-dir", base, copy_checkout(base / "checkout"))
    shutil.rmtree(base / "checkout")
    acd = install(base, next(base.glob("*.whl")))
    folder = base / "empty"
    return acd, folder, use(acd, folder, "reproduce", "quick", "--report", "report.html")


def test_quick_from_a_wheel(from_wheel):
    acd, folder, output = from_wheel
    names = [name for name in SHIPPED if name.startswith("quick-")] + [
        f"quick-{name}" for name in ("claims", "rates", "speedup-vs-tau")
    ]
    assert {path.name for path in folder.glob("figures/*")} == {
        f"{name}.{kind}" for name in names for kind in ("png", "pdf")
    } | {f"{name}.tex" for name in names[:-3]}
    claims = pd.read_csv(folder / "results/quick-claims.csv")
    assert list(claims)[:6] == ["claim", "statement", "verdict", "cases", "held", "evidence"]
    assert claims.claim.tolist() == list(range(1, 17))
    assert (claims.cases > 0).all()
    assert set(claims.verdict[claims.claim.between(8, 12)]) == {"holds"}  # They are proved, so this checks our code.
    lines = output.partition("Creating report")[0].splitlines()
    progress = [line for line in lines if " jobs done " in line]
    assert len(lines) - len(progress) < 60
    assert 0 < len(progress) < 40  # A slower machine prints more of these, but it would need two hours for 40.
    minutes, seconds = map(int, progress[-1].split()[-1].split(":"))
    assert len(progress) <= 2 + (60 * minutes + seconds + 1) / 15  # Only the first and the last may come sooner.
    assert "quick-claims.md" in output
    assert text_of(folder / "results/quick-claims.md").startswith("# Small trial runs")
    assert_solves(acd, folder)


def test_no_published_run_ends_past_its_epochs(from_wheel):
    runs = pd.read_csv(from_wheel[1] / "results/quick-runs.csv").query("status == 'budget'")
    assert (runs.epochs <= runs.max_epochs).all()
    assert (runs.epochs < runs.max_epochs).any()


def test_quick_agrees_with_the_published_run(from_wheel):
    """After a change that is meant to alter results, `make reference` publishes the new ones."""
    _, folder, output = from_wheel
    table = pd.read_csv(folder / "results/quick-agreement.csv")
    count = len(pd.read_csv(ROOT / "reference/quick-runs.csv"))
    assert table.difference.dropna().tolist() == []
    assert table.agreement.tolist() == ["agrees"] * count
    assert f"{count} of {count} runs agree with the published ones: results/quick-agreement.csv" in output
    ours, published = (pd.read_csv(path / "quick-claims.csv") for path in (folder / "results", ROOT / "reference"))
    assert list(ours) == list(published)
    assert ours.verdict.tolist() == published.verdict.tolist()


def test_a_zip_of_the_results_passes_the_check_from_the_wheel(from_wheel, tmp_path):
    acd, folder, _ = from_wheel
    shutil.unpack_archive(shutil.make_archive(tmp_path / "archive", "zip", folder, "results"), folder.with_name("zip"))
    output = use(acd, folder.with_name("zip"), "check", "quick-svm")
    assert "18 tables and texts; 8 runs" in output
    assert "quick-svm: 8 of 8 runs agree" in output


def test_the_page_on_tables_names_every_column_and_its_example_runs(from_wheel):
    folder = from_wheel[1]
    page = text_of(ROOT / "docs/results.md")
    columns = {column for path in folder.glob("results/**/*.csv") for column in pd.read_csv(path, nrows=0)}
    assert len(columns) > 60
    assert {column for column in columns if f"`{column}`" not in page} == set()
    example = page.partition("```python")[2].partition("```")[0]
    assert "digits" in execute([sys.executable, "-c", example], cwd=folder)


def front_page(folder):
    line = next(line for line in text_of(folder / "report.html").splitlines() if "workflow_desc =" in line)
    return json.JSONDecoder().raw_decode(line.partition("=")[2].strip())[0]


def test_report_starts_with_the_verdicts(from_wheel):
    """The folder was empty when the report was asked for."""
    folder = from_wheel[1]
    report = text_of(folder / "report.html")
    front = front_page(folder)
    parts = [">Verdicts<", "ACD is always", ">Figures<", "Figure 7 of the paper", ">Tables<", "load_digits", "numba"]
    assert sorted(parts, key=front.index) == parts
    assert front.count(f"{os.sep}summary.csv</a>") == 9
    # Each picture is looked up among the report's files by its path, which has the system's own separator.
    pictures = re.findall(r'<img [^>]*data-path="(.*?)"', front)
    assert len(pictures) == front.count("<img") == 12
    assert [path for path in pictures if f"{json.dumps(path)}: {{" not in report] == []
    assert "system-message" not in front


def test_a_wheels_results_are_current_in_the_clone_and_a_variants_verdicts_say_so_first(from_wheel, tmp_path):
    folder = careless_copy(from_wheel[1], tmp_path / "home")
    assert "Nothing to be done" in snakemake(folder, "quick")  # That covers the digest of our code.
    configure(folder, experiments={"quick-logistic": {"lambda": 0.5, "taus": 1}, "quick-svm": None})
    snakemake(folder, "quick", "--report-after-run", "--report", "report.html")
    changed = "The experiment quick-logistic (Figure 4) has λ = 0.5; τ = 1."
    dropped = "The experiment quick-svm (Figure 7) is left out."
    for text in text_of(folder / "results/quick-claims.md"), front_page(folder):
        assert max(text.index(changed), text.index(dropped)) < text.index("ACD is always")
    verdicts = pd.read_csv(folder / "results/quick-claims.csv", index_col="claim", keep_default_na=False)
    assert verdicts.departures[[3, 7, 9]].tolist() == [changed, dropped, ""]
    assert verdicts.evidence[3].startswith(changed)


def test_runs_with_an_l1_term_enter_no_verdict(from_wheel, tmp_path):
    folder = careless_copy(from_wheel[1], tmp_path / "home")
    cases = []
    for entry in {}, {"l1_share": 0.1}, None:
        configure(folder, experiments={"quick-logistic-rescaled": entry})
        snakemake(folder, "results/quick-claims.csv")
        cases.append(pd.read_csv(folder / "results/quick-claims.csv").cases.tolist())
    assert cases[0] != cases[1] == cases[2]


@pytest.mark.skipif(is_missing("git"), reason="needs git")
def test_quick_from_a_git_url(from_wheel, tmp_path):
    repository = copy_checkout(tmp_path / "repository")
    for words in ("init -q", "add .", "-c user.name=test -c user.email=test@example.invalid commit -qm test"):
        execute(["git", *words.split()], cwd=repository)
    acd = install(tmp_path, f"git+{repository.as_uri()}")
    folder = careless_copy(from_wheel[1], tmp_path / "copy")
    assert "Nothing to be done" in use(acd, folder, "reproduce", "quick")  # So its code is the wheel's, file for file.
    use(acd, folder, "reproduce", "results/quick-claims.csv", "--config", "skip_datasets=[digits,type1,type4]")
    verdicts = pd.read_csv(folder / "results/quick-claims.csv").set_index("claim")
    assert verdicts.verdict[3] == "not tested" != verdicts.verdict[7]
    assert "digits" in verdicts.evidence[3]


@needs_a_queue
def test_quick_through_a_real_queue(from_wheel, tmp_path):
    requests = tmp_path / "requests"
    folder = tmp_path / "empty"
    folder.mkdir()
    submit = (
        f"echo {{threads}} {{resources.mem_mb}} {{resources.runtime}} >> {requests}; tsp {spooler.THIS_SCRIPT} run 0"
    )
    queue = (
        os.environ
        | {"TS_SOCKET": str(tmp_path / "socket"), "TS_SLOTS": "2", "TMPDIR": str(tmp_path)}
        | warm.environment()
    )
    profile = ["--profile", ROOT / "profiles/generic", "--cluster-generic-submit-cmd", submit]
    words = [Path(sys.executable).with_name("snakemake"), "--snakefile", ROOT / "Snakefile", *profile]
    try:
        jobs = job_counts(
            execute([*words, "--seconds-between-status-checks", "1", "--", "quick"], cwd=folder, env=queue)
        )
        listing = execute(["tsp"], env=queue)
    finally:
        execute(["tsp", "-K"], env=queue)
    assert tables(folder) == tables(from_wheel[1]) != {}
    assert {path.name for path in folder.glob("figures/*")} == {path.name for path in from_wheel[1].glob("figures/*")}
    threads, memory, minutes = pd.read_csv(requests, sep=" ", header=None).T.to_numpy()
    assert len(listing.splitlines()) - 1 == len(threads) <= 12 < jobs["solve"] / 7
    assert set(threads) == {1}
    assert memory.min() >= 800
    assert memory.max() < 1700
    assert minutes.max() >= 25  # The times of a submission's 25 runs add up.


def follow(page, acd, folder, printed="converged", warns_of=None, in_the_clone=False):
    """Run every command and snippet as printed. A block that starts with a file's name is saved.

    No command may warn, except of the experiment `warns_of`. The workflow is quicker `in_the_clone`, which has the same
    code as the wheel. The example `restart` needs downloads, so it is only planned.
    """
    folder.mkdir(exist_ok=True)
    found = re.findall(r"```(\w+)\n(.*?)```", text_of(ROOT / page), re.DOTALL)
    for language, code in found:
        name = re.match(r"# (\w+\.\w+)\n", code)
        if name:
            (folder / name[1]).write_text(code, encoding="utf-8")
        elif language == "python":
            output = use([acd[-1].with_stem("python")], folder, "-c", code)
            assert printed in output or "print" not in code
        elif language == "latex" and not is_missing("pdflatex"):
            start = r"\documentclass[twocolumn]{article}\usepackage{graphicx}"
            (folder / "paper.tex").write_text(rf"{start}\begin{{document}}{code}\end{{document}}")
            assert "Overfull" not in use(["pdflatex"], folder, "-interaction=nonstopmode", "paper")
        elif language != "latex":
            for program, *arguments in (shlex.split(line, comments=True) for line in code.splitlines()):
                assert program == "acd"
                if "restart.yaml" in arguments:
                    arguments.append("--dry-run")
                if in_the_clone and arguments[0] == "reproduce":
                    output = snakemake(folder, *arguments[1:])
                else:
                    output = use(acd, folder, *arguments)
                assert "Warning" not in output.replace(f"Warning: {warns_of}: ", "")
    assert len(found) >= 2


def test_the_readme(from_wheel):
    """Its `quick` has been made already, and the paper's figures, which take minutes, are only planned."""
    acd, folder, _ = from_wheel
    folder = shutil.copytree(folder, folder.with_name("readme"))
    follow("README.md", acd, folder)
    figures = re.findall(r"`acd reproduce (figure\d)`", text_of(ROOT / "README.md"))
    assert len(figures) == 7
    assert "solve" in job_counts(use(acd, folder, "reproduce", *figures, "--dry-run"))


def test_the_worked_examples(from_wheel):
    acd, quick, _ = from_wheel
    folder = quick.with_name("worked")
    follow("docs/worked-examples.md", acd, folder, printed="1.000000", warns_of="quadratics", in_the_clone=True)
    assert (folder / "distance.png").exists()
    assert (folder / "panel.png").exists()
    gains = pd.read_csv(folder / "results/quadratics/gains.csv").set_index("n").gain_in_iterations
    assert 1 < gains[50] < gains[200]
    assert "A variant of Figure 2" in text_of(folder / "figures/quadratics.tex")

    epochs = pd.read_csv(folder / "results/sigma/summary.csv").pivot_table("epochs", "lambda", "options", "median")
    costs = epochs.div(epochs["factor=1"], axis="index")
    assert costs[["factor=0.1", "factor=10"]].stack().between(2.2, 3.9).all()
    assert costs[["factor=0.01", "factor=100"]].stack().between(6.4, 9.7).all()


def test_the_page_on_own_studies_and_its_sweep(from_wheel):
    acd = from_wheel[0]
    folder = from_wheel[1].with_name("study")
    follow("docs/own-methods.md", acd, folder, in_the_clone=True)
    assert sum(len(text_of(path).splitlines()) for path in folder.glob("saga.*")) < 80
    snakemake(folder, "figures/saga-accuracy.svg", "--configfile", "saga.yaml")
    assert imread(folder / "figures/saga-accuracy.png").shape[1] == pytest.approx(3.3 * 300, abs=1)
    assert 'width="237.6pt"' in text_of(folder / "figures/saga-accuracy.svg")
    summary, traces = (pd.read_csv(folder / f"results/saga-accuracy/{name}.csv") for name in ("summary", "traces"))
    best = summary[summary.best]
    assert set(best.status) == {"converged"}
    assert len(summary) == 2 * 7 * 3
    assert len(best) == 2 * 3 * 3
    assert set(best.options.dropna()) == {"step=1", "step=3"}
    assert traces.accuracy.notna().all()
    assert (best.accuracy > 0.85).all()
    assert (best.groupby("dataset").accuracy.std() < 0.01).all()
    table = text_of(folder / "results/saga-accuracy/captioned-table.tex")
    assert all(each.replace("=", "~=~") in table for each in best.options.dropna())
    config = folder / "saga.yaml"
    edited = text_of(config).replace("0.1, 0.3", "0.1, 0.2, 0.3").replace("L-BFGS", "relabelled")
    config.write_text(edited, encoding="utf-8")
    planned = snakemake(folder, "figures/saga-accuracy.png", "--configfile", config, "--dry-run")
    assert job_counts(planned) == {"solve": 2} | REDRAWN
