"""A run that its caller drives."""

import weakref
from typing import Self

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from acd import checks
from acd.checks import Vector
from acd.errors import InputError
from acd.problems.base import Problem
from acd.solver.batches import RandomBatches
from acd.solver.budget import Budget, Work
from acd.solver.iterates import Iterates
from acd.solver.samplings import Sampling
from acd.solver.solve import checked_options
from acd.solver.stepsizes import StepSizes, checked, stepsizes


class Iteration:
    """A run of ACD or CD that goes on only when it is told to, and keeps its momentum meanwhile.

    Advancing in any pieces gives the iterates of one `solve` with that seed. It computes no gap, and never stops by
    itself. Its threads end when it is dropped, or with a `with` block.

    Parameters
    ----------
    problem, method, tau, parameters, seed, sampling, v, sigma_w, x0, threads
        These are as in `solve`, but the method cannot be ADAPTIVE.

    Attributes
    ----------
    x : ndarray
        A copy of the point so far.
    iterations, epochs, passes
        The work so far, as in the result of `solve`.
    steps : StepSizes
        The step sizes in use.

    Examples
    --------
    >>> iteration = acd.Iteration(acd.Ridge([[1, 0], [0, 1], [1, 1]], [1, 2, 3], lam=1e-3), "AN")
    >>> for _ in range(500):
    ...     iteration.advance(epochs=1)
    >>> iteration.x.round(2)
    array([1., 2.])
    """

    def __init__(
        self,
        problem: Problem,
        method: str = "AN",
        tau: float | None = None,
        parameters: str = "exact",
        seed: int | Generator = 0,
        *,
        sampling: Sampling | None = None,
        v: ArrayLike | None = None,
        sigma_w: float | None = None,
        x0: ArrayLike | None = None,
        threads: int = 1,
    ) -> None:
        options = checked_options(problem, 0, Budget(), threads, x0)
        self._problem, self._threads = problem, options.threads
        self._seed = checks.seed(seed)
        self._steps = stepsizes(problem, method, tau, parameters, sampling=sampling, v=v, sigma_w=sigma_w)
        self._batches = RandomBatches(self._steps.sampling, self._seed)
        self._epochs_asked = 0.0  # What one call leaves undone of these, the next makes up for.
        self._start(options.x0)

    def _start(self, x0: Vector | None) -> None:
        self._iterates = Iterates(self._problem, self._steps, self._batches, self._threads, x0)
        self._close = weakref.finalize(self, self._iterates.close)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self._close()

    def __repr__(self) -> str:
        return f"Iteration({self._steps}, after {self.iterations} iterations)"

    @property
    def x(self) -> Vector:
        return self._iterates.y

    @property
    def iterations(self) -> int:
        return self._iterates.iterations

    @property
    def epochs(self) -> float:
        return self._iterates.updates / self._problem.n

    @property
    def passes(self) -> float:
        return self._iterates.nonzeros / self._problem.K.nnz

    @property
    def steps(self) -> StepSizes:
        return self._steps

    def advance(self, *, iterations: int | None = None, epochs: float | None = None) -> None:
        """Go on by so many iterations, or by so many epochs.

        Parameters
        ----------
        iterations : int, optional
            The number of batches.
        epochs : float, optional
            The coordinate updates, divided by n. A batch that would go past them is left for the next call.
        """
        iterates = self._open_iterates()
        if (iterations is None) == (epochs is None):
            raise InputError("advance takes either iterations or epochs")
        if iterations is not None:
            count = int(checks.number("iterations", iterations, zero_allowed=True, whole=True))
            iterates.advance(Work(iterations=self.iterations + count))
            self._epochs_asked = max(self._epochs_asked, self.epochs)
            return
        self._epochs_asked += checks.number("epochs", epochs, zero_allowed=True)
        budget = Budget(max_epochs=float(f"{self._epochs_asked:.12g}"))  # Ten tenths must make a whole epoch.
        iterates.advance(
            budget.counted(self._problem.n, self._problem.K.nnz), budget.most(self._problem.n, self._problem.K.nnz)
        )

    def restart(self) -> None:
        """Drop the momentum, and stay at x. That takes no pass over the data."""
        self._open_iterates().drop_momentum()

    def tune(self, steps: StepSizes) -> None:
        """Go on with other step sizes, another sampling or another σ_w. ACD keeps its momentum.

        Parameters
        ----------
        steps : StepSizes
            What `stepsizes` has returned for this problem.
        """
        old, before = self._open_iterates(), self._steps
        self._steps = checked(steps, self._problem, "ACD" if getattr(steps, "sigma_w", None) else "CD")
        if not _is_the_same(self._steps.sampling, before.sampling):
            self._seed = checks.seed(np.random.default_rng(self._seed))
            self._batches = RandomBatches(self._steps.sampling, self._seed)
        if bool(self._steps.theta) == bool(before.theta):
            return old.tune(self._steps, self._batches)
        x = self.x  # ACD and CD store their products differently.
        self._close()
        self._start(x)
        new = self._iterates
        new.iterations, new.updates, new.nonzeros = old.iterations, old.updates, old.nonzeros

    def _open_iterates(self) -> Iterates:
        if not self._close.alive:
            raise InputError("this Iteration has ended with its `with` block")
        return self._iterates


def _is_the_same(one: Sampling, other: Sampling) -> bool:
    return type(one) is type(other) and all(np.array_equal(value, vars(other)[key]) for key, value in vars(one).items())
