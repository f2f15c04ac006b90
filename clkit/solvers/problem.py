"""A problem, and what an algorithm reports as it works on one."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import TypeAlias

import numpy as np

from clkit._typing import Vector
from clkit.design import Design
from clkit.design.base import ColumnDesign
from clkit.design.implicit import narrow
from clkit.groups import Groups
from clkit.losses import Likelihood, Loss, Squared
from clkit.regularizer import Penalty, Regularizer
from clkit.solvers.free.space import FreeSpace


@dataclass(frozen=True)
class Problem:
    """minimise f(Ax − b) + p(x), to the accuracy `tol`. f is ½‖·‖², unless there is a likelihood.

    p is a `Regularizer` exactly when this is the paper's problem.
    """

    design: Design
    p: Penalty
    tol: float
    likelihood: Likelihood | None = None
    # Shared with each problem that `replace` makes from this one, such as the points of a path.
    _spaces: dict[tuple, FreeSpace] = field(default_factory=dict, repr=False, compare=False)

    def __post_init__(self) -> None:
        if isinstance(self.p, Regularizer) and (self.likelihood or self.p.beta == self.p.rho == 0):
            object.__setattr__(self, "p", self.p.as_blocks())

    @cached_property
    def loss(self) -> Loss:
        return self.likelihood or Squared(self.design.inner)

    @cached_property
    def free(self) -> FreeSpace | None:
        """The span of the directions that the blocks leave unpenalised, if there are any."""
        if isinstance(self.p, Regularizer) or not len(groups := self.p.free):
            return None
        key = self.design, self.likelihood, groups.members.tobytes(), groups.starts.tobytes()
        return self._spaces.setdefault(key, FreeSpace(self.design, self.likelihood, groups))

    def scaled(self, factor: float) -> "Problem":
        """The problem with the penalty factor·p."""
        return self.with_penalty(self.p.scaled(factor))

    def with_penalty(self, p: Penalty) -> "Problem":
        return Problem(self.design, p, self.tol, self.likelihood, self._spaces)

    def restrict(self, groups: Groups) -> "Problem":
        """The problem in one variable for each group, with every other coefficient zero."""
        Z = A = self.design
        if not np.array_equal(groups.leaders, np.arange(A.n)):
            Z = narrow(A, groups) if self.likelihood and isinstance(A, ColumnDesign) else A.combine(groups)
        return Problem(Z, self.p.restrict(groups), self.tol, self.likelihood)

    def objective(self, x: Vector, r: Vector | None = None) -> float:
        return self.loss.value(self.design.residual(x) if r is None else r) + self.p(x)

    def gradient(self, r: Vector) -> Vector:
        """Aᵀ∇f(r): one pass."""
        return self.design.rmatvec(self.loss.gradient(r))

    def step_at(self, x: Vector) -> "Step":
        """x, with its residual and gradient."""
        if not x.any() and not self.likelihood:
            return Step(x, "start", r=-self.design.b, gradient=-self.design.Atb)
        r = self.design.residual(x)
        return Step(x, "start", r=r, gradient=self.gradient(r))

    def origin(self) -> "Step":
        """The best point that pays no penalty, where a solve starts. It may raise `NoOptimumError`."""
        return self.step_at(self.free.origin if self.free else np.zeros(self.design.n))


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
    gradient: Vector | None = None  # Aᵀ∇f(r), which is Aᵀr for the squared loss
    xi: Vector | None = None  # the dual iterate ξ
    At_xi: Vector | None = None
    u: Vector | None = None  # the dual iterate u


Steps: TypeAlias = Iterator[Step]
Algorithm: TypeAlias = Callable[[Problem, Step], Steps]
