"""Measure iterates: the objective, the certified gap, and the paper's residuals of §5.2."""

import math
from dataclasses import dataclass, replace

from clkit._typing import Vector
from clkit.solvers.certificate import EPS, absolute_gap, relative_gap
from clkit.solvers.problem import Problem, Step


@dataclass(frozen=True)
class Reading:
    """The residuals are None for an inner step that does not give them for free."""

    x: Vector
    objective: float
    gap: float
    eta_kkt: float | None = None
    eta_gap: float | None = None
    eta_d: float | None = None

    def error(self, stop: str) -> float:
        """The figure that the stopping rule holds to the tolerance."""
        if self.eta_kkt is None or self.eta_gap is None or self.eta_d is None:
            return math.inf
        return self.gap if stop == "gap" else max(self.eta_kkt, self.eta_gap, self.eta_d)


def _norm(v: Vector) -> float:
    return math.sqrt(v @ v)


class Meter:
    """Keeps the best lower bound on the optimum so far, which certifies every later point too."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.lower_bound = problem, 0.0

    def read(self, step: Step) -> Reading:
        design, f, x = self.problem.design, self.problem.loss, step.x
        if step.inner and step.objective is not None:
            return Reading(x, step.objective, self._certify(step.objective, math.inf))
        r = design.residual(x) if step.r is None else step.r
        penalty, slope = self.problem.p(x), f.gradient(r)
        objective = f.value(r) + penalty
        gradient = design.rmatvec(slope) if step.gradient is None and not step.inner else step.gradient
        own = None if self.problem.likelihood else step.xi
        duals = [
            (xi, At) for xi, At in ((slope, gradient), (own, step.At_xi)) if xi is not None and At is not None
        ]
        gap = min((absolute_gap(self.problem, x, penalty, r, *dual) for dual in duals), default=math.inf)
        gap = self._certify(objective, gap)

        xi, u, violation, eta_kkt = step.xi, step.u, None, None
        if u is not None and step.At_xi is not None:
            violation = _norm(step.At_xi + u)
        if gradient is not None:
            y = x - gradient
            moved = self.problem.p.prox(y)
            y -= moved
            moved -= x
            eta_kkt = (length := _norm(moved)) / (1 + _norm(x) + _norm(gradient))
            if violation is None:  # a primal method: take ξ = ∇f(r), and u = Prox_{p*}(x − Aᵀξ)
                xi, u, violation = slope, y, length
        if xi is None or u is None or violation is None:
            return Reading(x, objective, gap, eta_kkt)
        dual = -f.conjugate(xi) - design.inner(xi, design.b)
        eta_gap = abs(objective - dual) / (1 + abs(objective) + abs(dual))
        return Reading(x, objective, gap, eta_kkt, eta_gap, violation / (1 + _norm(u)))

    def recertify(self, reading: Reading) -> Reading:
        """An earlier reading, with the gap that the bounds found since then give it."""
        return replace(reading, gap=min(reading.gap, self._certify(reading.objective, math.inf)))

    def _certify(self, objective: float, gap: float) -> float:
        if not math.isfinite(objective):
            return 1.0
        inherited = max(objective - self.lower_bound, 0.0) + 1024 * EPS * objective
        if gap < inherited:
            self.lower_bound = max(self.lower_bound, objective - gap)
        return relative_gap(min(inherited, gap), objective)
