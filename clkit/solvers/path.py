"""Solve for a falling sequence of penalties, each from the solution before it."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from clkit.design import Design
from clkit.design.base import ColumnDesign
from clkit.regularizer import Penalty, Regularizer
from clkit.solvers.driver import Driver, Settings
from clkit.solvers.forms import best_form
from clkit.solvers.methods import METHODS
from clkit.solvers.problem import Problem, Step
from clkit.solvers.result import Result
from clkit.solvers.working_set.auto import auto
from clkit.solvers.working_set.pool import Pool
from clkit.solvers.working_set.rounds import Rounds

AHEAD = 10  # the points that share one pass


def largest_scale(problem: Problem) -> float:
    """The smallest s at which the optimum of `problem.scaled(s)` pays no penalty, or 0 if it never does.

    It is p°(gradient) at the origin, where only the free directions are non-zero.
    """
    problem = replace(problem, p=problem.p.as_blocks()) if not np.all(problem.p.beta) else problem
    gradient = problem.origin().gradient
    assert gradient is not None
    return problem.p.dual_norm(gradient)


def follow(problem: Problem, scales: Iterable[float], settings: Settings) -> Iterator[Result]:
    """Solve `problem.scaled(s)` for each s in turn."""
    return _follow(problem, [problem.p.scaled(scale) for scale in scales], settings)


def largest_beta(design: Design, fusion: float) -> float:
    """The smallest β at which x = 0 is optimal, when ρ = β·fusion/n. It is p°(Aᵀb) at β = 1."""
    return Regularizer(1.0, fusion / design.n, design.n).dual_norm(design.Atb)


def follow_path(
    design: Design, betas: Iterable[float], fusion: float, tol: float, settings: Settings
) -> Iterator[Result]:
    """`follow` for the paper's problem, with ρ = β·fusion/n."""
    penalties: list[Penalty] = [Regularizer(beta, beta * fusion / design.n, design.n) for beta in betas]
    return _follow(Problem(design, penalties[0], tol), penalties, settings)


def _follow(whole: Problem, penalties: Sequence[Penalty], settings: Settings) -> Iterator[Result]:
    # On tall data no point needs A itself, unless rounding in the Gram matrix blurs its certificate.
    working = best_form(whole, METHODS[settings.method].gram_limit)
    problems = [working.with_penalty(p) for p in penalties]
    unlimited = replace(settings, callback=None) == Settings()
    steps = partial(auto, rounds=Rounds(working, on_path=True)) if settings.method == "auto" else None
    known = working.origin()
    guesses: list[Step] = []
    for i, problem in enumerate(problems):
        if unlimited and not guesses:
            guesses = _look_ahead(problems[i : i + AHEAD], known)
        driver = Driver(settings, steps)
        result = driver.run(
            problem, guesses.pop(0) if guesses else _stale(problem, known) if unlimited else known
        )
        if result.n_iter:  # the pool lacked a column, which the later guesses would lack too
            guesses = []
        if result.status == "stalled" and working is not whole:
            exact = whole.with_penalty(problem.p)
            result = Driver(settings).run(exact, exact.step_at(result.x))
        known = driver.restart(problem, result)
        yield result


def _stale(problem: Problem, known: Step) -> Step:
    """The last optimum as a start. If it pays a penalty it must move, and is not worth a certificate."""
    assert known.r is not None
    if not (penalty := problem.p(known.x)):
        return known
    objective = problem.loss.value(known.r) + penalty
    return Step(known.x, "start", True, objective=objective, r=known.r, gradient=known.gradient)


def _look_ahead(problems: Sequence[Problem], known: Step) -> list[Step]:
    """Each problem's optimum on one pool, with the gradients that will judge them from a single pass."""
    A, pool = problems[0].design, Pool.around(problems[0], known)
    if pool is None or not isinstance(A, ColumnDesign):
        return []
    steps = [pool.gather(known)]
    for whole in problems:
        driver, problem = Driver(Settings()), pool.problem(whole)
        steps.append(driver.restart(problem, driver.run(problem, steps[-1])))
    gradients = A.rmatvecs(
        np.array([problems[0].loss.gradient(step.r) for step in steps[1:] if step.r is not None])
    )
    return [
        replace(step, x=pool.spread(step.x), gradient=g) for step, g in zip(steps[1:], gradients, strict=True)
    ]
