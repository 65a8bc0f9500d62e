"""Why runs are due, in words."""

from collections import Counter

from acd.orchestration.reruns import libraries
from acd.orchestration.reruns.freshness import FORCED, NEW, Cause
from acd.words import joined

MOST_CAUSES = 10
MOST_NAMED = 3
PHRASES = {
    "no receipt": "no receipt says what they were made from",
    "altered": "their files were changed or deleted",
    "settings": "their settings have changed",
    "code": "the code of minibatch-acd has changed",
    "input": "{} has changed",
    "changed": "{} has changed",
    "missing": "{} is missing",
    "appeared": "{} is new",
    "unknown": "{} may have changed, since its digest is private and data/ no longer has it",
}


def counted(runs: int) -> str:
    return f"{runs} run" if runs == 1 else f"{runs} runs"


def phrase(cause: Cause) -> str:
    if cause.kind == "library":
        before, now = (version or "not installed" for version in (cause.before, cause.now))
        return f"{libraries.title(cause.name)} was {before} and is {now}"
    if cause.kind == "settings" and cause.name:
        return f"the entry of {cause.name} has changed"
    return PHRASES[cause.kind].format(cause.name)


def cause_lines(causes: Counter[Cause | None]) -> list[str]:
    """Return a line for each of the commonest causes for which runs are due; see `Planner.causes`."""
    lines = []
    for cause, runs in causes.most_common():
        if cause and cause in (NEW, FORCED):
            lines.append(f"{counted(runs)} {'is' if runs == 1 else 'are'} {cause.kind}")
        elif cause:
            lines.append(f"{counted(runs)}: {phrase(cause)}")
    if len(lines) > MOST_CAUSES:
        lines[MOST_CAUSES - 1 :] = [f"There are {len(lines) - MOST_CAUSES + 1} more causes."]
    if causes[None]:
        lines.append(
            f"{counted(causes[None])} will be kept and not computed, unless the data turn out to have changed."
        )
    return lines


def restless_lines(files: list[str]) -> list[str]:
    """Return the lines on files that have changed under the jobs that depend on them."""
    if not files:
        return []
    more = [f"{len(files) - MOST_NAMED:,} more files"] if len(files) > MOST_NAMED else []
    return [
        f"{joined(files[:MOST_NAMED] + more)} changed while the workflow ran, so the next invocation repeats jobs.",
        "If your code writes such a file and no result depends on it, list it under the top-level key `untracked`.",
    ]
