"""An experiment's settings in words, for the captions of its figure and its table.

Each setting is said once, and no sentence names a key of the configuration. The rows here are those of summary.csv.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence

from acd.analysis.names import joined, number, typeset
from acd.analysis.sweeps import Row, has_diverged
from acd.analysis.view import View

STEP_SIZES = {
    "exact": "the step sizes of Hanzely and Richtárik's theorem, with no tuning",
    "estimated": "Hanzely and Richtárik's estimate of the step sizes, which has no guarantee",
    "scaled": "a step size scaled to each coordinate, within the theory's guarantee",
}
LIMITS = {"max_epochs": "epochs", "max_passes": "passes", "max_seconds": "seconds"}


def regularisation(row: Row) -> str:
    """Give a problem's λ or C, as it was configured or as the paper's rule chose it. A quadratic has none."""
    if row["problem"] == "quadratic":
        return ""
    symbol, value = (row["regularisation"] or f"λ = {row['lambda']:.2g}").split(" = ")
    return f"{symbol} = {number(float(value))}"


def shared_regularisation(summary: Sequence[Row]) -> str:
    """Give the λ or C that all problems have, or "" if they differ."""
    values = {regularisation(row) for row in summary}
    return values.pop() if len(values) == 1 else ""


def problem_names(summary: Sequence[Row]) -> dict[tuple[str, str], str]:
    """Name each problem by its data set, and by its λ or C only if that data set has several."""
    rows = {(row["dataset"], row["regularisation"]): row for row in summary}
    datasets = [dataset for dataset, _ in rows]
    names = {}
    for key, row in rows.items():
        name = f"rescaled {row['dataset']}" if row["rescaled"] else row["dataset"]
        names[key] = f"{name}, {regularisation(row)}" if datasets.count(row["dataset"]) > 1 else name
    return names


def by_dataset(summary: Sequence[Row], describe: Callable[[Row], str]) -> str:
    """Describe a setting once if all data sets share it, and otherwise give each value with its data sets."""
    datasets_of = defaultdict(list)
    for row in summary:
        datasets_of[describe(row)].append(row["dataset"])
    if len(datasets_of) == 1:
        return next(iter(datasets_of))
    return joined((f"{value} ({joined(datasets)})" for value, datasets in datasets_of.items()), last="or")


def budget(row: Row) -> str:
    limits = [f"{number(row[key])} {unit}" for key, unit in LIMITS.items() if row[key] >= 0]  # No limit is NaN.
    return joined(limits, last="or")


def coordinate_methods(summary: Sequence[Row], view: View, with_tau: bool) -> Iterator[str]:
    """Yield sentences on the step sizes of ACD and CD, and on their τ if it is `with_tau` and they have only one."""
    if with_tau and len(view.taus) == 1:
        yield f"The batch size is τ = {view.taus[0]:g}."
    kinds = [kind for kind in STEP_SIZES if any(row["algorithm"] and row["parameters"] == kind for row in summary)]
    if len(kinds) > 1:
        for kind in kinds:
            yield f"‘{kind.capitalize()}’ means {STEP_SIZES[kind]}."
    elif kinds:
        names = list(dict.fromkeys(view.label(row["method"]) for row in summary if row["algorithm"]))
        if all(row["algorithm"] for row in summary) and len(names) > 1:
            yield f"All methods have {STEP_SIZES[kinds[0]]}."
        else:
            yield f"{joined(names)} {'has' if len(names) == 1 else 'have'} {STEP_SIZES[kinds[0]]}."


def options(row: Row) -> str:
    """Give the keyword arguments of a user's function as a paper writes them."""
    return typeset(row["options"].replace("=", " = "))


def sweeps(summary: Sequence[Row], view: View) -> Iterator[str]:
    """Yield a sentence for each method with options, which gives those that are shown. The rows must be the best."""
    names = problem_names(summary)
    runs: dict[str, dict[str, list[Row]]] = defaultdict(lambda: defaultdict(list))
    for row in summary:
        if row["options"]:
            place = names[row["dataset"], row["regularisation"]]
            if row["takes_tau"] and len(view.taus) > 1:
                place += f" at τ = {row['tau']:g}"
            runs[row["method"]][place].append(row)

    for method, run_at in runs.items():
        places_of = defaultdict(list)
        failed = []
        for place, run in run_at.items():
            if has_diverged(run):
                failed.append(place)
            else:
                edge = " (an end of its range)" if run[0]["sweep_edge"] else ""
                places_of[options(run[0]) + edge].append(place)
        label = view.label(method)
        if len(places_of) == 1:
            yield f"{label} is tuned to {next(iter(places_of))}."
        elif places_of:
            choices = [f"{choice} on {joined(places)}" for choice, places in places_of.items()]
            yield f"{label} is tuned to {'; '.join(choices)}."
        if failed:
            yield f"{label} diverged with every setting tried on {joined(failed)}."
