"""Validation of a whole configuration, in messages that name the key."""

import glob
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import product
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from acd import checks, user
from acd.config.experiment_entry import GAPS, Experiment, Row
from acd.config.method_entry import LOOKS
from acd.config.method_facts import BUILT_IN
from acd.config.plan import Plan, methods_of
from acd.config.schema import Config
from acd.datasets.synthetic import QUADRATICS
from acd.errors import InputError, unknown
from acd.files import users_path
from acd.problems.kind_table import KINDS
from acd.solver.methods import check_tau
from acd.words import joined

# The workflow writes figures of these names beside those of the experiments.
RESERVED = {"rates", "speedup-vs-tau", "quick-rates", "quick-speedup-vs-tau"}


def validate(given: Mapping[str, Any], is_needed: Callable[[str], bool] = lambda file: True) -> Config:
    """Check the keys of a configuration, then the names and files that they refer to, and return it."""
    try:
        config = Config.model_validate(dict(given))
    except ValidationError as error:
        raise InputError("\n".join(map(_explain, error.errors()))) from None
    _check_names("datasets", config.datasets, QUADRATICS)
    _check_names("experiments", config.experiments, RESERVED)
    _check_method_names(config)
    _check_derived_datasets(config)
    known = [*config.datasets, *QUADRATICS]
    for name in config.skip_datasets:
        if name not in known:
            raise InputError(f"skip_datasets: {unknown('data set', name, known)}")
    for name, experiment in config.experiments.items():
        try:
            if experiment:
                _check_experiment(config, experiment)
        except InputError as error:
            raise InputError(f"experiments.{name}.{error}") from None
    check_files(config, is_needed)
    return config


def check_files(config: Config, is_needed: Callable[[str], bool]) -> None:
    """Refuse a file of the user's that is missing or lacks its function, if it `is_needed`."""
    for name, experiment in config.experiments.items():
        for key, owner, function, paths in _users_files(config, experiment) if experiment else ():
            try:
                if function and is_needed(user.file_of(function)):
                    user.check(function)
                if key != "style":
                    _require_files(owner, filter(is_needed, paths), are_inputs=bool(function) or key == "inputs")
                elif any(map(is_needed, paths)):
                    from acd.config.style_file import read_style

                    read_style(paths[0])
            except InputError as error:
                raise InputError(f"experiments.{name}.{key}: {error}") from None


def _users_files(config: Config, experiment: Experiment) -> Iterator[tuple[str, str, str | None, list[str]]]:
    """Yield each key of an experiment that leads to the user's files, with their owner, its function and the others."""
    for name in experiment.methods:
        if name in config.methods:
            yield "methods", name, config.methods[name].function, config.methods[name].inputs
    yield "inputs", "a metric's input", None, experiment.inputs
    yield "style", "the style", None, [*filter(None, [experiment.style])]
    for row in experiment.datasets:
        for metric in experiment.for_row(row).metrics.values():
            yield "metrics", metric.function, metric.function, []
        if row.dataset in config.datasets and row.dataset not in config.skip_datasets:
            entry = config.datasets[config.datasets[row.dataset].read_through or row.dataset]
            yield "datasets", row.dataset, entry.python, [*filter(None, [entry.path]), *entry.inputs]


def _check_derived_datasets(config: Config) -> None:
    """Check that each set that is made from another names a plain one, and skip it if that one is skipped."""
    plain = [name for name, entry in config.datasets.items() if not (entry.made_from or entry.python)]
    for name, dataset in config.datasets.items():
        if dataset.made_from and dataset.made_from not in plain:
            key = "tfidf" if dataset.tfidf else "unit_rows"
            raise InputError(f"datasets.{name}.{key}: {unknown('data set', dataset.made_from, plain)}")
        if dataset.read_through in config.skip_datasets and name not in config.skip_datasets:
            config.skip_datasets.append(name)


def check_taus(plan: Plan, shapes: Mapping[str, Mapping[str, Any]]) -> None:
    """Refuse a τ above n on data whose shape is not declared but is known from an earlier run."""
    for problem in plan.problems.values():
        facts = None if problem.n else shapes.get(problem.dataset)
        if facts:
            n = facts["rows" if KINDS[problem.problem].is_dual else "features"]
            checks.tau_fits(plan.largest_tau(problem), n, f"taus: on {problem.dataset}, ")


def _explain(error: ErrorDetails) -> str:
    """Word one of Pydantic's errors as the key's path and the cause."""
    key = ".".join(str(part) for part in error["loc"] if part != "[key]" and not isinstance(part, int))
    if error["type"] == "value_error":
        cause = str(error["ctx"]["error"])
    elif error["type"] == "missing":
        cause = "is required"
    elif error["type"] in ("model_type", "dict_type"):
        cause = f"must be a mapping of keys to values, not {error['input']!r}"
    elif error["type"] == "string_type" and not isinstance(error["input"], list | dict | None):
        cause = f"must be text, but YAML has read {error['input']}. Put it in quotes"
    elif error["type"] == "too_short":
        cause = "must list at least one value"
    else:
        cause = f"{error['msg'].replace('Input should', 'must')}; got {error['input']!r}"
    return f"{key}: {cause}" if key else cause


def _check_names(section: str, names: Iterable[str], reserved: Iterable[str]) -> None:
    """Refuse names that would clash as files, with the workflow's own or with each other."""
    seen: dict[str, str] = {}
    for name in names:
        folded = name.casefold()
        if folded in reserved or (section == "experiments" and folded.endswith((".csv", ".md"))):
            raise InputError(f"{section}.{name}: the workflow uses this name itself; choose another")
        if seen.setdefault(folded, name) != name:
            raise InputError(f"{section}.{name}: differs from {seen[folded]!r} only in case, so files may clash")


def _check_method_names(config: Config) -> None:
    """Refuse a look for no method, and two names that differ only in case, which some file systems ignore."""
    taken: dict[str, str] = {}
    for name, method in config.methods.items():
        if not method.function and name.upper() not in BUILT_IN:
            given = joined(f"`{key}`" for key in LOOKS if key in method.model_fields_set)
            raise InputError(f"methods.{name}: has only {given}, but there is no such built-in method")
        if taken.setdefault(name.casefold(), name) != name:
            raise InputError(f"methods.{name}: clashes with {taken[name.casefold()]!r}; choose another name")


def _spelled(config: Config, name: str) -> str:
    """Return a method's name as it is defined, whatever its case here."""
    known = {each.casefold(): each for each in methods_of(config)}
    spelled = known.get(name.strip().casefold())
    if not spelled:
        raise InputError(f"methods: {unknown('method', name, known.values())}")
    return spelled


def _require_files(owner: str, paths: Iterable[str], are_inputs: bool) -> None:
    for path in paths:
        if are_inputs and not (users_path(path).exists() or glob.glob(str(users_path(path)), recursive=True)):  # noqa: PTH207
            raise InputError(
                f"the path of {owner} is no file or folder, and matches none: {users_path(path).absolute()}"
            )
        if not are_inputs and not users_path(path).is_file():
            raise InputError(f"the path of {owner} is no file: {users_path(path).absolute()}")


def _check_experiment(config: Config, experiment: Experiment) -> None:
    """Check an experiment against the rest of the configuration, and normalise the case of its methods and axis."""
    experiment.methods = list(dict.fromkeys(_spelled(config, name) for name in experiment.methods))
    facts = methods_of(config)
    for method in experiment.methods:
        if facts[method]["takes_tau"] and not experiment.taus:
            is_users = facts[method]["function"]
            hint = ". If your function has no use for it, give it `takes_tau: false`" if is_users else ""
            raise InputError(f"taus: is required and must list at least one value, since {method} takes a τ{hint}")
    if experiment.y_axis.lower() in GAPS:
        experiment.y_axis = experiment.y_axis.lower()
    listed = Counter((row.dataset, n) for row in experiment.datasets for n in experiment.problem_sizes(row))
    for (dataset, n), count in listed.items():
        if count > 1:
            raise InputError(f"datasets: {dataset} is listed twice" + (f" at n = {n}" if n else ""))
    for row in experiment.datasets:
        n = _check_row(config, experiment, row)
        _check_taus_on(row.dataset, experiment, None if row.dataset in config.skip_datasets else n)


def _check_taus_on(dataset: str, experiment: Experiment, n: int | None) -> None:
    """Refuse a τ that one of the experiment's methods cannot have on a data set with n coordinates, if n is known."""
    for method, tau in product(experiment.methods, experiment.taus):
        try:
            check_tau(method, tau, n)
        except InputError as error:
            raise InputError(f"taus: on {dataset}, {error}") from None


def _check_row(config: Config, experiment: Experiment, row: Row) -> int | None:
    """Check one data set's settings. Return its least number of coordinates, if that is known without the data."""
    settings = experiment.for_row(row)
    if not KINDS[settings.problem].has_examples:
        _refuse_a_file_as_a_matrix(config, row.dataset)
        choices = [*QUADRATICS, *(name for name, entry in config.datasets.items() if entry.python)]
    else:
        choices = list(config.datasets)
    if row.dataset not in choices:
        raise InputError(f"datasets: {unknown(f'{settings.problem} data set', row.dataset, choices)}")
    _check_settings(settings, row.dataset)
    if row.dataset in QUADRATICS:
        return min(settings.n)

    dataset = config.datasets[config.datasets[row.dataset].made_from or row.dataset]
    return dataset.rows if KINDS[settings.problem].is_dual else dataset.features


def _refuse_a_file_as_a_matrix(config: Config, name: str) -> None:
    """Say how a file becomes a quadratic's M. Only a function can give both M and b."""
    dataset = config.datasets.get(name)
    if dataset is None or not (dataset.path or dataset.url):
        return
    from acd.datasets import foreign  # Only this error needs it.

    if dataset.path and not users_path(dataset.path).is_file():
        raise InputError(f"datasets: the path of {name} is no file: {users_path(dataset.path).absolute()}")
    found = foreign.explain(users_path(dataset.path)) if dataset.path else None
    raise InputError(
        f"datasets: to be a quadratic, {name} needs a `python` function that returns (M, b).\n{found or foreign.ADVICE}"
    )


def _check_settings(settings: Experiment, dataset: str) -> None:
    """Refuse keys that are valid one by one but do not go together."""
    kind = KINDS[settings.problem]
    given = {"rescale": settings.rescale, "lambda": any(settings.lam or ()), "C": any(settings.C or ())}
    for key, is_given in given.items():
        if is_given and not kind.has_examples:
            raise InputError(f"{key}: does not apply to {kind.words}")
    if any(settings.l1_share or ()) and not kind.with_l1:
        raise InputError(f"l1_share: does not apply to {kind.words}")
    if 0 in (settings.lam or ()) and not all(settings.l1_share or [0]):
        raise InputError(f"lambda: must be greater than 0 on {dataset}, unless every `l1_share` is above 0")
    if (settings.max_epochs, settings.max_passes, settings.max_seconds) == (None, None, None):
        raise InputError("max_epochs: is null, so a run might never end. Give `max_passes` or `max_seconds`")
    if given["C"] and not kind.has_classes:
        raise InputError(f"C: does not apply to {kind.words}; give `lambda`")
    limits = {key: getattr(settings, key) for key in ("y_min", "y_max") if getattr(settings, key) is not None}
    if len(limits) == 2 and limits["y_min"] >= limits["y_max"]:
        raise InputError("y_min: must be under `y_max`")
    for key, limit in limits.items():
        if limit <= 0 and (settings.y_scale or ("log" if settings.y_axis in GAPS else "linear")) == "log":
            raise InputError(f"{key}: must be above 0 on a logarithmic axis")
    axes = [*GAPS, *settings.metrics]
    if settings.y_axis not in axes:
        raise InputError(f"y_axis: on {dataset}, {unknown('axis or metric', settings.y_axis, axes)}")
