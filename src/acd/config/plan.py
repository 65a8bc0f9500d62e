"""The expansion of a configuration's experiments into problems and runs."""

import json
from collections.abc import Iterator
from itertools import product

from acd.config.experiment_entry import Experiment, Metric
from acd.config.method_facts import BUILT_IN, OWN_STEPS, MethodFacts, runs_in_our_loop, users
from acd.config.schema import Config
from acd.config.specs import Limits, ProblemSpec, RunSpec, combinations
from acd.problems.kind_table import KINDS

# These samplings take their seeds from the names that they had in version 0.1. Other names would change their batches.
SEED_NAMES = {"NN": "NN3", "NNA": "NN", "NNA2": "NN2"}


def methods_of(config: Config) -> dict[str, MethodFacts]:
    """Return every method that the configuration can name. A user's own replaces a built-in one of the same name."""
    methods = dict(BUILT_IN)
    for name, entry in config.methods.items():
        if entry.function:
            methods[name] = users(name, entry.function, entry.algorithm, entry.takes_tau)
    return methods


def _call_of(metric: Metric) -> list[str]:
    return [metric.function, json.dumps(metric.options, sort_keys=True)] if metric.options else [metric.function]


class Plan:
    """The runs that a configuration asks for.

    `runs_of` has those of each experiment. `runs` and `problems` have each distinct one under its name, which is what a
    rule's wildcard holds. No timed run gets more threads than `cores`.
    """

    def __init__(self, config: Config, cores: int | None = None) -> None:
        self.config = config
        self._cores = cores
        self.methods = methods_of(config)
        self.experiments = {name: entry for name, entry in config.experiments.items() if entry}
        self.runs_of = {name: self._expand(entry) for name, entry in self.experiments.items()}
        self.runs = {run.name: run for runs in self.runs_of.values() for run in runs}
        self.problems = {run.problem.name: run.problem for run in self.runs.values()}

    def thread_counts(self, experiment: Experiment) -> list[int]:
        if experiment.target == "timing" and self._cores:
            return sorted({min(count, self._cores) for count in experiment.threads})
        return sorted(experiment.threads)

    def _expand(self, experiment: Experiment) -> list[RunSpec]:
        """Return a run for each combination of the experiment's lists, with no run twice."""
        taus = sorted(experiment.taus) or [1]
        thread_counts = self.thread_counts(experiment)
        runs: list[RunSpec] = []
        for row in experiment.datasets:
            if row.dataset in self.config.skip_datasets:
                continue
            settings = experiment.for_row(row)
            strengths = settings.lam or [None], settings.C or [None], settings.l1_share or [0]
            for n, (lam, C, share) in product(experiment.problem_sizes(row), product(*strengths)):
                problem = ProblemSpec(
                    settings.problem, row.dataset, n, settings.rescale, lam, self.config.seed, C, share
                )
                choices = product(settings.parameters, settings.methods, thread_counts, taus)
                for parameters, method, threads, tau in choices:
                    runs += self._runs(problem, settings, method, tau, parameters, threads)
        return list(dict.fromkeys(runs))

    def _runs(
        self, problem: ProblemSpec, settings: Experiment, method: str, tau: float, parameters: str, threads: int
    ) -> Iterator[RunSpec]:
        """Yield a run for each combination of the method's options.

        A setting that the method ignores is left out of its runs, so that those which differ only in it are equal.
        """
        facts = self.methods[method]
        users_entry = self.config.methods[method] if facts["function"] else None
        if users_entry and users_entry.stepsizes:
            parameters = OWN_STEPS
        for options in combinations(users_entry.options if users_entry else {}):
            yield RunSpec(
                problem=problem,
                method=method,
                tau=tau if facts["takes_tau"] else None,
                parameters=parameters if facts["algorithm"] else "",
                repetitions=settings.repetitions,
                tolerance=settings.tolerance,
                limits=Limits(settings.max_epochs, settings.max_passes, settings.max_seconds),
                timed=settings.target == "timing",
                threads=threads if runs_in_our_loop(facts) else 1,
                seed_name=method if users_entry else SEED_NAMES.get(method, method),
                options=json.dumps(options),
                metrics=tuple((name, *_call_of(metric)) for name, metric in sorted(settings.metrics.items())),
                inputs=(*settings.inputs, *(users_entry.inputs if users_entry else ())),
            )

    def functions(self, run: RunSpec) -> list[str]:
        """Return the user's functions that a run calls: its method's, and those of its metrics."""
        of_method = self.methods[run.method]["function"]
        of_metrics = [function for _, function, *_ in run.metrics]
        return [of_method, *of_metrics] if of_method else of_metrics

    def metrics(self, experiment: str) -> list[str]:
        return sorted({metric for run in self.runs_of[experiment] for metric, *_ in run.metrics})

    def needs_classes(self, dataset: str) -> bool:
        """Tell whether any problem on the data set is a classification."""
        return any(each.dataset == dataset and KINDS[each.problem].has_classes for each in self.problems.values())

    def largest_tau(self, problem: ProblemSpec) -> float:
        return max(run.tau or 1 for run in self.runs.values() if run.problem == problem)
