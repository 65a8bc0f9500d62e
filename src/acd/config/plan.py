"""The problems and runs that a configuration asks for. Equal ones get one name, and so one job."""

import hashlib
import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from pathlib import Path
from typing import Any

from acd import user
from acd.config.experiment_entry import Experiment
from acd.config.method_facts import BUILT_IN, MethodFacts, users
from acd.config.schema import Config
from acd.datasets.synthetic import QUADRATICS

LIBSVM_SITE = "https://www.csie.ntu.edu.tw/~cjlin/libsvmtools/datasets"

DOWNLOADS = "data/downloads/"
# The experiment behind each of the paper's figures.
FIGURES = dict(enumerate("logistic-large quadratics speedup logistic logistic-rescaled logistic-large svm".split(), 1))  # noqa: SIM905
# A run's seeds derive from these names for its sampling. Changing one would change its batches.
SEED_NAMES = {"NN": "NN3", "NNA": "NN", "NNA2": "NN2"}


def digest(*parts: Any, length: int = 8) -> str:
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()[:length]


def derived_seed(*identity: Any) -> int:
    """A seed that depends on nothing but what it is for."""
    return int(digest(*identity), 16)


def methods_of(config: Config) -> dict[str, MethodFacts]:
    own = {name: entry for name, entry in config.methods.items() if entry.function}
    return BUILT_IN | {
        name: users(name, str(each.function), each.algorithm, each.takes_tau) for name, each in own.items()
    }


@dataclass(frozen=True)
class ProblemSpec:
    problem: str
    dataset: str
    n: int | None  # of a synthetic quadratic
    rescaled: bool
    lam: float | None
    seed: int
    C: float | None

    @property
    def name(self) -> str:
        # Seeds derive from this name, so it must stay what it is for every problem that could be configured before.
        identity = [self.problem, self.dataset, self.n, self.rescaled, self.lam, self.seed, *filter(None, [self.C])]
        return f"{self.dataset}/{self.problem}-{digest(*identity)}"

    @property
    def rescaling_seed(self) -> int | None:
        return derived_seed(self.seed, "rescale", self.dataset) if self.rescaled else None

    @property
    def data_file(self) -> str:
        if self.n:
            return f"data/synthetic/{self.dataset}-n{self.n}-seed{self.seed}.npz"
        return f"data/prepared/{self.dataset}.npz"


@dataclass(frozen=True)
class RunSpec:
    problem: ProblemSpec
    method: str
    tau: float | None  # None if the method fixes its own
    parameters: str  # empty unless the method is ACD or CD
    repetitions: int
    tolerance: float
    limits: tuple[tuple[str, float | None], ...]  # max_epochs, max_passes and max_seconds
    timed: bool
    threads: int
    seed_name: str
    options: str  # of a user's function, as a JSON object
    metrics: tuple[tuple[str, str], ...]  # each name, with its function
    inputs: tuple[str, ...]  # the files that the user's functions read

    @cached_property
    def name(self) -> str:
        tau = "" if self.tau is None else f"-tau{self.tau:g}"
        limits = self.repetitions, self.tolerance, self.limits, self.timed
        rest = digest(self.method, self.tau, limits, self.options, self.metrics, self.inputs)
        threads = f"threads{self.threads}" if self.threads > 1 else ""
        method = re.sub(r"[^\w.]", "_", self.method)
        words = [method + tau, self.parameters, "timed" if self.timed else "", threads, rest]
        return f"{self.problem.name}/{'-'.join(filter(None, words))}"

    @property
    def seeds(self) -> list[int]:
        """A longer budget continues the same run, and all step sizes, options and threads see the same batches."""
        return [derived_seed(self.problem.name, self.seed_name, self.tau, k) for k in range(self.repetitions)]


class Plan:
    def __init__(self, config: Config, cores: int | None = None) -> None:
        """No timed run asks for more threads than `cores`."""
        self.config, self._cores = config, cores
        self.methods = methods_of(config)
        self.experiments = {name: entry for name, entry in config.experiments.items() if entry}
        self.runs_of = {name: self._expand(entry) for name, entry in self.experiments.items()}
        self.runs = {run.name: run for runs in self.runs_of.values() for run in runs}
        self.problems = {run.problem.name: run.problem for run in self.runs.values()}

    def _expand(self, experiment: Experiment) -> list[RunSpec]:
        cores = self._cores if experiment.target == "timing" else None
        runs: list[RunSpec] = []
        taus = sorted(experiment.taus) or [1]
        counts = sorted(min(count, cores or count) for count in experiment.threads)
        for row in experiment.datasets:
            if row.dataset in self.config.skip_datasets:
                continue
            own = experiment.for_row(row)
            n = own.n if row.dataset in QUADRATICS else None
            for lam, C in product(own.lam or [None], own.C or [None]):
                problem = ProblemSpec(own.problem, row.dataset, n, own.rescale, lam, self.config.seed, C)
                for parameters, method, threads, tau in product(own.parameters, own.methods, counts, taus):
                    runs += self._runs(problem, own, method, tau, parameters, threads)
        return list(dict.fromkeys(runs))

    def _runs(
        self, problem: ProblemSpec, own: Experiment, method: str, tau: float, parameters: str, threads: int
    ) -> Iterator[RunSpec]:
        """One for each combination of the method's options. A setting that it ignores is left out, so it runs once."""
        facts = self.methods[method]
        entry = self.config.methods[method] if facts["function"] else None
        options = dict(sorted(entry.options.items())) if entry else {}
        for values in product(*options.values()):
            yield RunSpec(
                problem,
                method,
                tau if facts["takes_tau"] else None,
                parameters if facts["algorithm"] else "",
                own.repetitions,
                own.tolerance,
                tuple((key, getattr(own, key)) for key in ("max_epochs", "max_passes", "max_seconds")),
                timed=own.target == "timing",
                threads=threads if facts["algorithm"] or facts["origin"] == "ours" else 1,
                seed_name=method if entry else SEED_NAMES.get(method, method),
                options=json.dumps(dict(zip(options, values, strict=True))),
                metrics=tuple(sorted(own.metrics.items())),
                inputs=(*own.inputs, *(entry.inputs if entry else ())),
            )

    def functions(self, run: RunSpec) -> list[str]:
        """The user's functions that a run calls."""
        return list(filter(None, [self.methods[run.method]["function"], *dict(run.metrics).values()]))

    def members(self, prefix: str, *, paper_only: bool = False) -> list[str]:
        """The experiments of a target: "quick-", "timing-", or the default one if `prefix` is empty.

        Only `timing` has experiments that the clock can end.
        """
        target = prefix.rstrip("-") or "all"
        return [
            name
            for name, each in self.experiments.items()
            if each.target == target and (each.paper or not paper_only) and (target == "timing" or not each.max_seconds)
        ]

    def baselines(self, prefix: str) -> list[str]:
        """The experiment behind claim 16, which is not the paper's."""
        name = f"{prefix}fair-baseline"
        return [name] if name in self.members(prefix) and not self.experiments[name].paper else []

    def figure_1(self) -> list[str]:
        """The experiment that the authors' curves are compared with, unless it was dropped."""
        return [name for name in self.members("") if name == FIGURES[1]]

    def view(self, name: str) -> dict[str, Any]:
        """How an experiment is drawn."""
        experiment = self.experiments[name]
        labels = {method.upper(): entry.label for method, entry in self.config.methods.items()}
        title = ("" if experiment.width else name) if experiment.title is None else experiment.title
        return experiment.model_dump(include={"columns", "y_axis", "y_scale", "width"}) | {
            "title": f"{experiment.paper} of the paper: {title}" if experiment.paper and title else title,
            "caption": not experiment.width if experiment.caption is None else experiment.caption,
            "metrics": self.metrics(name),
            "paper": bool(experiment.paper),
            "labels": {method: labels[method.upper()] for method in experiment.methods if labels.get(method.upper())},
            "taus": sorted(experiment.taus) if any(run.tau for run in self.runs_of[name]) else [],
            "x_axis": experiment.x_axis or self.config.x_axis,
            "x_scale": experiment.x_scale or self.config.x_scale,
            "x_max": {row.dataset: experiment.for_row(row).x_max for row in experiment.datasets},
            "skipped": self.datasets([name], skipped=True),
        }

    def metrics(self, name: str) -> list[str]:
        return sorted({metric for run in self.runs_of[name] for metric, _ in run.metrics})

    def datasets(self, experiments: list[str], *, skipped: bool = False) -> list[str]:
        names = dict.fromkeys(row.dataset for name in experiments for row in self.experiments[name].datasets)
        return [name for name in names if (name in self.config.skip_datasets) == skipped]

    def skipped_by_problem(self, prefix: str) -> dict[str, list[str]]:
        """The data sets that the verdicts go without."""
        skipped: dict[str, list[str]] = {}
        for name in self.members(prefix, paper_only=True):
            for row in self.experiments[name].datasets:
                if row.dataset in self.config.skip_datasets:
                    skipped.setdefault(self.experiments[name].for_row(row).problem, []).append(row.dataset)
        return skipped

    def sweep_unit(self, name: str) -> str | None:
        """The axis by which the best options are chosen, if there is a choice."""
        return self.view(name)["x_axis"] if any(run.options != "{}" for run in self.runs_of[name]) else None

    def needs_classes(self, dataset: str) -> bool:
        return any(each.dataset == dataset and each.problem in ("logistic", "svm") for each in self.problems.values())

    def largest_tau(self, problem: ProblemSpec) -> float:
        return max(run.tau or 1 for run in self.runs.values() if run.problem == problem)

    def raw_file(self, dataset: str) -> list[str]:
        """The user's file, else one placed by hand, else the download. Only the last is ours to delete."""
        entry = self.config.datasets[dataset]
        if entry.made_from:
            return self.raw_file(entry.made_from)
        if entry.python:
            return [user.file_of(entry.python)]
        if entry.path:
            return [entry.path]
        if not (entry.url or entry.libsvm):
            return []
        by_hand = [f"data/{Path(name).name}" for name in (entry.libsvm, dataset) if name]
        return [next((path for path in by_hand if Path(path).is_file()), f"{DOWNLOADS}{dataset}")]

    def origin(self, dataset: str) -> str:
        """The original address of a download, or the path of the user's own file."""
        dataset = self.config.datasets[dataset].made_from or dataset
        raw = self.raw_file(dataset)
        return self.address(dataset, mirrored=False) if raw == [f"{DOWNLOADS}{dataset}"] else "".join(raw)

    def entry(self, dataset: str) -> dict[str, Any]:
        """A set that is made from another has the keys of that one, except for those that it gives itself."""
        own = self.config.datasets[dataset]
        return self.config.datasets[own.made_from or dataset].model_dump() | own.model_dump(exclude_defaults=True)

    def address(self, dataset: str, *, mirrored: bool) -> str:
        entry = self.config.datasets[dataset]
        site = (mirrored and self.config.mirror) or LIBSVM_SITE
        return entry.url or f"{site.rstrip('/')}/{entry.libsvm}"
