"""Linear algebra that the algorithms share.

Threaded work goes through NumPy alone. SciPy's wheels bring a second BLAS with its own threads, and
two pools that take turns spin against each other.
"""

from collections.abc import Callable

import numpy as np
from scipy.linalg.blas import dtrsv, strsv
from scipy.sparse.linalg import LinearOperator, cg

from clkit._typing import Matrix, Vector
from clkit.design import Design
from clkit.design.base import ColumnDesign

Operator = Callable[[Vector], Vector]
DIRECT_LIMIT = 4000  # the largest matrix that is factored afresh at every Newton step
CG_LIMIT = 500
PANEL = 64


def factor(G: Matrix, shift: float = 0.0) -> Operator:
    """v ↦ (G + shift·I)⁻¹v, for positive semidefinite G, which is left as it is."""
    H, diagonal = G.copy(), np.diagonal(G) + shift
    # Rounding can leave a nearly singular matrix indefinite. A slightly larger one serves as well.
    for jitter in (0.0, 1e-14, 1e-11, 1e-8, 1e-4):
        np.fill_diagonal(H, diagonal * (1 + jitter))
        try:
            upper = np.linalg.cholesky(H.T).T
            break
        except np.linalg.LinAlgError:
            continue
    else:
        return lambda v: v / diagonal
    return lambda v: dtrsv(upper, dtrsv(upper, v, trans=1), overwrite_x=True)


def rough_factor(G: Matrix, shift: Vector) -> Operator:
    """v ↦ (G + Diag(shift))⁻¹v in single precision, at half the cost. It may raise `LinAlgError`.

    NumPy factors in double precision only, so the factor is built from products, a panel at a time.
    """
    units = 1 / np.sqrt(np.diagonal(G) + shift)
    R = np.zeros(G.shape, np.float32)
    for start in range(0, len(G), PANEL):
        here, rest = slice(start, start + PANEL), slice(start, None)
        rows = (G[here, rest] * units[rest] * units[here, None]).astype(np.float32)
        np.fill_diagonal(rows, 1)
        rows -= R[:start, here].T @ R[:start, rest]
        rows = np.linalg.inv(np.linalg.cholesky(rows[:, :PANEL])) @ rows
        R[here, rest] = rows * (np.abs(rows) > 1e-12)  # products that underflow are slow

    def solve(v: Vector) -> Vector:
        size = float(np.abs(v := v * units).max()) or 1.0
        return strsv(R.T, strsv(R.T, v / size, lower=1), lower=1, trans=1, overwrite_x=1) * (size * units)

    return solve


def conjugate_gradient(
    apply: Operator, diagonal: Vector | float, v: Vector, rtol: float, limit: int
) -> tuple[Vector, bool]:
    """Solve apply(h) = v, preconditioned by the diagonal. Also say whether `rtol` was met."""
    shape = (len(v), len(v))
    scale = float(np.linalg.norm(v)) or 1.0
    h, failed = cg(
        LinearOperator(shape, apply, dtype=float),
        v / scale,
        rtol=rtol,
        maxiter=limit,
        M=LinearOperator(shape, lambda w: w / diagonal, dtype=float),
    )
    return scale * h, not failed


def cg_if_cheaper(
    design: Design, order: int, apply: Operator, diagonal: Vector | float, v: Vector, rtol: float
) -> Vector | None:
    """CG's solution, or None if it is better to factor a matrix of this order.

    On sparse data CG gets as many products as would take the time of that factorisation.
    """
    if order > DIRECT_LIMIT:
        return conjugate_gradient(apply, diagonal, v, rtol, CG_LIMIT)[0]
    budget = int(order**3 / (150 * (design.entries + 20_000))) if design.is_sparse else 0
    if budget < 50:
        return None
    h, solved = conjugate_gradient(apply, diagonal, v, rtol, budget)
    return h if solved else None


class ShiftedSystems:
    """(I + σAAᵀ)⁻¹ and (σI + AᵀA)⁻¹ for changing σ, from one Gram matrix on the smaller side."""

    def __init__(self, design: Design) -> None:
        self.design = design
        self.wide = isinstance(design, ColumnDesign) and design.m <= design.n
        self.G = design.outer_gram() if isinstance(design, ColumnDesign) and self.wide else design.gram

    def dual(self, sigma: float) -> Operator:
        A, solve = self.design, factor(self.G, 1 / sigma)
        if self.wide:
            return lambda v: solve(v) / sigma
        return lambda v: v - A.matvec(solve(A.rmatvec(v)))

    def primal(self, sigma: float) -> Operator:
        A, solve = self.design, factor(self.G, sigma)
        if self.wide:
            return lambda v: (v - A.rmatvec(solve(A.matvec(v)))) / sigma
        return solve


def typical_square(design: Design) -> float:
    """The mean squared norm of a column: the unit of AᵀA, which makes σ free of units."""
    return float(design.column_squares.mean()) or 1.0


def lipschitz_constant(design: Design) -> float:
    """The largest eigenvalue of AᵀA, by the Lanczos process, plus a margin of 1%."""
    v = np.random.default_rng(0).standard_normal(design.n)
    v /= np.linalg.norm(v)
    previous, coupling, estimate = np.zeros(design.n), 0.0, 0.0
    T = np.zeros((101, 101))
    for k in range(100):
        w = design.rmatvec(design.matvec(v)) - coupling * previous
        T[k, k] = w @ v
        w -= T[k, k] * v
        scale = float(np.abs(w).max()) or 1.0
        coupling = T[k + 1, k] = scale * float(np.linalg.norm(w / scale))
        last, estimate = estimate, float(np.linalg.eigvalsh(T[: k + 1, : k + 1])[-1])
        if coupling <= 1e-10 * estimate or (k >= 8 and estimate <= last * (1 + 1e-5)):
            break
        previous, v = v, w / coupling
    return 1.01 * estimate or 1.0
