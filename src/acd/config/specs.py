"""What identifies a problem and a run. Their file names and seeds derive from that alone.

So experiments that ask for the same run share one job, and no result depends on the order of the jobs.
"""

import hashlib
import json
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any, NamedTuple

from acd.words import number


def digest(*parts: object, length: int = 8) -> str:
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()[:length]


def derived_seed(*identity: object) -> int:
    """Return a seed that depends on nothing but what it is for."""
    return int(digest(*identity), 16)


def matrix_seed(seed: int, dataset: str) -> int:
    """Return the seed of a synthetic quadratic, given that of the configuration."""
    return derived_seed(seed, dataset)


def combinations(options: Mapping[str, Sequence[Any]]) -> Iterator[dict[str, Any]]:
    """Yield the keyword arguments of each run in a sweep over these values, with the names in sorted order."""
    names = sorted(options)
    for values in product(*(options[name] for name in names)):
        yield dict(zip(names, values, strict=True))


def options_text(options: Mapping[str, object]) -> str:
    """Give the keyword arguments of a user's function as the tables have them."""
    return ", ".join(f"{key}={value}" for key, value in options.items())


@dataclass(frozen=True)
class ProblemSpec:
    problem: str
    dataset: str
    n: int | None  # Only a synthetic quadratic has its size here.
    rescaled: bool
    lam: float | None
    seed: int
    C: float | None
    l1_share: float = 0

    @property
    def name(self) -> str:
        """The problem's folder. Seeds derive from it, so it must never change for a problem that was released."""
        identity: list[object] = [self.problem, self.dataset, self.n, self.rescaled, self.lam, self.seed]
        if self.C:
            identity.append(self.C)
        if self.l1_share:
            identity.append({"l1_share": self.l1_share})
        return f"{self.dataset}/{self.problem}-{digest(*identity)}"

    @property
    def rescaling_seed(self) -> int | None:
        return derived_seed(self.seed, "rescale", self.dataset) if self.rescaled else None

    @property
    def data_file(self) -> str:
        if self.n:
            return f"data/synthetic/{self.dataset}-n{self.n}-seed{self.seed}.npz"
        return f"data/prepared/{self.dataset}.npz"


class Limits(NamedTuple):
    """A run's limits as configured, with None for one that does not apply."""

    max_epochs: float | None
    max_passes: float | None
    max_seconds: float | None


def limit_in_words(key: str, value: float) -> str:
    """Give one of the `Limits` with its unit, such as "500 epochs" or "1 pass"."""
    plural = key.removeprefix("max_")
    singular = "pass" if plural == "passes" else plural.removesuffix("s")
    return f"{number(value)} {singular if value == 1 else plural}"


@dataclass(frozen=True)
class RunSpec:
    """All the repetitions of one method on one problem, which make one job."""

    problem: ProblemSpec
    method: str
    tau: float | None  # It is None if the method takes none.
    parameters: str  # It is empty unless the method is ACD or CD.
    repetitions: int
    tolerance: float
    limits: Limits
    timed: bool
    threads: int
    seed_name: str  # The seeds derive from this in place of `method`.
    options: str  # These are the keyword arguments of a user's function, as a JSON object.
    metrics: tuple[tuple[str, ...], ...]  # Each is a name with its function, and any options as a JSON object.
    inputs: tuple[str, ...]  # These are the files that the user's functions read.

    @cached_property
    def name(self) -> str:
        """The path of the run's record and log. Words tell a reader which run it is, and a digest makes it unique."""
        method = re.sub(r"[^\w.]", "_", self.method)[:40]  # A file's name has only 255 bytes.
        words = [method if self.tau is None else f"{method}-tau{self.tau:g}"]
        if self.parameters:
            words.append(self.parameters)
        if self.timed:
            words.append("timed")
        if self.threads > 1:
            words.append(f"threads{self.threads}")
        extent = self.repetitions, self.tolerance, list(self.limits._asdict().items()), self.timed
        words.append(digest(self.method, self.tau, extent, self.options, self.metrics, self.inputs))
        return f"{self.problem.name}/{'-'.join(words)}"

    @property
    def metric_calls(self) -> dict[str, tuple[str, dict[str, Any]]]:
        """Each metric's function and options, by its name."""
        return {name: (function, json.loads(*given or ["{}"])) for name, function, *given in self.metrics}

    @property
    def seeds(self) -> list[int]:
        """The seed of each repetition.

        They ignore most settings. So a longer budget continues the same run, and all step sizes, options and numbers of
        threads see the same batches.
        """
        return [derived_seed(self.problem.name, self.seed_name, self.tau, k) for k in range(self.repetitions)]
