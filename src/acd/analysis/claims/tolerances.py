"""How the verdicts depend on the tolerance. The traces are read at larger gaps, so no run is repeated."""

from collections.abc import Iterator
from typing import Any

from acd.analysis.claims.experimental import CLAIMS
from acd.analysis.claims.verdict import Evidence
from acd.analysis.intervals import EARLY

NUMBERS = (1, 2, 3, 7)  # These claims say that one method is faster than another.
GAPS = {"0.1": 1e-1, "0.01": 1e-2, "0.0001": 1e-4, "last": 0.0}
COLUMNS = ["claim", "gap", "verdict", "cases", "held", "against", "undecided", "leaning_against", "effect", "reason"]
COLUMNS += ["departures"]


def tolerance_rows(evidence: Evidence) -> Iterator[dict[str, Any]]:
    """Yield the rows of tolerances.csv, each of which judges a claim as if the runs had stopped at one gap."""
    for claim in CLAIMS:
        if claim.number not in NUMBERS:
            continue
        for name, gap in GAPS.items():
            cases = claim.cases_in(evidence._replace(runs=[run.down_to(gap) for run in evidence.runs]))
            # A case at the very gap that is asked for belongs in the median, however large that gap is.
            cases = [case._replace(early=case.details["gap"] > max(EARLY, gap)) for case in cases]
            yield claim.judge_cases(cases) | {"gap": name}
