"""A pool: a copy of the likeliest columns of a very wide A, on which a round needs no full pass."""

from dataclasses import dataclass, replace

import numpy as np

from clkit._typing import Vector
from clkit.design.base import ColumnDesign
from clkit.groups import Groups
from clkit.solvers.problem import Problem, Step
from clkit.solvers.working_set.candidates import force_at_zero, least_room

SHARE = 14  # the pool holds one column in this many
LEAST_ENTRIES, LEAST_COLUMNS = 4_000_000, 20_000  # a smaller pass costs no more than a round's overhead


@dataclass(frozen=True)
class Pool:
    n: int  # the columns of the whole problem
    columns: Groups
    design: ColumnDesign

    @classmethod
    def around(cls, whole: Problem, at: Step) -> "Pool | None":
        """The support of x and the zeros that pull hardest, or None if a pool would not pay."""
        A, p = whole.design, whole.p
        if not isinstance(A, ColumnDesign) or A.entries < LEAST_ENTRIES or A.n < LEAST_COLUMNS:
            return None
        support = np.flatnonzero(at.x != 0)
        # Strong fusion moves crowds off zero. With many clusters, the passes are not the main cost.
        crowded = p.rho * p.n > 2 * p.beta or 4 * SHARE * len(support) > p.n
        if crowded or len(np.unique(at.x[support])) > least_room(p):
            return None
        return cls.of_size(whole, at, p.n // SHARE)

    @classmethod
    def of_size(cls, whole: Problem, at: Step, size: int) -> "Pool | None":
        """None if so few columns leave no room beside the support."""
        A, p, support = whole.design, whole.p, np.flatnonzero(at.x != 0)
        assert isinstance(A, ColumnDesign) and at.gradient is not None
        if size >= p.n:
            return cls(p.n, Groups.singletons(np.arange(p.n)), A)
        strength = np.abs(force_at_zero(at.x[support], at.gradient, p))
        strength[support] = np.inf
        # Copies of a column tie, and must be all in or all out.
        weakest = np.partition(strength, -size)[-size]
        columns = Groups.singletons(np.flatnonzero(strength > weakest * (1 + 1e-12)))
        return cls(p.n, columns, A.combine(columns)) if len(columns) > len(support) else None

    def problem(self, whole: Problem) -> Problem:
        """`whole`, with every coefficient outside the pool held at zero."""
        return Problem(self.design, replace(whole.p.restrict(self.columns), sizes=None), whole.tol)

    def gather(self, step: Step) -> Step:
        assert step.gradient is not None
        return Step(
            step.x[self.columns.members], "start", r=step.r, gradient=step.gradient[self.columns.members]
        )

    def spread(self, z: Vector) -> Vector:
        return self.columns.spread(z, self.n)
