"""An experiment's settings in words, for the notes of its figure and its table.

Each setting is said once, and no sentence names a key of the configuration. The rows here are those of summary.csv.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence

from acd.analysis.sweeps import Row, epochs_are_passes, problem_key
from acd.config.method_facts import OWN_STEPS
from acd.config.specs import Limits, limit_in_words
from acd.presentation.names import threads_label
from acd.presentation.view import View
from acd.problems.kind_table import KINDS
from acd.words import joined, number, strength

STEP_SIZES = {
    "exact": "the step sizes of Hanzely and Richtárik's theorem, with no tuning",
    "estimated": "Hanzely and Richtárik's estimate of the step sizes, which has no guarantee",
    "scaled": "a step size scaled to each coordinate, with no tuning",
}
UNTIMED = "These seconds may have been measured beside other jobs, and may include a solver's compilation."
AS_ASKED = "τ"


def problems(summary: Sequence[Row]) -> str:
    """Name the kind of problem, such as "logistic regression", and the data sets of each kind if there are several."""
    return by_dataset(summary, lambda row: KINDS[row["problem"]].called(row["lambda"], row["l1"]), last="and")


def regularisation(row: Row) -> str:
    """Give a problem's λ or C as it was configured, or two digits of the paper's λ. A quadratic has none."""
    if row["problem"] == "quadratic":
        return ""
    C = None if math.isnan(row["given_C"]) else row["given_C"]
    if not has_papers_lambda(row):
        return strength(row["lambda"], C, row["l1_share"], spell=number)
    rounded = float(f"{row['lambda']:.2g}")
    text = strength(rounded, None, row["l1_share"], spell=number)
    return text if rounded == row["lambda"] else text.replace("=", "≈", 1)


def has_papers_lambda(row: Row) -> bool:
    return not row["regularisation"].startswith(("λ", "C"))


def shared_regularisation(summary: Sequence[Row]) -> str:
    """Give the λ or C that all problems have, or "" if they differ."""
    values = {regularisation(row) for row in summary}
    return values.pop() if len(values) == 1 else ""


def problem_names(summary: Sequence[Row]) -> dict[tuple, str]:
    """Name each problem by its data set, and by its size and its λ or C only where that data set has several."""
    return {key: ", ".join(words) for key, words in _words_for_problems(summary).items()}


def places(summary: Sequence[Row], view: View) -> list[str]:
    """Name each row's problem and τ for a sentence, which may list several. So the details go into parentheses."""
    words, found = _words_for_problems(summary), []
    for row in summary:
        dataset, *details = words[problem_key(row)]
        if row["takes_tau"] and len(view.taus) > 1:
            details.append(f"τ = {row['tau']:g}")
        found.append(f"{dataset} ({', '.join(details)})" if details else dataset)
    return found


def _words_for_problems(summary: Sequence[Row]) -> dict[tuple, list[str]]:
    rows = {problem_key(row): row for row in summary}
    sizes, strengths = with_several(rows.values(), "n"), with_several(rows.values(), "regularisation")
    words = {}
    for key, row in rows.items():
        words[key] = [f"rescaled {row['dataset']}" if row["rescaled"] else row["dataset"]]
        if row["dataset"] in sizes:
            words[key].append(size(row))
        if row["dataset"] in strengths:
            words[key].append(regularisation(row))
    return words


def with_several(summary: Iterable[Row], column: str) -> set[str]:
    """Return the data sets whose rows have several values in that column."""
    counts = Counter(dataset for dataset, _ in {(row["dataset"], row[column]) for row in summary})
    return {dataset for dataset, count in counts.items() if count > 1}


def size(row: Row) -> str:
    return f"n = {row['n']:,}"


def method_names(summary: Sequence[Row], view: View) -> Iterator[str]:
    """Yield the name of each row's method, with its step sizes and its threads where the experiment has several."""
    parameters_differ = len({row["parameters"] for row in summary} & set(STEP_SIZES)) > 1
    threads_differ = len({row["threads_asked"] for row in summary}) > 1
    for row in summary:
        details = []
        if parameters_differ and row["parameters"] in STEP_SIZES:
            details.append(row["parameters"])
        if threads_differ:
            details.append(threads_label(row["threads_asked"]))
        label = view.name(row)
        yield f"{label} ({', '.join(details)})" if details else label


def by_dataset(summary: Sequence[Row], describe: Callable[[Row], str], last: str = "or") -> str:
    """Describe a setting once if all data sets share it, and otherwise give each value with its data sets.

    A data set for which the description is "" does not have the setting.
    """
    described = [{"dataset": row["dataset"], "n": row["n"], "value": describe(row)} for row in summary]
    differ_by_size = with_several(described, "n") & with_several(described, "value")
    datasets_of = defaultdict(list)
    for row in described:
        place = f"{row['dataset']} at {size(row)}" if row["dataset"] in differ_by_size else row["dataset"]
        datasets_of[row["value"]].append(place)
    if len({frozenset(datasets) for datasets in datasets_of.values()}) == 1:
        return joined(datasets_of, last)
    return joined((f"{value} ({joined(datasets)})" for value, datasets in datasets_of.items() if value), last)


def budget(row: Row) -> str:
    limits = [limit_in_words(key, row[key]) for key in Limits._fields if not math.isnan(row[key])]
    return joined(limits, last="or") if limits else "not recorded"  # The first release's tables have no limits.


def nothing_in_budget(summary: Sequence[Row], view: View) -> Iterator[str]:
    """Yield a sentence on the methods whose first iterate was past the budget already."""
    empty = [row for row in summary if row["status"] == "budget" and not row["iterations"]]
    if names := list(dict.fromkeys(map(view.name, empty))):
        yield f"Some runs of {joined(names)} gave no iterate within the budget, so their gap is that of the start."


def batch_sizes(summary: Sequence[Row], view: View, with_tau: bool) -> Iterator[str]:
    """Yield a sentence on the batch sizes: those of ACD and CD as they really were, and the τ of a user's solver.

    It names the methods whose size is not the τ that they stand under. With `with_tau`, it also gives a single τ.
    """
    rows_of = defaultdict(list)
    for row in summary:
        if row["algorithm"] or row["takes_tau"]:
            rows_of[view.label(row["method"])].append(row)
    methods_of = defaultdict(list)
    for method, rows in rows_of.items():
        methods_of[_batch_size(rows, view)].append(method)

    as_asked = methods_of.pop(AS_ASKED, [])
    phrases = [f"{size} for {joined(methods)}" for size, methods in methods_of.items()]
    if as_asked and with_tau and len(view.taus) == 1:
        is_for_all = not phrases and all(row["algorithm"] or row["takes_tau"] for row in summary)
        phrases.insert(0, f"τ = {view.taus[0]:g}" + ("" if is_for_all else f" for {joined(as_asked)}"))
    if phrases:
        yield f"The mean batch size is {'; '.join(phrases)}."


def _batch_size(rows: Sequence[Row], view: View) -> str:
    """Describe the mean batch size of one method's runs. A sampling may ignore τ, or fall short of it by clipping."""

    def is_about(row: Row, size: float) -> bool:
        return math.isclose(row["batch_size"], size, rel_tol=1e-3)

    rows = [row for row in rows if not math.isnan(row["batch_size"])]  # A solver has none, nor a sampling that hung.
    stands_under_its_tau = all(row["takes_tau"] for row in rows) or list(view.taus) == [rows[0]["tau"]]
    if stands_under_its_tau and all(is_about(row, row["tau"]) for row in rows):
        return AS_ASKED
    if all(is_about(row, row["n"]) for row in rows):
        return "all coordinates"
    least, most = (number(float(f"{end(row['batch_size'] for row in rows):.3g}")) for end in (min, max))
    if least == most:
        return least
    if len(view.taus) <= 1 or not stands_under_its_tau:
        return f"{least} to {most}"
    is_never_above = all(row["batch_size"] < row["tau"] or is_about(row, row["tau"]) for row in rows)
    return "at times under τ" if is_never_above else "not always τ"


def step_sizes(summary: Sequence[Row], view: View) -> Iterator[str]:
    """Yield sentences on the step sizes of ACD and CD, and on that of the one peer which has a step size."""
    kinds = [kind for kind in STEP_SIZES if any(row["algorithm"] and row["parameters"] == kind for row in summary)]
    if len(kinds) > 1:
        for kind in kinds:
            yield f"‘{kind.capitalize()}’ means {STEP_SIZES[kind]}."
    elif kinds:
        names = _labels([row for row in summary if row["parameters"] == kinds[0]], view)
        if all(row["parameters"] == kinds[0] for row in summary) and len(names) > 1:
            yield f"All methods have {STEP_SIZES[kinds[0]]}."
        else:
            yield f"{joined(names)} {'has' if len(names) == 1 else 'have'} {STEP_SIZES[kinds[0]]}."
    if own := _labels([row for row in summary if row["parameters"] == OWN_STEPS], view):
        yield f"The step sizes of {joined(own)} are taken on trust, and have no guarantee."
    if any(row["method"] == "SAGA" and row["origin"] == "peer" for row in summary):
        yield f"{view.label('SAGA')} has scikit-learn's default step size, with no tuning."


def epochs(summary: Sequence[Row], view: View) -> Iterator[str]:
    """Yield a sentence on the solvers whose passes stand in for their epochs, if epochs are shown or limit them."""
    rows = [row for row in summary if epochs_are_passes(row) and not math.isnan(row["epochs"])]
    if names := _labels([row for row in rows if view.x_axis == "epochs" or row["max_epochs"] >= 0], view):
        yield f"For {joined(names)}, a pass over the data counts as an epoch."


def _labels(rows: Sequence[Row], view: View) -> list[str]:
    return list(dict.fromkeys(view.label(row["method"]) for row in rows))
