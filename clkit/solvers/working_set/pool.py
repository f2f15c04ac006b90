"""A pool: a copy of the likeliest columns of a very wide A, on which a round needs no full pass."""

from dataclasses import dataclass, replace

import numpy as np

from clkit._typing import Indices, Vector
from clkit.design.base import ColumnDesign
from clkit.groups import Groups
from clkit.regularizer import Penalty, Regularizer
from clkit.solvers.problem import Problem, Step
from clkit.solvers.working_set import thresholds
from clkit.solvers.working_set.candidates import force_at_zero, least_room


def _strength(x: Vector, support: Indices, gradient: Vector, p: Penalty) -> Vector:
    """How hard each zero is pulled, on a scale on which the blocks compare."""
    if isinstance(p, Regularizer):
        return np.abs(force_at_zero(x[support], gradient, p))
    drawn = p.rho * np.bincount(p.labels[support], np.sign(x[support]), len(p.rho))
    strength = np.abs(drawn[p.labels] - gradient) / np.where(p.beta > 0, p.reaches, 1.0)[p.labels]
    strength[p.free.members] = np.inf
    return strength


@dataclass(frozen=True)
class Pool:
    n: int  # the columns of the whole problem
    columns: Groups
    design: ColumnDesign

    @classmethod
    def around(cls, whole: Problem, at: Step) -> "Pool | None":
        """The support of x and the zeros that pull hardest, or None if a pool would not pay."""
        A, p = whole.design, whole.p
        if (
            not isinstance(A, ColumnDesign)
            or A.entries < thresholds.POOL_ENTRIES
            or A.n < thresholds.POOL_COLUMNS
        ):
            return None
        support = np.flatnonzero(at.x != 0)
        # Strong fusion moves crowds off zero. With many clusters, the passes are not the main cost.
        totals = p.n if isinstance(p, Regularizer) else p.totals
        crowds = np.sum(totals * (p.rho * totals > 2 * p.beta))
        size = p.n // thresholds.POOL_SHARE
        if 4 * (len(support) + crowds) > size or len(np.unique(at.x[support])) > least_room(p):
            return None
        assert at.gradient is not None
        strength = _strength(at.x, support, at.gradient, p)
        strength[support] = np.inf
        # Copies of a column tie, and must be all in or all out.
        weakest = np.partition(strength, -size)[-size]
        columns = Groups.singletons(np.flatnonzero(strength > weakest * (1 + 1e-12)))
        return cls(p.n, columns, A.combine(columns)) if len(columns) > len(support) else None

    def problem(self, whole: Problem) -> Problem:
        """`whole`, with every coefficient outside the pool held at zero."""
        p = replace(whole.p.restrict(self.columns), sizes=None)
        return Problem(self.design, p, whole.tol, whole.likelihood)

    def gather(self, step: Step) -> Step:
        assert step.gradient is not None
        return Step(
            step.x[self.columns.members], "start", r=step.r, gradient=step.gradient[self.columns.members]
        )

    def spread(self, z: Vector) -> Vector:
        return self.columns.spread(z, self.n)
