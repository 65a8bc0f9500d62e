"""What happens when Snakemake drops an attribute that we use."""

import logging
import re
import tomllib
from types import SimpleNamespace

import pytest
from harness import ROOT, copy_checkout, snakemake, text_of, tiny_project

from acd.orchestration import internals
from acd.orchestration.console.progress import Progress

pytestmark = pytest.mark.slow


def test_no_rule_touches_the_workflow_object():
    rules = [ROOT / "Snakefile", *ROOT.glob("workflow/rules/*.smk")]
    code = re.sub("#.*", "", "".join(text_of(path) for path in rules))
    assert "internals.local_cores(workflow)" in code
    assert re.findall(r"\bworkflow\.\w+", code) == []


def test_without_the_optional_ones_the_workflow_still_runs(tmp_path):
    source = copy_checkout(tmp_path / "checkout") / "src/acd/orchestration/internals.py"
    renamed, count = re.subn(r'(_optional\(workflow, f?")', r"\1gone_", text_of(source))
    source.write_text(renamed, encoding="utf-8")
    output = snakemake(tiny_project(tmp_path), "data/prepared/007.npz", root=tmp_path / "checkout")
    assert count >= 5
    assert "Tables:" in output
    assert (tmp_path / "data/prepared/007.npz").exists()


def test_a_log_record_with_other_fields_is_shown_as_it_is():
    assert Progress().filter(logging.makeLogRecord({"event": "progress", "levelno": logging.INFO}))


def test_without_a_needed_one_the_message_names_the_supported_versions(capsys):
    with pytest.raises(SystemExit):
        internals.users_config(SimpleNamespace())
    assert "config_settings.overwrite_config. minibatch-acd supports snakemake>=" in capsys.readouterr().err
    assert internals.SUPPORTED in tomllib.loads(text_of(ROOT / "pyproject.toml"))["project"]["dependencies"]
    assert f"snakemake=={internals.TESTED}" in text_of(ROOT / "constraints.txt").split()


@pytest.mark.parametrize(("arguments", "lifted"), [([], True), (["--max-jobs-per-timespan", "5/1s"], False)])
def test_snakemakes_default_rate_limit_is_lifted_and_the_users_stays(tmp_path, arguments, lifted):
    report = 'onsuccess:\n    print("lifted:", workflow.scheduler.job_rate_limiter is None)\n'
    (tmp_path / "Snakefile").write_text(f'include: "{ROOT.as_posix()}/Snakefile"\n{report}')
    assert f"lifted: {lifted}" in snakemake(tmp_path, "data/synthetic/type3-n5-seed0.npz", *arguments, root=tmp_path)
