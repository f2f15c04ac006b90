"""Rows that are at hand, as numbers and integer codes. No one-hot matrix is made."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import logsumexp

from clkit import _kernels
from clkit._typing import Indices, Matrix, Vector
from clkit.design import as_design
from clkit.design.base import ColumnDesign
from clkit.design.dense import DenseDesign
from clkit.design.implicit import ImplicitDesign
from clkit.groups import Groups
from clkit.losses import LIKELIHOODS
from clkit.models.grouping.families import Family
from clkit.models.grouping.sample import Local, Sample
from clkit.models.grouping.terms import Terms
from clkit.regularizer import Penalty
from clkit.solvers.api import make_problem
from clkit.solvers.problem import Problem

FLAT = (
    1e-5  # no row's curvature is taken as less than this share of the mean, so that Newton's steps are finite
)
HOPELESS = 1e100  # stands for a loss that overflows
AT_ONCE = 24  # models whose predictions are held together
WRITTEN_OUT = 2**24  # the most entries of combined columns that are formed


@dataclass(eq=False)
class Rows(Sample):
    terms: Terms
    family: Family
    numbers: Matrix  # a row for each number, the intercept's first
    codes: np.ndarray  # a row of int32 for each factor
    y: Vector
    w: Vector
    offset: Vector

    def __post_init__(self) -> None:
        self.count, self.is_quadratic = float(self.w.sum()), self.family.is_linear
        self._problem: Problem | None = None

    @cached_property
    def weights(self) -> Vector:  # type: ignore[override]
        return self.diagonal(self.w)

    def take(self, rows: Indices) -> "Rows":
        numbers, codes = self.numbers.take(rows, axis=1), self.codes.take(rows, axis=1)
        return replace(
            self, numbers=numbers, codes=codes, y=self.y[rows], w=self.w[rows], offset=self.offset[rows]
        )

    def times(self, x: Vector) -> Vector:
        """Ax."""
        eta = x[: len(self.numbers)] @ self.numbers
        _kernels.add_effects(self.codes, self.terms.firsts, x, eta)
        return eta

    def etas(self, models: Matrix) -> Iterator[Vector]:
        """Ax + offset for each model. Several at once cost little more than one."""
        for start in range(0, len(models), AT_ONCE):
            X = np.ascontiguousarray(models[start : start + AT_ONCE].T)
            etas = self.numbers.T @ X[: len(self.numbers)]
            _kernels.add_many_effects(self.codes, self.terms.firsts, X, etas)
            yield from np.add(etas.T, self.offset, order="C")

    def sums_of(self, r: Vector, effects: Indices) -> Vector:
        """Some entries of Aᵀr."""
        return self.sums(r)[effects] if effects.max() >= len(self.numbers) else self.numbers[effects] @ r

    def sums(self, r: Vector) -> Vector:
        """Aᵀr."""
        return self._sums(self.numbers, r)

    def diagonal(self, w: Vector) -> Vector:
        """The diagonal of AᵀDiag(w)A."""
        return self._sums(self._squares, w)

    def _sums(self, numbers: Matrix, r: Vector) -> Vector:
        out = np.zeros(self.terms.n)
        out[: len(numbers)] = numbers @ r
        _kernels.add_sums(self.codes, self.terms.firsts, r, out)
        return out

    @cached_property
    def _squares(self) -> Matrix:
        return self.numbers**2

    def gram(self, w: Vector, clusters: Groups) -> Matrix:
        """ZᵀDiag(w)Z, where Z has the summed columns of each cluster. They are in the terms' order."""
        terms, t = self.terms, len(clusters)
        k = int(np.sum(clusters.leaders < terms.n_numbers))
        Z = self.numbers[clusters.members[: clusters.starts[k]]]
        Z = Z if len(Z) == k else np.add.reduceat(Z, clusters.starts[:k])
        # Levels that are in no cluster go to one more, which is dropped.
        labels = np.full(terms.n, t, np.int32)
        labels[clusters.members] = np.repeat(np.arange(t), clusters.counts)
        factors = np.unique(terms.owners[clusters.leaders[k:]]) - terms.n_numbers
        codes = labels[self.codes[factors] + terms.firsts[factors, None]]
        H, firsts, weighted = np.zeros((t + 1, t + 1)), np.zeros(len(factors), np.int64), Z * w
        _kernels.add_cross_products(codes, firsts, np.ascontiguousarray(weighted.T), w, H)
        H += H.T
        H[:k, :k] = weighted @ Z.T
        diagonal = np.zeros(t + 1)
        _kernels.add_sums(codes, firsts, w, diagonal)
        return H[:t, :t] + np.diag(diagonal[:t])

    def origin(self) -> Vector:
        x, mean = np.zeros(self.terms.n), float(self.w @ self.y) / self.count
        if not self.family.is_linear and self.family.variance(np.array(mean)) <= 0:
            mean = (mean * self.count + 0.5) / (self.count + 1)  # half an event, for a fold that has none
        shift = self.w @ self.offset / self.count
        if self.family.name == "poisson":  # the mean exposure, from which no rate can overflow
            shift = logsumexp(self.offset, b=self.w / self.count)
        x[0] = self.family.link(mean) - shift
        return x

    def local(self, x: Vector) -> "RowLocal":
        return RowLocal(self, x.copy())

    def losses(self, x: Vector) -> Vector:
        with np.errstate(over="ignore"):
            return np.minimum(self.family.losses(self.times(x) + self.offset, self.y), HOPELESS)

    def unevenness(self, x: Vector) -> float:
        # Near 1 if the heavier rows are the more precise. Survey weights only make some rows count for more.
        r = self.local(x).residual
        return max(float(r @ r / (r @ (r / self.w) or 1)), 1.0)

    def total_losses(self, models: Matrix) -> Vector:
        if self.is_quadratic:
            return np.array([self.w @ self.family.losses(eta, self.y) for eta in self.etas(models)])
        loss = LIKELIHOODS[self.family.loss](self.y, self.w)  # which works out the terms in y only once
        return np.minimum([loss.value(eta) for eta in self.etas(models)], HOPELESS)

    def problem(self, p: Penalty, tol: float) -> Problem:
        if self._problem is None:  # later ones share its design, and what it has worked out
            design = CodesDesign(self) if len(self.codes) else as_design(self.numbers.T, self.y)
            offset, w = self.offset if self.offset.any() else None, self.w if np.any(self.w != 1) else None
            self._problem = make_problem(design, p, tol, self.family.loss, offset, w)
        return replace(self._problem, p=p, tol=tol)


class RowLocal(Local):
    def __init__(self, rows: Rows, x: Vector) -> None:
        terms, mean = rows.terms, rows.family.mean(rows.times(x) + rows.offset)
        self.rows, self.x, self.residual = rows, x, rows.w * (rows.y - mean)
        self.curvature, self.weights = rows.w, rows.weights
        if not rows.is_quadratic:
            variance = rows.family.variance(mean)
            self.curvature = rows.w * np.maximum(variance, FLAT * variance.mean() + 1e-100)
            self.weights = rows.diagonal(self.curvature)
        self.quadratic = _kernels.RowQuadratic(
            terms.starts,
            terms.kinds,
            self.weights,
            x,
            rows.numbers,
            rows.codes,
            self.curvature,
            self.residual,
        )

    def gram(self, clusters: Groups) -> Matrix:
        return self.rows.gram(self.curvature, clusters)

    def dispersion(self) -> float:
        return float(self.residual @ (self.residual / self.rows.w) / self.weights[0])

    def aim_here(self) -> None:
        self.residual[:] = 0


class CodesDesign(ImplicitDesign):
    """The rows as the certified solver sees them."""

    def __init__(self, rows: Rows) -> None:
        self.rows, self.terms, self.b, self.n = rows, rows.terms, rows.y, rows.terms.n
        self.entries = rows.numbers.size + rows.codes.size

    def matvec(self, x: Vector) -> Vector:
        return self.rows.times(self.terms.effects(x))

    def rmatvec(self, r: Vector) -> Vector:
        return self.terms.step_sums(self.rows.sums(np.ascontiguousarray(r)))

    def weighted_squares(self, w: Vector) -> Vector:
        return self.terms.step_sums(self.rows.diagonal(w))

    @cached_property
    def column_squares(self) -> Vector:
        return self.weighted_squares(np.ones(self.m))

    def weighted_gram(self, w: Vector) -> Matrix:
        G = self.rows.gram(w, Groups.singletons(np.arange(self.n)))
        return self.terms.step_sums(self.terms.step_sums(G).T)

    def combine(self, groups: Groups, scales: Vector | None = None) -> ColumnDesign:
        if max(self.m, self.n) * len(groups) > WRITTEN_OUT:
            return super().combine(groups, scales)
        U = np.zeros((self.n, len(groups)))
        columns = np.repeat(np.arange(len(groups)), groups.counts)
        U[groups.members, columns] = 1 if scales is None else scales[columns]
        U = self.terms.effects(U)
        Z = self.rows.numbers.T @ U[: self.terms.n_numbers]
        _kernels.add_many_effects(self.rows.codes, self.terms.firsts, U, Z)
        return DenseDesign(Z, self.b)
