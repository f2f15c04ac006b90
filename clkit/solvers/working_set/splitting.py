"""Place many clusters at once, by over-relaxed ADMM on a working set's Gram matrix.

This is Algorithm 5 in its Douglas–Rachford form, with the one variable s = z − y/σ:

    z = Prox_{p/σ}(s),    x = Prox_{f/σ}(2z − s),    s ← s + κ(x − z).

The polish makes one merge a step, and with nearly as many clusters as rows each merge undoes others.
A step here costs about the same, and moves them all. Its point is only a start for the polish.
"""

from collections.abc import Generator, Iterator

import numpy as np

from clkit._typing import Vector
from clkit.solvers.linalg import Operator, rough_factor
from clkit.solvers.problem import Problem
from clkit.solvers.working_set import thresholds

KAPPA = 1.9  # any value below 2 converges
LEG = 10  # steps between two looks at the rate
TRIES = 3  # values of σ


class Splitting:
    """For one working set. The points of a path share a factor for as long as its σ suits them."""

    def __init__(self) -> None:
        self.share = thresholds.SIGMA
        self._factor: tuple[float, Operator] | None = None

    def run(
        self, problem: Problem, z: Vector, y: Vector, goal: float
    ) -> Generator[None, None, Vector | None]:
        """From z ≠ 0 and a guess y at the optimum's gradient, a point whose forces are within `goal` of p's.

        None if no σ gets near that. It yields now and then.
        """
        p = problem.p
        assert p.sizes is not None
        for _ in range(TRIES):
            # σ converts the units of x to those of the penalty's slope.
            sigma = self.share * p.reach / float(np.abs(z[z != 0]).mean())
            if not (self._factor and 0.6 < self._factor[0] / sigma < 1.7):
                self._factor = None  # to make room
                try:
                    self._factor = sigma, rough_factor(problem.design.gram, sigma * p.sizes)
                except np.linalg.LinAlgError:  # so ill-conditioned that no σ would be quick
                    break
            sigma = self._factor[0]
            forces: list[float] = []
            for z_next, y_next, force in _legs(problem, z, y, *self._factor):
                lean = np.linalg.norm(p.per_coefficient(y_next - y)) > sigma * np.linalg.norm(z_next - z)
                z, y, forces = z_next, y_next, [*forces[-2:], force]
                if not force > goal or (len(forces) == 3 and _is_slow(force, force / forces[0], goal)):
                    break
                yield
            if force <= max(goal, thresholds.PLACED):
                return z
            if not (np.isfinite(force) and z.any()):
                break
            self.share *= 6 if lean else 1 / 6  # a larger σ hastens y, and a smaller one z
        return None


def _is_slow(force: float, rate: float, goal: float) -> bool:
    """Whether to stop, if two legs multiply the force by `rate`. Near the end the polish is quick."""
    return rate > thresholds.STALLING or (force < thresholds.FINE and force * rate**2.5 > goal)


def _legs(
    problem: Problem, z: Vector, y: Vector, sigma: float, solve: Operator
) -> Iterator[tuple[Vector, Vector, float]]:
    """z, y and the typical force that is left, as a share of p's, after each few steps."""
    p, Z = problem.p, problem.design
    assert p.sizes is not None
    weights = sigma * p.sizes
    x, s = z, z - y / weights
    # `solve` has few digits, so it gives only the changes in x. x is Prox_{f/σ}(v) throughout.
    v = z + Z.rmatvec(Z.residual(z)) / weights
    while True:
        for _ in range(LEG):
            z = p.prox(s, 1 / sigma)
            y, v, before = weights * (z - s), 2 * z - s, v
            x = x + solve(weights * (v - before))
            s = s + KAPPA * (x - z)
        yield z, y, sigma * float(np.linalg.norm(x - z)) / (p.reach * p.n**0.5)
