"""APG for blocks and for any loss. The paper's problem gets the paper's Algorithm 6.

Blocks may be in different units, so each has a step of its own. The Poisson loss has no Lipschitz
constant, so L is found by backtracking. The momentum restarts whenever it points uphill.
"""

import itertools
import math

import numpy as np

from clkit._typing import Vector
from clkit.blocks import BlockRegularizer
from clkit.design.base import ColumnDesign
from clkit.solvers.paper.apg import apg as papers_apg
from clkit.solvers.problem import Problem, Step, Steps


def apg(problem: Problem, start: Step) -> Steps:
    if not isinstance(problem.p, BlockRegularizer):
        yield from papers_apg(problem, start)
        return
    A, f, p = problem.design, problem.loss, _unpaired(problem.p)
    assert start.r is not None
    units = _units(problem, p)
    metric = units[p.labels]
    x = w = start.x
    r = r_w = start.r
    t = L = 1.0
    for k in itertools.count(1):
        xi = f.gradient(r_w)
        gradient = A.rmatvec(xi) / metric
        while True:
            x_next = p.prox(w - gradient / L, 1 / (L * units))
            move, r_next = x_next - w, A.residual(x_next)
            with np.errstate(over="ignore"):
                bend, length = A.inner(f.gradient(r_next) - xi, r_next - r_w), float(metric * move @ move)
            if bend <= L * length < math.inf or not length:
                break
            L *= 2
        if metric * move @ (x_next - x) < 0:
            t = 1.0
        t_next = (1 + math.sqrt(1 + 4 * t * t)) / 2
        w, r_w = (new + (t - 1) / t_next * (new - old) for new, old in ((x_next, x), (r_next, r)))
        x, r, t, L = x_next, r_next, t_next, max(0.9 * L, 1e-30)
        yield Step(x, "first-order", outer=k, r=r)


def _unpaired(p: BlockRegularizer) -> BlockRegularizer:
    """The same penalty, with a block to itself for each variable that is paired with none."""
    alone = np.flatnonzero(p.rho[p.labels] == 0)
    labels = p.labels.copy()
    labels[alone] = len(p.beta) + np.arange(len(alone))
    return BlockRegularizer(
        np.r_[p.beta, p.beta[p.labels[alone]]], np.r_[p.rho, np.zeros(len(alone))], labels
    )


def _units(problem: Problem, p: BlockRegularizer) -> Vector:
    """The mean squared norm of each block's columns."""
    A, loss = problem.design, problem.likelihood
    squares = A.weighted_squares(loss.w) if loss and isinstance(A, ColumnDesign) else A.column_squares
    means = np.bincount(p.labels, squares, len(p.beta)) / np.maximum(p.totals, 1)
    return np.where(means > 0, means, squares.mean() or 1.0)
