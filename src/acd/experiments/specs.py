"""What each job is told. Snakemake reruns a job when its text changes, so each holds only what matters to it."""

import json
from dataclasses import asdict
from typing import Any

from acd.experiments.fingerprint import fingerprint
from acd.experiments.plan import Plan, derived_seed


def spec(job: str, **settings: Any) -> str:
    return json.dumps({"job": job, "code": fingerprint(job), **settings})


def download(plan: Plan, dataset: str) -> str:
    # No fingerprint and no mirror: neither makes a file that we already hold wrong.
    address = plan.address(dataset, mirrored=False)
    return json.dumps({"job": "download", "address": address, "sha256": plan.config.datasets[dataset].sha256})


def download_context(plan: Plan, dataset: str) -> str:
    entry = plan.config.datasets[dataset].model_dump()
    return json.dumps({"dataset": dataset, "source": plan.address(dataset, mirrored=True), "entry": entry})


def read(plan: Plan, dataset: str) -> str:
    raw = plan.raw_file(dataset)
    source = plan.address(dataset, mirrored=False) if raw == [f"data/downloads/{dataset}"] else "".join(raw)
    return spec("read", dataset=dataset, source=source, entry=plan.config.datasets[dataset].model_dump())


def synthesise(name: str, n: str, seed: str) -> str:
    return spec("synthesise", name=name, n=int(n), seed=derived_seed(int(seed), name))


def problem(plan: Plan, name: str) -> str:
    wanted = plan.problems[name]
    return spec("problem", **asdict(wanted), rescaling_seed=derived_seed(wanted.seed, "rescale", wanted.dataset))


def problem_context(plan: Plan, name: str) -> str:
    return json.dumps({"largest_tau": plan.largest_tau(plan.problems[name])})


def run(plan: Plan, name: str) -> str:
    return spec("run", **plan.runs[name].settings())


def gather(plan: Plan, name: str) -> str:
    experiment = plan.experiments[name]
    # The job ignores these, but Snakemake would not notice that its inputs were reordered.
    order = {"datasets": plan.datasets([name]), "methods": experiment.methods}
    return spec("gather", skipped=plan.datasets([name], skipped=True), skip_clipped=experiment.skip_clipped, **order)


def grid(plan: Plan, name: str) -> str:
    experiment = plan.experiments[name]
    return spec(
        "grid",
        title=experiment.title or name,
        taus=sorted(experiment.taus),
        columns=experiment.columns,
        x_axis=experiment.x_axis or plan.config.x_axis,
        skipped=plan.datasets([name], skipped=True),
    )


def theory(plan: Plan, prefix: str) -> str:
    n, repetitions = (100, 100) if prefix else (1000, 1000)
    return spec("theory", n=n, repetitions=repetitions, seed=derived_seed(plan.config.seed, "theory"))


def claims(plan: Plan, prefix: str) -> str:
    skipped: dict[str, list[str]] = {}
    for name in plan.members(prefix, paper_only=True):
        experiment = plan.experiments[name]
        for row in experiment.datasets:
            if row.dataset in plan.config.skip_datasets:
                skipped.setdefault(experiment.for_row(row).problem, []).append(row.dataset)
    return spec("claims", skipped=skipped)


def overviews(plan: Plan, prefix: str) -> str:
    paper = plan.members(prefix, paper_only=True) or plan.members(prefix)
    return spec("overviews", paper=paper, skipped=plan.datasets(plan.members(prefix), skipped=True))


def provenance(plan: Plan, prefix: str) -> str:
    return spec("provenance", skipped=plan.datasets(plan.members(prefix), skipped=True))
