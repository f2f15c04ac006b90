"""§3: the objectives of the primal problem (P) and its dual (D)."""

from numpy.typing import ArrayLike

from ._arrays import problem, vector
from .proximal import penalty


def primal_objective(A: ArrayLike, b: ArrayLike, x: ArrayLike, beta: float, rho: float) -> float:
    """Problem (P): pobj = ½‖Ax − b‖² + p(x).

    >>> primal_objective([[1]], [3], x=[2], beta=1, rho=0)
    2.5
    """
    A, b = problem(A, b)
    r = A @ vector("x", x, A.shape[1]) - b
    return float(r @ r / 2 + penalty(x, beta, rho))


def dual_objective(b: ArrayLike, xi: ArrayLike) -> float:
    """Problem (D), as a maximisation: dobj = −½‖ξ‖² − ⟨b, ξ⟩. It is at most pobj if p°(Aᵀξ) ≤ 1.

    >>> dual_objective([3], xi=[-1])
    2.5
    """
    b = vector("b", b)
    xi = vector("xi", xi, b.size)
    return float(-(xi @ xi) / 2 - b @ xi)
