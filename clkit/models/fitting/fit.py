"""One solution, in the terms of the user's own columns."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from clkit._typing import Indices, Vector
from clkit.design import Design
from clkit.groups import Cluster
from clkit.models.fitting.prepared import Prepared
from clkit.models.fitting.refit import refitted
from clkit.solvers.api import checked_regularizer
from clkit.solvers.driver import Driver, Settings
from clkit.solvers.path import follow, follow_path
from clkit.solvers.result import Result


@dataclass(frozen=True, eq=False)
class Fit:
    """`values` are on the solver's scale, where a cluster's members are equal. `coef` is on X's."""

    prepared: Prepared
    beta: float
    rho: float
    result: Result
    refit: bool = False

    @cached_property
    def x(self) -> Vector:
        """The solver's variables, after any refit."""
        return refitted(self.prepared, self.result.x) if self.refit else self.result.x

    @cached_property
    def values(self) -> Vector:
        return self.prepared.widen(self.x)

    @cached_property
    def coef(self) -> Vector:
        return self.values / self.prepared.scale

    @property
    def intercept(self) -> float:
        centred = self.prepared.y_mean + self.x[len(self.prepared.kept) :].sum()
        return float(centred - self.prepared.mean @ self.coef)

    @cached_property
    def labels(self) -> Indices:
        return self.prepared.labels(self.result.x)

    @cached_property
    def clusters(self) -> tuple[Cluster, ...]:
        columns = (self.prepared.kept[members] for members in self.prepared.clusters(self.result.x).split())
        return tuple(Cluster(float(self.values[indices[0]]), indices) for indices in columns)

    @property
    def n_clusters(self) -> int:
        return self.prepared.n_clusters(self.result.x)

    @property
    def training_error(self) -> float:
        """The mean squared error on the rows that were fitted."""
        design = self.prepared.design
        r = design.residual(self.x) if design.n else design.b
        return design.inner(r, r) / self.prepared.weight

    @property
    def alpha(self) -> float:
        return self.beta / self.prepared.weight

    @property
    def alpha1(self) -> float:
        return self.beta / self.prepared.beta_unit

    @property
    def fusion(self) -> float | None:
        """None when β = 0."""
        return self.rho * self.prepared.n_paired / self.beta if self.beta else None


def _intercept_only(design: Design, method: str) -> Result:
    objective = 0.5 * design.inner(design.b, design.b)
    return Result(np.zeros(0), objective, 0.0, True, "converged", 0.0, 0.0, 0.0, method, 0, 0.0, ())


def fit(
    prepared: Prepared,
    beta: float,
    rho: float,
    tol: float,
    settings: Settings,
    *,
    start: Vector | None = None,
    refit: bool = False,
) -> Fit:
    """Solve once. `start` is a warm start on the scale of `Fit.values`."""
    design = prepared.design
    checked_regularizer(beta, rho, design.n)
    if not design.n:
        return Fit(prepared, beta, rho, _intercept_only(design, settings.method))
    driver, problem = Driver(settings), prepared.problem(beta, rho, tol)
    step = prepared.origin(problem)
    if start is not None:
        step = problem.step_at(np.append(start[prepared.kept], step.x[len(prepared.kept) :]))
    return Fit(prepared, beta, rho, driver.run(problem, step), refit)


def fit_path(
    prepared: Prepared,
    betas: Iterable[float],
    fusion: float,
    tol: float,
    settings: Settings,
    refit: bool = False,
) -> Iterator[Fit]:
    """Solve at each β in turn, warm-started."""
    design, betas = prepared.design, [float(beta) for beta in betas]
    if not design.n:
        results: Iterator[Result] = (_intercept_only(design, settings.method) for _ in betas)
    elif prepared.layout:
        problem = prepared.problem(1.0, prepared.rho(1.0, fusion), tol)
        prepared.origin(problem)  # so that an error names the user's columns
        results = follow(problem, betas, settings)
    else:
        results = follow_path(design, betas, fusion, tol, settings)
    for beta, result in zip(betas, results, strict=True):
        yield Fit(prepared, beta, prepared.rho(beta, fusion), result, refit)
