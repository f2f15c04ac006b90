"""The default method: rounds on a working set, each solved exactly, and one pass over A a round.

A round restricts the problem to some groups of features. The polish solves that from its Gram
matrix, after p-ADMM has placed the clusters if thousands are changing. SSNAL takes the working sets
that are too large for a Gram matrix, and finishes any that the polish could not.
"""

import itertools
import math
from collections.abc import Generator
from dataclasses import dataclass

import numpy as np

from clkit import _kernels
from clkit._typing import Vector
from clkit.design import GramDesign
from clkit.design.base import ColumnDesign
from clkit.groups import Groups, equal_groups
from clkit.solvers.certificate import step_gap
from clkit.solvers.primal_admm import p_admm
from clkit.solvers.problem import Problem, Step, Steps
from clkit.solvers.ssnal import ssnal
from clkit.solvers.working_set import choose_groups

GRAM_LIMIT = 5000  # the largest working set whose Gram matrix is formed
CROWD = 250  # with this many new clusters in a round, placing them one by one is the slow way
SLICE = 3e8  # the polish's operations between two reports: about a tenth of a second


@dataclass
class _Round:
    """The restricted problem of one round, and the point z in its variables."""

    whole: Problem
    groups: Groups
    number: int
    newton: int
    z: Vector
    gradient: Vector | None  # at z, if it is known

    def __post_init__(self) -> None:
        self.problem = self.whole.restrict(self.groups)

    def report(self, objective: float, system: int | None, like: Step | None = None) -> Step:
        x = self.groups.spread(self.z, self.whole.p.n)
        phase, sigma, length = (
            ("newton", None, None) if like is None else (like.phase, like.sigma, like.length)
        )
        return Step(x, phase, True, self.number, self.newton, sigma, length, system, objective)

    def polish(self) -> Generator[Step, None, bool]:
        """Run the active-set method, and return whether it reached the optimum."""
        A, p, k = self.problem.design, self.problem.p, len(self.groups)
        gradient = A.rmatvec(A.residual(self.z)) if self.gradient is None else self.gradient
        assert p.sizes is not None
        polish = _kernels.Polish(
            A.gram, gradient, self.z, p.sizes, p.beta, p.rho, min(1e-10, self.whole.tol / 100)
        )
        newton = self.newton
        while True:
            polish.run(SLICE)
            self.z, self.gradient, self.newton = polish.x, None, newton + polish.steps
            if polish.finished or polish.steps > 50 * k + 1000:
                return polish.finished
            yield self.report(self.problem.objective(self.z), polish.n_clusters)

    def place_clusters(self) -> Generator[Step, None, bool]:
        """Try p-ADMM, which is quick on well-conditioned data. Keep its point only if it was."""
        problem, gap = self.problem, 1.0
        if problem.design.entries > problem.design.n**2:
            problem = Problem(GramDesign.of(problem.design), problem.p, problem.tol)
        for step in itertools.islice(p_admm(problem, problem.step_at(self.z)), 9, 300, 10):
            at = problem.step_at(step.x)
            assert at.r is not None and at.gradient is not None
            gap = step_gap(problem, at.x, at.r, at.r, at.gradient)
            if gap < 1e-2:
                self.z, self.gradient = at.x, None
            if gap < 1e-5 or (step.outer >= 100 and gap >= 1e-2):
                break
            yield self.report(problem.objective(self.z), None, step)
        return gap < 1e-2

    def augmented_lagrangian(self, target: float) -> Steps:
        """Run SSNAL until the restricted problem's gap is below `target`, or stops falling."""
        problem, newton, best, idle = self.problem, self.newton, math.inf, 0
        for step in ssnal(problem, problem.step_at(self.z), all_criteria=False):
            assert step.r is not None and step.xi is not None and step.At_xi is not None
            self.z, self.gradient, self.newton = step.x, None, newton + step.newton
            if not step.inner:
                gap = step_gap(problem, step.x, step.r, step.r, problem.design.rmatvec(step.r))
                best, idle = min(best, gap), 0 if gap < 0.9 * best or gap > 0.1 else idle + 1
                if gap <= target or idle >= 5 or step.outer >= 100:
                    return
            objective = 0.5 * problem.design.inner(step.r, step.r) + problem.p(step.x)
            yield self.report(objective, step.system, step)


def _least_room(problem: Problem) -> int:
    """So many groups that their Gram matrix takes a fraction of a pass."""
    return max(int(ROOM * math.sqrt(problem.p.n)), 100)


ROOM = 2.0


def auto(problem: Problem, start: Step) -> Steps:
    A, p = problem.design, problem.p
    x, r, gradient = start.x, start.r, start.gradient
    room, newton, crowded, admm_works = _least_room(problem), 0, False, True
    clusters = len(equal_groups(x))
    for number in itertools.count(1):
        assert r is not None and gradient is not None
        groups = choose_groups(x, gradient, p, room)
        work = _Round(problem, groups, number, newton, x[groups.leaders], groups.sum(gradient))
        if len(groups) > GRAM_LIMIT:
            # Far from the optimum the working set is wrong anyway, and a rough solution will do.
            target = max(0.01 * step_gap(problem, x, r, r, gradient), 0.1 * problem.tol)
            yield from work.augmented_lagrangian(target)
        else:
            if crowded and admm_works:
                admm_works = yield from work.place_clusters()
            if not (yield from work.polish()):
                yield from work.augmented_lagrangian(0.1 * problem.tol)

        x, newton = groups.spread(work.z, p.n), work.newton
        r = work.problem.design.residual(work.z) if isinstance(A, ColumnDesign) else A.residual(x)
        gradient = A.rmatvec(r)
        previous, clusters = clusters, len(np.unique(work.z[work.z != 0]))
        del work
        yield Step(x, "round", outer=number, newton=newton, system=clusters, r=r, gradient=gradient)

        # When most candidates are taken up, many more are on their way.
        filling = clusters - previous > 0.4 * room
        room = 4 * room if filling else max(_least_room(problem), clusters // 2, room // 4)
        crowded = filling and room >= 2 * CROWD
