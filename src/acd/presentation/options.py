"""The options of users' methods in words: which were fixed, and which were tuned and to what."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from acd.analysis.sweeps import Row, has_diverged
from acd.presentation import settings
from acd.presentation.view import View, as_equations
from acd.words import joined


def sentences(summary: Sequence[Row], view: View) -> Iterator[str]:
    """Yield what a reader must know of each method's options. The rows must be those that are shown."""
    for method in dict.fromkeys(row["method"] for row in summary if row["options"]):
        swept = view.swept(method)
        fixed = {name: values[0] for name, values in view.options.get(method, {}).items() if name not in swept}
        if fixed:
            yield f"{view.label(method)} has {as_equations(fixed)}."
    if view.sweeps == "all":
        return

    runs_of: dict[str, dict[str, list[Row]]] = defaultdict(lambda: defaultdict(list))
    names, places = settings.method_names(summary, view), settings.places(summary, view)
    for row, name, place in zip(summary, names, places, strict=True):
        if view.swept(row["method"]):
            runs_of[name][place].append(row)
    for name, run_at in runs_of.items():
        yield from _outcome_of_a_sweep(name, run_at, view)


def _outcome_of_a_sweep(name: str, run_at: Mapping[str, Sequence[Row]], view: View) -> Iterator[str]:
    """Say what one method was tuned to in each place, and where all its settings diverged."""
    places_of = defaultdict(list)
    failed = []
    for place, run in run_at.items():
        if has_diverged(run):
            failed.append(place)
        else:
            places_of[_choice(run[0], view)].append(place)

    if len(places_of) == 1 and not failed:
        yield f"{name} is tuned to {next(iter(places_of))}."
    elif places_of:
        choices = [f"{choice} on {joined(places)}" for choice, places in places_of.items()]
        yield f"{name} is tuned to {'; '.join(choices)}."
    if failed:
        yield f"{name} diverged with every setting tried on {joined(failed)}."


def _choice(row: Row, view: View) -> str:
    """Give the best value of each swept option, with a remark on each that is the least or the greatest tried."""
    edges = row["sweep_edge"].split(", ")
    return ", ".join(
        as_equations({name: value}) + (" (an end of its range)" if name in edges else "")
        for name, value in view.swept_values(row).items()
    )
