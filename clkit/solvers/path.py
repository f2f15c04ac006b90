"""Solve for a falling sequence of penalties, each from the solution before it."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from clkit._typing import Vector
from clkit.design import Design, GramDesign
from clkit.regularizer import Regularizer
from clkit.solvers.driver import Driver, Settings
from clkit.solvers.methods import METHODS
from clkit.solvers.problem import Problem, Step
from clkit.solvers.result import Result


def largest_beta(design: Design, fusion: float) -> float:
    """The smallest β at which x = 0 is optimal, when ρ = β·fusion/n. It is p°(Aᵀb) at β = 1."""
    return Regularizer(1.0, fusion / design.n, design.n).dual_norm(design.Atb)


def follow_path(
    design: Design, betas: Iterable[float], fusion: float, tol: float, settings: Settings
) -> Iterator[Result]:
    # On tall data no point needs A itself, unless rounding in the Gram matrix blurs its certificate.
    working = GramDesign.of(design) if METHODS[settings.method].wants_gram(design) else design
    x: Vector = np.zeros(design.n)
    known: Step | None = None
    for beta in betas:
        problem = Problem(working, Regularizer(beta, beta * fusion / design.n, design.n), tol)
        driver = Driver(settings)
        result = driver.run(problem, known or problem.step_at(x))
        last, known = driver.last_step, None
        if result.status == "stalled" and working is not design:
            problem = replace(problem, design=design)
            result = Driver(settings).run(problem, problem.step_at(result.x))
        elif result.converged and last is not None and last.gradient is not None:
            known = Step(last.x, "start", r=last.r, gradient=last.gradient)
        x = result.x
        yield result
