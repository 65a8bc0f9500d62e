"""Timing two things fairly, and reporting the outcome."""

import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import psutil

from benchmarks import tiny


@dataclass(frozen=True)
class Row:
    measure: str
    result: float
    limit: float | None
    aim: float | None = None
    detail: str = ""
    unit: str = "×"
    more_is_better: bool = False

    def __str__(self) -> str:
        def reaches(goal: float | None) -> bool:
            return goal is not None and (self.result >= goal if self.more_is_better else self.result <= goal)

        if reaches(self.aim):
            meets = "aim"
        elif reaches(self.limit):
            meets = "limit"
        else:
            meets = "" if self.limit is None else "**neither**"
        numbers = [self._shown(number) for number in (self.result, self.limit, self.aim)]
        return f"| {' | '.join([self.measure, *numbers, meets, self.detail])} |"

    def _shown(self, number: float | None) -> str:
        if number is None:
            return ""
        return f"{number:,.0f}{self.unit}" if number >= 100 else f"{number:.3g}{self.unit}"


def seconds(action: Callable[[], object]) -> float:
    start = time.perf_counter()
    action()
    return time.perf_counter() - start


def medians(*measures: Callable[[], float], rounds: int = 31) -> list[float]:
    """Return the median of each measure. They take turns, so that a busy spell of the machine hits all alike."""
    if not tiny.is_on():
        for measure in measures:  # This round warms up.
            measure()
    samples = [[measure() for measure in measures] for _ in range(tiny.size(rounds, tiny=1))]
    return [statistics.median(column) for column in zip(*samples, strict=True)]


def watch(command: Sequence[Any], **options: Any) -> tuple[float, float]:
    """Return the wall time of a command, and the peak in MB of the memory of all its processes together."""
    start = time.perf_counter()
    peak = 0
    with psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, **options) as process:
        while process.poll() is None:
            try:
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(each.memory_info().rss for each in family))
            except psutil.NoSuchProcess:
                continue
            time.sleep(0.1)
    if process.returncode:
        raise RuntimeError(f"failed: {' '.join(map(str, command))}")
    return time.perf_counter() - start, peak / 2**20


def own_peak_mb(command: Sequence[Any]) -> tuple[str, float]:
    """Return a command's output and its exact peak memory. A fresh parent keeps our own peak out of the count."""
    parent = (
        "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True); "
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    lines = subprocess.check_output([sys.executable, "-c", parent, *command], encoding="utf-8").splitlines()
    return "\n".join(lines[:-1]), int(lines[-1]) / (2**20 if sys.platform == "darwin" else 2**10)
