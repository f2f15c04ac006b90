"""One round of `auto`: solve the problem restricted to a working set.

The polish solves it from its Gram matrix, with p-ADMM to place the clusters if thousands are
changing. SSNAL takes the working sets that are too large for a Gram matrix, and finishes any that
the polish could not.
"""

import itertools
import math
from collections.abc import Generator
from dataclasses import dataclass, replace

import numpy as np

from clkit import _kernels
from clkit._typing import Matrix, Vector
from clkit.groups import Groups
from clkit.solvers.certificate import step_gap
from clkit.solvers.forms import WORTH_USING, best_form
from clkit.solvers.general.ssnal import ssnal
from clkit.solvers.paper.primal_admm import p_admm
from clkit.solvers.problem import Problem, Step, Steps

SLICE = 3e8  # the polish's operations between two reports: about a tenth of a second
SETTLED = 1e-6
ADMM_STEPS = 300


def settle(problem: Problem, steps: Steps, limit: int) -> Steps:
    """Every tenth step of a first-order method, until ten of them hardly change the objective."""
    previous = math.inf
    for step in itertools.islice(steps, 9, limit, 10):
        objective = problem.objective(step.x)
        yield Step(step.x, step.phase, True, step.outer, sigma=step.sigma, objective=objective)
        if abs(objective - previous) < SETTLED * objective:
            return
        previous = objective


@dataclass
class Round:
    """The restricted problem, and the point z in its variables."""

    whole: Problem
    groups: Groups
    number: int
    newton: int
    z: Vector
    gradient: Vector | None  # at z, if it is known

    def __post_init__(self) -> None:
        self.problem = self.whole.restrict(self.groups)

    @property
    def n_clusters(self) -> int:
        return len(np.unique(self.z[self.z != 0]))

    def polish(self, budget: float = math.inf) -> Generator[Step, None, bool]:
        """Run the active-set method for about `budget` operations. Return whether it finished."""
        A = self.problem.design
        gradient = A.rmatvec(A.residual(self.z)) if self.gradient is None else self.gradient
        return (yield from self.descend(A.gram, gradient, budget))

    def descend(
        self, G: Matrix, gradient: Vector, budget: float = math.inf, objective: float | None = None
    ) -> Generator[Step, None, bool]:
        """`polish`, on the quadratic with this Hessian and gradient. Reports show `objective`, if given."""
        p, k, start = self.problem.p.as_blocks(), len(self.groups), self.z
        assert p.sizes is not None
        tolerance, newton = min(1e-10, self.whole.tol / 100), self.newton
        polish = _kernels.Polish(G, gradient, start, p.sizes, p.labels, p.beta, p.rho, tolerance)
        while True:
            polish.run(min(SLICE, budget - polish.flops))
            self.z, self.gradient, self.newton = polish.x, None, newton + polish.steps
            if polish.finished or polish.flops >= budget or polish.steps > 50 * k + 1000:
                return polish.finished
            if objective is None:
                yield self.report(self.problem.objective(self.z), polish.n_clusters)
            else:
                yield replace(
                    self.report(objective, polish.n_clusters), x=self.groups.spread(start, self.whole.p.n)
                )

    def place_clusters(self) -> Generator[Step, None, bool]:
        """Try p-ADMM, which is quick on well-conditioned data. Keep its point only if it was."""
        problem = best_form(self.problem, len(self.groups), WORTH_USING)
        first = problem.objective(self.z)
        # σ converts the units of x to those of the penalty's slope.
        sigma = 2 * problem.p.reach / float(np.abs(self.z[self.z != 0]).mean()) if self.z.any() else None
        for step in settle(problem, p_admm(problem, problem.step_at(self.z), sigma), ADMM_STEPS):
            yield self.report(first, None, step)
        if works := step.outer < ADMM_STEPS and step.objective is not None and step.objective < first:
            self.z, self.gradient = step.x, None
        return works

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
