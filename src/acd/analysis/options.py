"""The options of users' methods in words: which were fixed, and which were tuned and to what."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from acd.analysis import settings
from acd.analysis.sweeps import Row, has_diverged
from acd.analysis.view import View
from acd.config.specs import combinations, options_text
from acd.words import joined, typeset


def sentences(summary: Sequence[Row], view: View) -> Iterator[str]:
    """Yield what a reader must know of each method's options. The rows must be the best of their sweeps."""
    for method in dict.fromkeys(row["method"] for row in summary if row["options"]):
        swept = view.swept(method)
        fixed = {name: values[0] for name, values in view.options.get(method, {}).items() if name not in swept}
        if fixed:
            yield f"{view.label(method)} has {_as_in_a_paper(fixed)}."

    places = settings.problem_names(summary)
    runs_of: dict[str, dict[str, list[Row]]] = defaultdict(lambda: defaultdict(list))
    for row, name in zip(summary, settings.method_names(summary, view), strict=True):
        if view.swept(row["method"]):
            place = places[row["dataset"], row["regularisation"]]
            if row["takes_tau"] and len(view.taus) > 1:
                place += f" at τ = {row['tau']:g}"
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
            edge = " (an end of its range)" if run[0]["sweep_edge"] else ""
            places_of[_as_in_a_paper(_swept_values(run[0], view)) + edge].append(place)

    if len(places_of) == 1 and not failed:
        yield f"{name} is tuned to {next(iter(places_of))}."
    elif places_of:
        choices = [f"{choice} on {joined(places)}" for choice, places in places_of.items()]
        yield f"{name} is tuned to {'; '.join(choices)}."
    if failed:
        yield f"{name} diverged with every setting tried on {joined(failed)}."


def _swept_values(row: Row, view: View) -> dict[str, Any]:
    """Return the values that a run had for its method's swept options. Its row holds them only as one text."""
    chosen = next(each for each in combinations(view.options[row["method"]]) if options_text(each) == row["options"])
    return {name: chosen[name] for name in sorted(view.swept(row["method"]))}


def _as_in_a_paper(options: Mapping[str, Any]) -> str:
    return typeset(", ".join(f"{name} = {value}" for name, value in options.items()))
