"""Rows that are known only by their sums at one point. Their loss is taken to be the quadratic there."""

from functools import cached_property

import numpy as np
import scipy.sparse as sp

from clkit import _kernels
from clkit._typing import Matrix, Vector
from clkit.design import GramDesign
from clkit.design.base import member_scales
from clkit.groups import Groups
from clkit.models.grouping.families import Family
from clkit.models.grouping.sample import Local, Sample
from clkit.models.grouping.tall.sums import Sums
from clkit.models.grouping.terms import Terms
from clkit.regularizer import Penalty
from clkit.solvers.problem import Problem

# A gap is a share of the loss, which grows with the rows. Past so many, it is held to their share.
GAP_ROWS, LEAST_GAP = 1000, 1e-10


class Summary(Sample):
    is_quadratic = True

    def __init__(
        self, terms: Terms, family: Family, point: Vector, sums: Sums, origin: Vector | None = None
    ) -> None:
        """`origin` is the best intercept, which the quadratic cannot tell if it is far from `point`."""
        self.terms, self.family, self.point, self.sums, self._origin = terms, family, point, sums, origin
        self.count, self.weights, self.w = sums.count, sums.weights, np.array([sums.count])

    def moved(self, point: Vector, sums: Sums, origin: Vector | None = None) -> "Summary":
        return Summary(self.terms, self.family, point, sums, origin)

    def origin(self) -> Vector:
        if self._origin is not None:
            return self._origin.copy()
        x = np.zeros(self.terms.n)
        x[0] = self.force(x)[0] / self.sums.curvature[0]
        return x

    def force(self, x: Vector) -> Vector:
        return self.sums.force - self.sums.times(x - self.point)

    def gain(self, x: Vector, force: Vector) -> float:
        """By how much the loss at x, where this is the force, is below that at the point."""
        return float((self.sums.force + force) @ (x - self.point)) / 2

    def local(self, x: Vector) -> "GramLocal":
        return GramLocal(self, x.copy())

    def losses(self, x: Vector) -> Vector:
        return np.array([max(self.sums.loss - self.gain(x, self.force(x)), 0) / self.count])

    def problem(self, p: Penalty, tol: float) -> Problem:
        share = min(GAP_ROWS / self.count, 1) * self.sums.loss / (self._design.least or 1)
        return Problem(self._design, p, max(tol * share, LEAST_GAP))

    @cached_property
    def _design(self) -> "SlabDesign":
        return SlabDesign(self)

    def projected(self, U: sp.csr_array) -> Matrix:
        """UHUᵀ."""
        slab, width = self.sums.slab, self.terms.width
        narrow, wide = U[:, :width], U[:, width:]
        # With half of the square block here, the other half is in the transpose.
        half = narrow @ (narrow @ slab[:width] / 2 + wide @ slab[width:]).T
        return half + half.T + (wide.multiply(self.sums.curvature[width:]) @ wide.T).toarray()


def _summing(groups: Groups, n: int, scales: Vector | None = None) -> sp.csr_array:
    """The matrix with a row for each group, which sums its members."""
    return sp.csr_array((member_scales(groups, scales), groups.members, groups.starts), (len(groups), n))


class GramLocal(Local):
    def __init__(self, summary: Summary, x: Vector) -> None:
        terms, self.summary, self.x = summary.terms, summary, x
        self.weights, self.force = summary.sums.curvature, summary.force(x)
        self.quadratic = _kernels.GramQuadratic(
            terms.starts, terms.kinds, self.weights, x, summary.sums.slab, self.force
        )

    def gram(self, clusters: Groups) -> Matrix:
        return self.summary.projected(_summing(clusters, len(self.x)))

    def dispersion(self) -> float:
        summary = self.summary
        change = 2 * summary.gain(self.x, self.quadratic.all_forces()) / summary.count
        return max(summary.sums.squares / self.weights[0] - change, 0)

    def aim_here(self) -> None:
        self.quadratic.all_forces()  # which brings them up to date
        self.force[:] = 0


class SlabDesign(GramDesign):
    """The quadratic as the certified solver sees it: the least squares problem of a Newton step."""

    def __init__(self, summary: Summary) -> None:
        self.summary, self.terms, sums = summary, summary.terms, summary.sums
        zero, self.least = np.zeros(self.terms.n), sums.pearson / 2  # the value at the summary's point
        force = summary.force(zero)
        super().__init__(sums.slab, self.terms.step_sums(force), 2 * (self.least - summary.gain(zero, force)))

    def matvec(self, x: Vector) -> Vector:
        product = self.terms.step_sums(self.summary.sums.times(self.terms.effects(x)))
        return np.concatenate((x, [0.0], product))

    def combine(self, groups: Groups, scales: Vector | None = None) -> GramDesign:
        U = _summing(groups, self.n, scales)
        return GramDesign(self.summary.projected(U @ self._effects), U @ self.Atb, self.btb)

    @cached_property
    def _effects(self) -> sp.csr_array:
        """Row j has the effects of step j."""
        ends = np.arange(1, self.n + 1)
        for span in self.terms.ordinals:
            ends[span] = span.stop
        counts = ends - np.arange(self.n)
        starts = np.append(0, np.cumsum(counts))
        members = np.arange(starts[-1]) - np.repeat(starts[1:] - ends, counts)
        return _summing(Groups(members, starts), self.n)

    @cached_property
    def gram(self) -> Matrix:
        return self.summary.projected(self._effects)

    @cached_property
    def column_squares(self) -> Vector:
        return self.terms.step_sums(self.summary.sums.curvature)
