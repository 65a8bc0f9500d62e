"""Whether a stored run is the run that was computed again, point by point.

Another processor rounds otherwise. That moves a gap in its last digits, and for ACD and CD it stays there. A solver
such as L-BFGS magnifies it, until its trace only runs near the stored one. Rounding can also move a check to another
iteration. So a point must equal its twin, unless earlier points show that the rounding differs. From there on it must
lie near the other curve.
"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from typing import Any, NamedTuple

from acd.analysis.agreement import TOLERANCES
from acd.config.peer_table import PEERS, variant
from acd.config.table_columns import TRACES

Record = dict[str, Any]  # It is what `jobs/solve.py` writes.
Point = dict[str, float]

AGREES, DIFFERS, BY_THE_CLOCK, LEFT_OUT, NOT_COMPUTED = range(5)
COUNTS = ("epochs", "passes", "nonzeros")
# A run's other numbers are compared to 1e-6. These are times, or tell only how hard its constants were to find.
NOT_COMPARED = {"repetitions", "seconds", "f_star_error", "stepsize_products", "description", "reason"}
SAME, LEAST_GAP = TOLERANCES["probe"], 1e-12  # Twins agree to this share, and a gap has no right digit under that.
PARTED = 1e-10  # Gaps that differ by this share show a solver that magnifies rounding.
# A point near a curve lies within this factor of the curve's values, over so many points and this share of the run
# on either side. Checks are up to 4% of a run apart.
NEAR, NEIGHBOURS, SHIFT = 1.5, 2, TOLERANCES["iterations"]


class Outcome(NamedTuple):
    kind: int
    words: str = ""


def compare(stored: Record, fresh: Record, is_older: bool = False) -> Outcome:
    """Compare two records of a run. One that `is_older` may lack keys, and may have ended a batch past its limit."""
    name = _name(fresh)
    keys = [key for key in fresh if key not in NOT_COMPARED and (key in stored or not is_older)]
    ways = [
        _phrase(key, stored.get(key), fresh[key]) for key in keys if not _is_close(stored.get(key), fresh[key], 1e-6)
    ]
    if len(stored["repetitions"]) != len(fresh["repetitions"]):
        ways.insert(0, _phrase("the number of repetitions", len(stored["repetitions"]), len(fresh["repetitions"])))
    pairs = list(zip(stored["repetitions"], fresh["repetitions"], strict=False))
    clocked = [pair for pair in pairs if _ends_by_the_clock(fresh, *pair)]
    for old, new in pairs:
        found = _of_clocked(fresh, old, new) if (old, new) in clocked else _of_repetition(fresh, old, new, is_older)
        ways += [f"in repetition {new['repetition']}, {way}" for way in found][:1]
    if ways:
        return Outcome(DIFFERS, f"{name}: {ways[0]}.")
    if clocked:
        old, new = next((pair for pair in clocked if pair[0]["status"] != pair[1]["status"]), clocked[0])
        return Outcome(BY_THE_CLOCK, f"{name}: the clock decides its end. It was {_end(old)}, and is {_end(new)}.")
    return Outcome(AGREES)


def _name(run: Record) -> str:
    words = [
        f"{run['method']} on {run['dataset']}",
        f"n = {run['n']}" if run["problem"] == "quadratic" else run["regularisation"],
        f"τ = {run['tau']:g}" if run["takes_tau"] else "",
        run["parameters"],
        run["options"],
        f"{run['threads_asked']} threads" if run["threads_asked"] > 1 else "",
    ]
    return ", ".join(filter(None, words))


def _end(repetition: Record) -> str:
    last = repetition["trace"][-1]
    return f"‘{repetition['status']}’ after {last['iteration']:,} iterations and {last['seconds']:.3g} s"


def _phrase(what: str, stored: object, fresh: object) -> str:
    old, new = (f"{value:.10g}" if isinstance(value, float) else value for value in (stored, fresh))
    return f"{what} is stored as {old}, and comes out as {new}"


def _is_close(old: Any, new: Any, share: float, amount: float = 0) -> bool:
    if not all(type(value) in (int, float) for value in (old, new)):
        return bool(old == new)
    return math.isclose(old, new, rel_tol=share, abs_tol=amount) or (math.isnan(old) and math.isnan(new))


def _picks_by_the_clock(run: Record) -> bool:
    """Tell whether the clock chooses among a baseline's forms or fits."""
    peer = PEERS[run["method"]] if run["origin"] == "peer" else None
    if not peer:
        return False
    forms = peer.forms_for(variant(run["problem"], run["lambda"], run["l1"]), run["timed"])
    return not peer.counts_passes or (run["timed"] and len(forms) > 1)


def _ends_by_the_clock(run: Record, old: Record, new: Record) -> bool:
    return _picks_by_the_clock(run) or bool(
        run["max_seconds"] and "max_seconds" in (old["stopped_by"], new["stopped_by"])
    )


def _of_clocked(run: Record, old: Record, new: Record) -> Iterator[str]:
    """Yield the differences as far as both repetitions have got."""
    if not run["max_seconds"] and old["status"] != new["status"]:
        yield _phrase("status", old["status"], new["status"])
    if run["origin"] != "peer":  # A baseline's two may be of different forms.
        reached = {point["iteration"] for point in new["trace"]}
        yield from _off_the_curve([point for point in old["trace"] if point["iteration"] in reached], new["trace"])


def _of_repetition(run: Record, old: Record, new: Record, is_older: bool) -> Iterator[str]:
    for key in "repetition", "seed", "status", "own_epochs", *(() if is_older else ["stopped_by"]):
        if old[key] != new[key]:
            yield _phrase(key, old[key], new[key])
    stored, fresh = old["trace"], new["trace"]
    if is_older and stored[-1]["epochs"] > (run["max_epochs"] or math.inf):
        stored, fresh = stored[:-1], fresh[:-1] or fresh
    elif not _is_close(stored[-1]["iteration"], fresh[-1]["iteration"], SHIFT):
        yield _phrase("iterations", stored[-1]["iteration"], fresh[-1]["iteration"])
    if (stored[-1]["gap"] <= run["tolerance"]) != (fresh[-1]["gap"] <= run["tolerance"]) and run["tolerance"]:
        yield _phrase("the last gap", stored[-1]["gap"], fresh[-1]["gap"])
    yield from _off_the_curve(stored, fresh, is_older)
    if next(_off_the_curve(fresh, stored, is_older), None):
        yield _phrase("the number of points", len(stored), len(fresh))


def _off_the_curve(points: list[Point], curve: list[Point], may_be_spaced_otherwise: bool = False) -> Iterator[str]:
    """Yield a phrase for each value of those points that the curve does not bear out."""
    twins = {point["iteration"]: point for point in curve}
    metrics = [column for column in curve[0] if column not in TRACES.split()]
    sizes = {
        name: max((abs(point[name]) for point in curve if math.isfinite(point[name])), default=0) for name in metrics
    }
    allowed = dict.fromkeys(COUNTS, (1e-9, 0.0)) | {"gap": (SAME, LEAST_GAP)}
    allowed |= {name: (SAME, math.sqrt(LEAST_GAP) * size) for name, size in sizes.items()}
    # The stride between two checks may round to another whole number, and then few points have a twin.
    may_be_spaced_otherwise |= sum(point["iteration"] in twins for point in points) < len(points) / 2
    drift = 0.0
    for point in points:
        twin = twins.get(point["iteration"])
        unlike = [key for key in allowed if not (twin and _is_close(point[key], twin[key], *allowed[key]))]
        has_an_excuse = drift > PARTED if twin else drift > 0 or may_be_spaced_otherwise
        near = _around(curve, point["iteration"]) if unlike else []
        for key in unlike:
            if not (has_an_excuse and _is_among(point[key], [each[key] for each in near], key, allowed[key][1])):
                what = f"{key} at iteration {point['iteration']:,}"
                yield _phrase(what, point[key], twin[key] if twin else "no point of the trace")
        if twin and twin["gap"] and math.isfinite(twin["gap"]):
            drift = max(drift, abs(point["gap"] / twin["gap"] - 1))


def _around(curve: list[Point], iteration: float) -> list[Point]:
    iterations = [point["iteration"] for point in curve]
    first = bisect_left(iterations, iteration / (1 + SHIFT)) - NEIGHBOURS
    return curve[max(first, 0) : bisect_right(iterations, iteration * (1 + SHIFT)) + NEIGHBOURS]


def _is_among(value: float, values: list[float], key: str, amount: float) -> bool:
    if math.isnan(value):
        return any(map(math.isnan, values))
    known = [each for each in values if not math.isnan(each)] or [math.nan]
    low, high = min(known), max(known)
    if key == "gap":
        low, high = low / NEAR, high * NEAR
    elif key in COUNTS:
        low, high = low / (1 + SHIFT), high * (1 + SHIFT)
    else:
        low, high = low - (high - low) / 2, high + (high - low) / 2
    return low - amount <= value <= high + amount
