"""Time one method on one instance, to marks that the experiment sets."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from clkit import reference
from clkit._typing import Vector
from clkit.solvers.api import solve
from clkit.solvers.result import Progress, Result

Watcher = Callable[[str, Progress], object]  # is told the run's name, and each of its records


@dataclass(frozen=True)
class Instance:
    name: str
    A: Any
    b: Vector
    alpha1: float
    fusion: float

    @property
    def penalties(self) -> tuple[float, float]:
        beta = self.alpha1 * float(np.abs(self.A.T @ self.b).max())
        return beta, beta * self.fusion / self.A.shape[1]


@dataclass(frozen=True)
class Run:
    """One row of an experiment's table. `seconds` is a lower bound unless the outcome is "reached"."""

    problem: str
    m: int
    n: int
    alpha1: float
    fusion: float
    method: str
    rule: str
    outcome: str  # reached, time cap, iteration cap or stalled
    seconds: float
    iterations: int
    pobj: float
    gap: float
    eta_kkt: float | None
    eta_gap: float | None
    eta_d: float | None
    nnz: int
    gnnz: int
    test_mse: float | None = None

    @property
    def reached(self) -> bool:
        return self.outcome == "reached"

    @property
    def instance(self) -> tuple[str, float, float]:
        return self.problem, self.alpha1, self.fusion


@dataclass(frozen=True)
class Mark:
    """A stopping rule, and its name."""

    rule: str
    is_met: Callable[[Progress], bool]


def at_most(rule: str, tolerance: float, *figures: str) -> Mark:
    """The rule that these figures of a record are all known, and within the tolerance."""

    def is_met(record: Progress) -> bool:
        values = [getattr(record, figure) for figure in figures]
        return None not in values and max(values) <= tolerance

    return Mark(f"{rule} <= {tolerance:.0e}", is_met)


@dataclass(frozen=True)
class Track:
    """What all runs of an experiment share."""

    max_time: float
    watch: Watcher

    def race(self, instance: Instance, method: str, marks: Sequence[Mark]) -> tuple[list[Run], Result]:
        """One solve, from zero, until it has passed every mark. It gives a row for each."""
        passed: dict[str, Progress] = {}
        last: list[Progress] = []

        def callback(record: Progress) -> bool:
            self.watch(f"{instance.name}, {method}", record)
            last[:] = [record]
            for mark in marks:
                if mark.is_met(record):
                    passed.setdefault(mark.rule, record)
            return len(passed) == len(marks)

        A, b, (beta, rho) = instance.A, instance.b, instance.penalties
        # The tolerance is far below any mark. It is not zero, since methods plan their work by it.
        result = solve(A, b, beta, rho, method=method, tol=1e-14, max_time=self.max_time, callback=callback)
        failure = {"max_time": "time cap", "max_iter": "iteration cap"}.get(result.status, "stalled")
        runs = []
        for mark in marks:
            at = passed.get(mark.rule, last[0])
            assert at.x is not None
            runs.append(
                Run(
                    instance.name, len(b), len(at.x), instance.alpha1, instance.fusion, method, mark.rule,
                    "reached" if mark.rule in passed else failure, at.time, at.iteration, at.objective,
                    at.gap, at.eta_kkt, at.eta_gap, at.eta_d, reference.nnz(at.x), reference.gnnz(at.x),
                )
            )  # fmt: skip
        return runs, result
