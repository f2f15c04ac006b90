"""The free directions, in which p is constant. A dual point must be orthogonal to all of them.

Reference twins: `free_directions`, `general_dual_point`.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg import eigh
from scipy.linalg.lapack import dpstrf

from clkit._typing import Matrix, Vector
from clkit.design import Design
from clkit.design.base import ColumnDesign
from clkit.design.implicit import narrow
from clkit.groups import Groups
from clkit.losses import Likelihood
from clkit.solvers.free.existence import require_optimum
from clkit.solvers.linalg import Operator, factor
from clkit.solvers.search import EPS, step_length

DEPENDENT = 1e-13  # a direction with less of its squared length outside the others' span adds nothing
MAX_NEWTON = 50
# A change of at most this in η changes a mean by less than its distance from the end of its range.
SAFE = 0.5


class _Fit(NamedTuple):
    """Where Newton's method on the free directions ended, and the next step that it would take."""

    c: Vector  # how far it went along each
    xi: Vector  # ∇f there
    curvature: Vector
    H: Matrix
    solve: Operator  # H⁻¹
    step: Vector
    change: Vector  # in η
    arrived: bool


def _columns(design: Design, groups: Groups) -> Design:
    return narrow(design, groups) if isinstance(design, ColumnDesign) else design.combine(groups)


class FreeSpace:
    """The span of the columns A·1_g, for the groups g. They are often dependent."""

    def __init__(self, design: Design, likelihood: Likelihood | None, groups: Groups) -> None:
        self.design, self.likelihood, self.groups = design, likelihood, groups

    @cached_property
    def _directions(self) -> Design:
        return _columns(self.design, self.groups)

    @cached_property
    def lengths(self) -> Vector:
        """The length that each direction would have if its columns did not cancel: its unit of rounding."""
        A, members = self.design, self.groups.members
        if len(members) == len(self.groups):
            A, members = self._directions, np.arange(len(members))
        elif 8 * len(members) < A.n:
            A, members = A.combine(Groups.singletons(members)), np.arange(len(members))
        if self.likelihood:
            assert isinstance(A, ColumnDesign)
            squares = A.weighted_squares(self.likelihood.w)
        else:
            squares = A.column_squares
        return Groups(members, self.groups.starts).sum(np.sqrt(squares))

    @cached_property
    def _basis(self) -> tuple[Groups, Design, Matrix]:
        """Independent directions that span the rest, their columns Z, and ZᵀZ with the rows' weights."""
        Z, units = self._directions, np.where(self.lengths > 0, self.lengths, 1.0)
        H = Z.weighted_gram(self.likelihood.w) if self.likelihood and isinstance(Z, ColumnDesign) else Z.gram
        scaled = H / units / units[:, None]
        _, pivots, rank, _ = dpstrf(scaled, tol=DEPENDENT)
        chosen = np.sort(pivots[: rank if scaled.max() > DEPENDENT else 0] - 1)
        if len(chosen) == len(H):
            return self.groups, Z, H
        basis = self.groups.take(chosen)
        return basis, _columns(self.design, basis), H[np.ix_(chosen, chosen)]

    @cached_property
    def _solve(self) -> Operator:
        return factor(self._basis[2])

    @cached_property
    def origin(self) -> Vector:
        """The best x with p(x) = 0. If there is none, the problem has no optimum, and this raises."""
        basis, Z, H = self._basis
        if not len(basis):
            return np.zeros(self.design.n)
        if not (loss := self.likelihood):
            return basis.spread(self._solve(Z.Atb), self.design.n)
        eta = Z.residual(c := self._solve(Z.rmatvec(loss.w * (loss.neutral + Z.b))))
        if loss.reach(eta) > 20 and loss.value(-Z.b) < loss.value(eta):  # the offsets are wild
            eta, c = -Z.b, np.zeros(Z.n)
        fit = self._newton(eta, 1e-7)
        # Arrival proves that a best point exists, unless rounding has hidden some rows' curvature.
        unit = float(fit.curvature.sum() / loss.w.sum())
        if not (fit.arrived and _least_ratio(fit.H, H) > 1e-9 * max(unit, 1e-6)):
            assert isinstance(self.design, ColumnDesign)
            require_optimum(self.design, loss, self.groups)
        return basis.spread(c + fit.c + (fit.step if fit.arrived else 0), self.design.n)

    def orthogonal(self, x: Vector, r: Vector, xi: Vector, At_xi: Vector) -> tuple[Vector, Vector] | None:
        """A point near ξ in the domain of f* that is orthogonal to the span, and Aᵀ times it.

        None if rounding allows none. With a likelihood, ξ must be ∇f(r).
        """
        A, loss = self.design, self.likelihood
        norm = float(np.linalg.norm(xi[loss.used] / np.sqrt(loss.w[loss.used]))) if loss else A.norm(xi)
        noise = self.lengths * (64 * EPS * norm + (64 * EPS * A.rounding(x)) ** 0.5)
        if (np.abs(self.groups.sum(At_xi)) <= noise).all():
            return xi, At_xi
        basis = self._basis[0]
        curvature: Vector | float = 1.0
        if len(basis) and loss:
            # A plain projection could leave the domain. Newton's next step, taken in ξ, cannot.
            fit = self._newton(r, SAFE, xi)
            if not fit.arrived:
                return None
            xi, curvature, solve = fit.xi + fit.curvature * fit.change, fit.curvature, fit.solve
        elif len(basis):
            solve = self._solve
            xi = xi - A.matvec(basis.spread(solve(basis.sum(At_xi)), A.n))
        for _ in range(4):  # nearly dependent directions need refinement
            At_xi = A.rmatvec(xi)
            if (np.abs(self.groups.sum(At_xi)) <= noise * (1 + len(xi) / 64)).all():  # as long sums round
                return xi, At_xi
            if not len(basis):
                break
            change = A.matvec(basis.spread(solve(basis.sum(At_xi)), A.n))
            if loss and not loss.reach(change) < SAFE / 4:
                break
            xi = xi - curvature * change
        return None

    def _newton(self, eta: Vector, accuracy: float, xi: Vector | None = None) -> _Fit:
        """Minimise the loss from η, until the next step would move no η by more than `accuracy`."""
        Z, loss = self._basis[1], self.likelihood
        assert isinstance(Z, ColumnDesign) and loss
        c, floor = np.zeros(Z.n), 1e-100 * np.diag(np.diagonal(self._basis[2]))
        for _ in range(MAX_NEWTON):
            xi, curvature = loss.gradient(eta) if xi is None else xi, loss.curvature(eta)
            H, gradient = Z.weighted_gram(curvature) + floor, Z.rmatvec(xi)
            solve = factor(H)
            step = -solve(gradient)
            change = Z.matvec(step)
            reach = loss.reach(change)
            fit = _Fit(c, xi, curvature, H, solve, step, change, reach <= accuracy)
            if fit.arrived or not (alpha := _length(loss, eta, change, float(gradient @ step), reach)):
                break
            c, eta, xi = c + alpha * step, eta + alpha * change, None
        return fit


def _length(loss: Likelihood, eta: Vector, change: Vector, slope: float, reach: float) -> float:
    if reach <= SAFE:  # the curvature changes too little for the full step to fail
        return 1.0
    return step_length(lambda alpha: loss.value(eta + alpha * change), loss.value(eta), slope, reach)


def _least_ratio(H: Matrix, unweighted: Matrix) -> float:
    """The least mean curvature of the rows that any free direction moves."""
    try:
        return float(eigh(H, unweighted, eigvals_only=True, check_finite=False)[0])
    except np.linalg.LinAlgError:
        return 0.0
