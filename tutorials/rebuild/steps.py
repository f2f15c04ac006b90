"""What each of the reader's functions must return, according to `clkit.reference`."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from clkit import reference

SUBPROBLEM = ["A", "b", "beta", "rho", "x_tilde", "sigma"]


def close(got: Any, wanted: Any, **case: Any) -> bool:
    return np.shape(got) == np.shape(wanted) and np.allclose(got, wanted, rtol=1e-7, atol=1e-7)


class Step(NamedTuple):
    """One function to write. `wanted` returns None for an input that has no single right answer."""

    name: str
    arguments: str
    tutorial: int
    section: str
    wanted: Callable[..., Any]
    agrees: Callable[..., bool] = close
    repeats: int = 20
    note: Callable[..., str] = lambda **case: ""  # printed after the expected value


def at_a_kink(y: np.ndarray, beta: float, rho: float) -> bool:
    """At a kink the derivative may be taken from either side, so we do not ask there."""
    M, nudges = reference.jacobian(y, beta, rho), (1 - 1e-6, 1 + 1e-6)
    nearby = [(beta * t, rho) for t in nudges] + [(beta, rho * t) for t in nudges]
    return not all(np.allclose(M, reference.jacobian(y, *penalties)) for penalties in nearby)


def blocks(y: np.ndarray, beta: float, rho: float) -> list[list[int]] | None:
    if at_a_kink(y, beta, rho):
        return None
    rows = {tuple(np.flatnonzero(row).tolist()) for row in reference.jacobian(y, beta, rho) if row.any()}
    return sorted(map(list, rows))


def same_blocks(got: Any, wanted: list[list[int]], **case: Any) -> bool:
    return sorted(sorted(block) for block in got) == wanted


def prox_arguments(A: np.ndarray, xi: np.ndarray, x_tilde: np.ndarray, sigma: float, **rest: Any) -> tuple:
    return x_tilde - sigma * A.T @ xi, sigma * rest["beta"], sigma * rest["rho"]


def each_close(got: Any, wanted: tuple, **case: Any) -> bool:
    return all(close(*pair) for pair in zip(got, wanted, strict=True))


def newton_step(b: np.ndarray, **case: Any) -> np.ndarray | None:
    if at_a_kink(*prox_arguments(**case)):
        return None
    return np.linalg.solve(reference.hessian_psi(**case), -reference.grad_psi(b=b, **case))


def newton_parts(b: np.ndarray, **case: Any) -> str:
    """What the step is made from, so that the reader can see which part differs."""
    y, beta, rho = prox_arguments(**case)
    parts = {
        "x(ξ)": reference.prox(y, beta, rho),
        "∇ψ(ξ)": reference.grad_psi(b=b, **case),
        "blocks": blocks(y, beta, rho),
        "V = I + σZZᵀ": reference.hessian_psi(**case),
    }
    shown = {name: part if name == "blocks" else np.round(part, 6).tolist() for name, part in parts.items()}
    return "\n  from" + "\n      ".join(f"      {name} = {part}" for name, part in shown.items())


def step_length(xi: np.ndarray, h: np.ndarray, **sub: Any) -> float | None:
    now, slope = reference.psi(xi=xi, **sub), reference.grad_psi(xi=xi, **sub) @ h
    if slope > -1e-3:
        return None
    lengths = 0.5 ** np.arange(60)
    return next(t for t in lengths if reference.psi(xi=xi + t * h, **sub) <= now + 1e-4 * t * slope)


def minimiser(**case: Any) -> np.ndarray:
    return list(reference.ssn(**case))[-1]


def solution(A: np.ndarray, tol: float, **problem: Any) -> np.ndarray | None:
    return list(reference.polish(A, x=np.zeros(A.shape[1]), **problem))[-1] if A.any() else None


def certified(got: Any, wanted: np.ndarray, tol: float, **problem: Any) -> bool:
    """There may be many solutions, so any x with a small enough gap will do."""
    return np.shape(got) == wanted.shape and reference.certified_gap(x=got, **problem) <= 1.001 * tol


def or_as_good(**case: Any) -> str:
    return ", or any x whose certified gap is at most tol"


STEPS = [
    Step("penalty", "x beta rho", 2, "The penalty in code", reference.penalty),
    Step("pava", "v", 3, "Pool", lambda v: reference.pava(v)),
    Step("prox", "y beta rho", 3, "Threshold", reference.prox),
    Step("jacobian_blocks", "y beta rho", 4, "M as a list of blocks", blocks, same_blocks, repeats=10),
    Step("prox_arguments", "sub xi", 5, "The dual function ψ", prox_arguments, each_close, repeats=3),
    Step("psi", "sub xi", 5, "The dual function ψ", reference.psi, repeats=5),
    Step("grad_psi", "sub xi", 5, "The gradient of ψ", reference.grad_psi, repeats=5),
    Step("newton_step", "sub xi", 5, "The Newton step", newton_step, repeats=6, note=newton_parts),
    Step("line_search", "sub xi h", 5, "Armijo's rule", step_length),
    Step("newton", "sub xi", 5, "Newton's loop", minimiser, repeats=2),
    Step("dual_norm", "u beta rho", 7, "The dual norm", reference.dual_norm),
    Step("certified_gap", "A b x beta rho", 7, "The gap in code", reference.certified_gap),
    Step("solve", "A b beta rho tol", 7, "The whole solver", solution, certified, 2, or_as_good),
]
