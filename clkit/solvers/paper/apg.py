"""APG (Algorithm 6): the accelerated proximal gradient method, with step 1/L."""

import itertools
import math

from clkit.solvers.linalg import lipschitz_constant
from clkit.solvers.problem import Problem, Step, Steps


def apg(problem: Problem, start: Step) -> Steps:
    A, p = problem.design, problem.p
    L = lipschitz_constant(A)
    x = w = start.x
    t = 1.0
    for k in itertools.count(1):
        x_next = p.prox(w - A.rmatvec(A.residual(w)) / L, 1 / L)
        t_next = (1 + math.sqrt(1 + 4 * t * t)) / 2
        w = x_next + (t - 1) / t_next * (x_next - x)
        x, t = x_next, t_next
        yield Step(x, "first-order", outer=k)
