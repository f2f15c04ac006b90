"""One solution, in the terms of the user's own columns."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from clkit._typing import Indices, Matrix, Vector
from clkit.design import DenseDesign, Design
from clkit.groups import Cluster, cluster_labels, equal_groups
from clkit.models.fitting.prepare import Prepared
from clkit.solvers.api import checked_regularizer
from clkit.solvers.driver import Driver, Settings
from clkit.solvers.linalg import factor
from clkit.solvers.path import follow_path
from clkit.solvers.problem import Problem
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
    def values(self) -> Vector:
        x = self.result.x
        return self.prepared.widen(_least_squares(self.prepared.design, x) if self.refit else x)

    @cached_property
    def coef(self) -> Vector:
        return self.values / self.prepared.scale

    @property
    def intercept(self) -> float:
        return self.prepared.y_mean - float(self.prepared.mean @ self.coef)

    @cached_property
    def labels(self) -> Indices:
        return cluster_labels(self.prepared.widen(self.result.x))

    @cached_property
    def clusters(self) -> tuple[Cluster, ...]:
        columns = (self.prepared.kept[cluster.indices] for cluster in self.result.clusters)
        return tuple(Cluster(float(self.values[indices[0]]), indices) for indices in columns)

    @property
    def n_clusters(self) -> int:
        return len(equal_groups(self.result.x))

    @property
    def training_error(self) -> float:
        """The mean squared error on the rows that were fitted."""
        design = self.prepared.design
        r = design.residual(self.values[self.prepared.kept]) if design.n else design.b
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
        return self.rho * max(self.prepared.design.n, 1) / self.beta if self.beta else None


def _least_squares(design: Design, x: Vector) -> Vector:
    """The unpenalised values of x's clusters; the ones nearest to x's if there are many."""
    groups = equal_groups(x)
    if not len(groups):
        return x
    Z, z = design.combine(groups), x[groups.leaders]
    norms = np.sqrt(np.where(Z.column_squares > 0, Z.column_squares, 1.0))
    G, r = Z.gram / np.outer(norms, norms), Z.residual(z)
    change: np.ndarray
    if _is_well_conditioned(G):
        change = factor(G)(-Z.rmatvec(r) / norms)
    elif isinstance(Z, DenseDesign):
        change = np.linalg.lstsq(Z.A / norms, -r)[0]
    else:
        change = np.linalg.lstsq(G, -Z.rmatvec(r) / norms)[0]
    return groups.spread(z + change / norms, len(x))


def _is_well_conditioned(G: Matrix) -> bool:
    """Whether every eigenvalue of this correlation matrix is above 1e-7. It is far cheaper than an SVD."""
    try:
        np.linalg.cholesky(G - 1e-7 * np.eye(len(G)))
    except np.linalg.LinAlgError:
        return False
    return True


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
    problem = Problem(design, checked_regularizer(beta, rho, design.n), tol)
    if not design.n:
        return Fit(prepared, beta, rho, _intercept_only(design, settings.method))
    driver = Driver(settings)
    x = np.zeros(design.n) if start is None else start[prepared.kept]
    return Fit(prepared, beta, rho, driver.run(problem, problem.step_at(x)), refit)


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
    results = (
        follow_path(design, betas, fusion, tol, settings)
        if design.n
        else (_intercept_only(design, settings.method) for _ in betas)
    )
    for beta, result in zip(betas, results, strict=True):
        yield Fit(prepared, beta, prepared.rho(beta, fusion), result, refit)
