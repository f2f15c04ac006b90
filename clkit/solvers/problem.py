"""A problem, and what an algorithm reports as it works on one."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TypeAlias

from clkit._typing import Vector
from clkit.design import Design
from clkit.groups import Groups
from clkit.regularizer import Regularizer


@dataclass(frozen=True)
class Problem:
    """minimise ½‖Ax − b‖² + p(x), to the accuracy `tol`."""

    design: Design
    p: Regularizer
    tol: float

    def restrict(self, groups: Groups) -> "Problem":
        """The problem in one variable for each group, with every other coefficient zero."""
        return Problem(self.design.combine(groups), self.p.restrict(groups), self.tol)

    def objective(self, x: Vector, r: Vector | None = None) -> float:
        r = self.design.residual(x) if r is None else r
        return 0.5 * self.design.inner(r, r) + self.p(x)

    def step_at(self, x: Vector) -> "Step":
        """x, with its residual and gradient."""
        if not x.any():
            return Step(x, "start", r=-self.design.b, gradient=-self.design.Atb)
        r = self.design.residual(x)
        return Step(x, "start", r=r, gradient=self.design.rmatvec(r))


@dataclass(frozen=True)
class Step:
    """An iterate, and whatever its algorithm has computed that the certificate can use.

    The arrays are never changed afterwards. An `inner` step lies within a subproblem: it is shown,
    but not worth a pass over A, and the stopping rule is not tried on it.
    """

    x: Vector
    phase: str
    inner: bool = False
    outer: int = 0
    newton: int = 0
    sigma: float | None = None
    length: float | None = None
    system: int | None = None
    objective: float | None = None
    r: Vector | None = None  # Ax − b
    gradient: Vector | None = None  # Aᵀr
    xi: Vector | None = None  # the dual iterate ξ
    At_xi: Vector | None = None
    u: Vector | None = None  # the dual iterate u


Steps: TypeAlias = Iterator[Step]
