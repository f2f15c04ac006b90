"""§3 and §4: the objectives of the problem (P), its split form (P′), and their duals (D) and (D′)."""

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


def split_objective(A: ArrayLike, b: ArrayLike, x: ArrayLike, z: ArrayLike, beta: float, rho: float) -> float:
    """Problem (P′): ½‖Ax − b‖² + p(z). Under its constraint x − z = 0 it is pobj.

    >>> split_objective([[1]], [3], x=[2], z=[1], beta=1, rho=0)
    1.5
    """
    A, b = problem(A, b)
    r = A @ vector("x", x, A.shape[1]) - b
    return float(r @ r / 2 + penalty(vector("z", z, A.shape[1]), beta, rho))


def split_dual_objective(A: ArrayLike, b: ArrayLike, v: ArrayLike) -> float:
    """Problem (D′): −½‖Av − b‖² − ⟨b, Av − b⟩. It is at most pobj if y = Aᵀ(Av − b) has p°(y) ≤ 1.

    The paper's term p*(−y) is 0 for such a y, and infinite for any other. So (D′) is (D) with ξ = Av − b.

    >>> split_dual_objective([[1]], [3], v=[2])
    2.5
    """
    A, b = problem(A, b)
    return dual_objective(b, A @ vector("v", v, A.shape[1]) - b)
