"""Step every fold along a grid together, so that the work can end at any point with a whole answer.

The engine does not know what is being fitted. It sees only held-out losses and sizes of models.
"""

import threading
import time
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import ExitStack
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np
from threadpoolctl import threadpool_limits

from clkit._typing import Matrix, Vector

# Seconds a fold. A shorter step is mostly Python, in which threads would only wait for each other.
WORTH_A_THREAD = 0.02

Scores: TypeAlias = tuple[Vector, Vector]  # each candidate's mean held-out loss, and its size


def progress_text(done: int, points: int, pace: float) -> str:
    """Such as "point 12 of 50, about 40 s left", if a point has lately taken `pace` seconds."""
    if done >= points:
        return f"point {done}"
    left = pace * (points - done)
    shown = f"{left / 60:.0f} min" if left > 100 else f"{max(left, 1):.0f} s"
    return f"point {done} of {points}, about {shown} left"


@dataclass(frozen=True)
class Fold:
    scores: Iterator[Scores]  # one for each point of the grid
    weight: float  # of its held-out rows; positive


@dataclass(frozen=True, eq=False)
class Curves:
    """What the folds have reported, at the points that all of them have reached."""

    losses: np.ndarray  # candidates × points × folds
    sizes: np.ndarray  # likewise
    shares: Vector  # the folds' weights, which sum to 1

    @property
    def points(self) -> int:
        return self.losses.shape[1]

    @cached_property
    def mean(self) -> Matrix:
        return self.losses @ self.shares

    @cached_property
    def mean_size(self) -> Matrix:
        return self.sizes @ self.shares

    @cached_property
    def standard_error(self) -> Matrix:
        return self.error_of_mean(self.losses)

    def error_of_mean(self, values: np.ndarray) -> np.ndarray:
        """The standard error of a weighted mean over the last axis, which is that of the folds."""
        variance = (values - (values @ self.shares)[..., None]) ** 2 @ self.shares
        return np.sqrt(variance / max(1 / (self.shares @ self.shares) - 1, 1))


class Validation:
    """One cross-validation. It ends when a fold has no more points, or when `until(curves)` is true.

    `points` is the number expected, which serves only to report progress. `halt` is set when the work
    is over: a fold that watches it can abandon a long step after Ctrl-C.
    """

    def __init__(
        self,
        folds: Sequence[Fold],
        points: int,
        *,
        until: Callable[[Curves], bool] | None = None,
        threads: int = 1,
        halt: threading.Event | None = None,
    ) -> None:
        self.folds, self.points, self.until = folds, points, until
        self.threads, self.halt = min(threads, len(folds)), halt or threading.Event()
        weights, blank = np.array([fold.weight for fold in folds]), np.zeros((0, 0, len(folds)))
        self.curves = Curves(blank, blank, weights / weights.sum())
        self.pace = 0.0  # the seconds that a point has lately taken
        self.interrupted = False

    @property
    def fraction(self) -> float:
        return self.curves.points / max(self.points, self.curves.points + 1)

    @property
    def progress(self) -> str:
        return progress_text(self.curves.points, self.points, self.pace)

    def run(self, on_progress: Callable[[float, str], object] | None = None) -> Curves:
        """Work to the end. Ctrl-C sets `interrupted` and keeps the whole points, if there are any."""
        steps = self.steps()
        try:
            for _ in steps:
                if on_progress:
                    on_progress(self.fraction, self.progress)
        except KeyboardInterrupt:
            if not self.curves.points:
                raise
            self.interrupted = True
        finally:
            steps.close()
        return self.curves

    def steps(self) -> Generator[Curves, None, None]:
        """Work a point at a time."""
        history: list[list[Scores | None]] = []
        pool = None
        with ExitStack() as stack:
            try:
                while not (self.until and history and self.until(self.curves)):
                    if not pool and self.threads > 1 and self.pace > WORTH_A_THREAD * len(self.folds):
                        pool = self._open_pool(stack)
                    started = time.perf_counter()
                    history.append(self._step(pool))
                    if any(scores is None for scores in history[-1]):
                        return
                    self.pace += (time.perf_counter() - started - self.pace) / min(len(history), 3)
                    losses, sizes = np.array(history, dtype=float).transpose(2, 3, 0, 1)
                    self.curves = Curves(losses, sizes, self.curves.shares)
                    yield self.curves
            finally:
                self.halt.set()

    def _open_pool(self, stack: ExitStack) -> ThreadPoolExecutor:
        # The folds now fill the cores. The limit is the whole process's, so only its main thread sets it.
        if threading.current_thread() is threading.main_thread():
            stack.enter_context(threadpool_limits(1, "blas"))
        pool = ThreadPoolExecutor(self.threads)
        stack.callback(pool.shutdown, cancel_futures=True)
        return pool

    def _step(self, pool: ThreadPoolExecutor | None) -> list[Scores | None]:
        if pool is None:
            return [next(fold.scores, None) for fold in self.folds]
        futures = [pool.submit(next, fold.scores, None) for fold in self.folds]
        while wait(futures, timeout=0.2).not_done:  # on Windows, an endless wait is deaf to Ctrl-C
            pass
        return [future.result() for future in futures]
