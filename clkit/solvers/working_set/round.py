"""One round of `auto`: solve the problem restricted to a working set.

The polish solves it from its Gram matrix. Where many clusters are changing, coordinate descent or
ADMM places them. SSNAL takes the working sets that are too large for a Gram matrix, and finishes any
that the polish could not.
"""

import math
from collections.abc import Generator
from dataclasses import replace

import numpy as np

from clkit import _kernels
from clkit._typing import Matrix, Vector
from clkit.groups import Groups
from clkit.solvers.certificate import step_gap
from clkit.solvers.forms import best_form
from clkit.solvers.general.ssnal import ssnal
from clkit.solvers.problem import Problem, Step, Steps
from clkit.solvers.working_set import thresholds
from clkit.solvers.working_set.descent import Descent
from clkit.solvers.working_set.splitting import Splitting


class Round:
    """The restricted problem, and the point z in its variables. The next point of a path may resume it."""

    def __init__(self, whole: Problem, groups: Groups, at: Step) -> None:
        self.groups, self.problem = groups, whole.restrict(groups)
        self.is_whole = len(groups.members) == whole.p.n
        self.z = at.x[groups.leaders]
        self._polish: tuple[_kernels.Polish, Matrix, Vector] | None = None  # with its Hessian and its point
        self._descent: Descent | None = None
        self._splitting = Splitting()
        self._trail: list[tuple[float, Vector]] = []  # the penalty's size and the optimum, at earlier points
        self._begin(whole, at)

    def resume(self, whole: Problem, at: Step) -> None:
        """Go on from z, which is `at`, with a multiple of the penalty."""
        if whole.p is not self.whole.p:
            self._trail = [*self._trail[-1:], (self.whole.p.reach, self.z)]
            self.problem = self.problem.with_penalty(whole.p.restrict(self.groups))
        self._begin(whole, at)

    def _begin(self, whole: Problem, at: Step) -> None:
        assert at.gradient is not None
        self.whole, self.number, self.newton = whole, at.outer, at.newton
        self.gradient: Vector | None = self.groups.sum(at.gradient)  # at z, if it is known

    @property
    def n_clusters(self) -> int:
        if self._polish and self._polish[2] is self.z:
            return self._polish[0].n_clusters
        return len(np.unique(self.z[self.z != 0]))

    def guess(self) -> Vector:
        """Where the path leads, if it runs straight on from the last two points and no sign changes."""
        if len(self._trail) < 2 or self._trail[1][1] is not self.z:
            return self.z
        (far, earlier), (near, z) = self._trail
        ratio = (self.whole.p.reach - near) / (near - far) if near != far else 0.0
        ahead = z + ratio * (z - earlier)
        return np.where(ahead * z > 0, ahead, 0.0) if 0 < ratio < 2 else z

    def sweep(self, goal: float, on_columns: bool = False) -> Generator[Step, None, bool]:
        """Try coordinate descent, until no force is above `goal`. Keep its point only if it got there."""
        p = self.problem.p.as_blocks()
        self._descent = self._descent or Descent(self.problem.design, p, on_columns)
        return (yield from self._attempt(self._descent.run(p, self.guess(), goal)))

    def polish(self, budget: float = math.inf) -> Generator[Step, None, bool]:
        """Run the active-set method for about `budget` operations. Return whether it finished."""
        A = self.problem.design
        gradient = A.rmatvec(A.residual(self.z)) if self.gradient is None else self.gradient
        return (yield from self.descend(A.gram, gradient, budget))

    def descend(
        self, G: Matrix, gradient: Vector, budget: float = math.inf, objective: float | None = None
    ) -> Generator[Step, None, bool]:
        """`polish`, on the quadratic with this Hessian and gradient. Reports show `objective`, if given."""
        p, start = self.problem.p.as_blocks(), self.z
        assert p.sizes is not None
        tolerance, newton = min(1e-10, self.whole.tol / 100), self.newton
        if self._polish and self._polish[1] is G and self._polish[2] is start:  # its factor still holds
            (polish := self._polish[0]).restart(gradient, p.beta, p.rho)
        else:
            self._polish = None
            polish = _kernels.Polish(G, gradient, start, p.sizes, p.labels, p.beta, p.rho, tolerance)
        while True:
            polish.run(min(thresholds.SLICE, budget - polish.flops))
            self.z, self.gradient, self.newton = polish.x, None, newton + polish.steps
            self._polish = polish, G, self.z
            if polish.finished or polish.stuck or polish.flops >= budget:
                return polish.finished
            if objective is None:
                yield self.report(self.problem.objective(self.z), polish.n_clusters)
            else:
                yield replace(
                    self.report(objective, polish.n_clusters), x=self.groups.spread(start, self.whole.p.n)
                )

    def place_clusters(self, goal: float, objective: float | None = None) -> Generator[Step, None, bool]:
        """Try ADMM, until the forces are within `goal`. Keep its point only if it got near that."""
        if not (self.z.any() and self.problem.p.reach):  # which give σ its unit
            return False
        problem = best_form(self.problem, len(self.groups), 0)
        gradient = problem.gradient(problem.design.residual(self.z))
        y = gradient / max(problem.p.as_blocks().dual_norm(gradient), 1.0)
        start = guess if (guess := self.guess()).any() else self.z
        return (yield from self._attempt(self._splitting.run(problem, start, y, goal), objective))

    def _attempt(
        self, run: Generator[None, None, Vector | None], objective: float | None = None
    ) -> Generator[Step, None, bool]:
        """Show z while a method runs, and then take the method's point if it found one."""
        while True:
            try:
                next(run)
            except StopIteration as end:
                if end.value is not None:
                    self.z, self.gradient, self._polish = end.value, None, None
                return end.value is not None
            objective = objective or self.problem.objective(self.z)
            yield replace(self.report(objective, None), phase="first-order")

    def augmented_lagrangian(self, target: float) -> Steps:
        """Run SSNAL until the restricted problem's gap is below `target`, or stops falling."""
        problem, newton, best, idle = self.problem, self.newton, math.inf, 0
        for step in ssnal(problem, problem.step_at(self.z), all_criteria=False):
            assert step.r is not None
            self.z, self.gradient, self.newton = step.x, None, newton + step.newton
            if not step.inner:
                gap = step_gap(problem, replace(step, gradient=problem.gradient(step.r)))
                best, idle = min(best, gap), 0 if gap < 0.9 * best or gap > 0.1 else idle + 1
                if gap <= target or idle >= 5 or step.outer >= 100:
                    return
            yield self.report(problem.objective(step.x, step.r), step.system, step)

    def report(self, objective: float, system: int | None, like: Step | None = None) -> Step:
        x = self.groups.spread(self.z, self.whole.p.n)
        phase, sigma, length = (like.phase, like.sigma, like.length) if like else ("newton", None, None)
        return Step(x, phase, True, self.number, self.newton, sigma, length, system, objective)
