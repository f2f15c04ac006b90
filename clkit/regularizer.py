"""p(x) = β‖x‖₁ + ρ Σ_{i<j} |x_i − x_j|: the checked face of the kernels."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse.linalg import LinearOperator

from clkit import _checks, _kernels
from clkit._typing import Indices, Matrix, Vector
from clkit.groups import Groups


@dataclass(frozen=True)
class Regularizer:
    """p on n variables, unchecked, for the solvers.

    On a working set, variable j stands for `sizes[j]` coefficients that are held equal. Lengths
    are then measured in the metric Σ sizes[j] x_j², which is that of the full vector.
    """

    beta: float
    rho: float
    n: int
    sizes: Vector | None = None

    @property
    def total(self) -> float:
        """The number of coefficients."""
        return self.n if self.sizes is None else float(self.sizes.sum())

    @property
    def reach(self) -> float:
        """λ₁ = β + ρ(n − 1): the penalty on one coefficient alone."""
        return self.beta + self.rho * (self.total - 1)

    def __call__(self, x: Vector) -> float:
        return _kernels.penalty(x, self.beta, self.rho, self.sizes)

    def prox(self, y: Vector, step: float = 1.0) -> Vector:
        """Prox_{step·p}(y)."""
        return _kernels.prox(y, step * self.beta, step * self.rho, self.sizes)

    def prox_blocks(self, y: Vector, step: float = 1.0) -> tuple[Vector, Groups]:
        """Prox_{step·p}(y), and the blocks of its Jacobian M."""
        x, members, starts = _kernels.prox_blocks(y, step * self.beta, step * self.rho, self.sizes)
        return x, Groups(members, starts)

    def proper_dual_norm(self, u: Vector) -> float:
        """p°(u) without its term k = n, which is |Σu| / (nβ)."""
        return _kernels.proper_dual_norm(self.per_coefficient(u), self.beta, self.rho, self.sizes)

    def dual_norm(self, u: Vector) -> float:
        """p°(u), for β > 0."""
        return max(self.proper_dual_norm(u), abs(float(u.sum())) / (self.total * self.beta))

    def per_coefficient(self, u: Vector) -> Vector:
        """A gradient in the variables, as the gradient in each of their coefficients."""
        return u if self.sizes is None else u / self.sizes

    def inner(self, x: Vector, y: Vector) -> float:
        return float(x @ y if self.sizes is None else (self.sizes * x) @ y)

    def group_sizes(self, groups: Groups) -> Vector:
        """The number of coefficients in each group."""
        return groups.counts.astype(float) if self.sizes is None else groups.sum(self.sizes)

    def restrict(self, groups: Groups) -> "Regularizer":
        """p with each group tied and all else zero: every zero adds ρ to the others' β."""
        sizes = self.group_sizes(groups)
        return Regularizer(self.beta + self.rho * (self.total - sizes.sum()), self.rho, len(groups), sizes)


class Jacobian(LinearOperator):
    """M of §2.3: it averages a vector over each block, and zeroes the rest. O(n) memory."""

    def __init__(self, groups: Groups, n: int) -> None:
        super().__init__(np.float64, (n, n))
        self._groups = groups

    @property
    def blocks(self) -> list[Indices]:
        """The indices in each non-zero block, ascending."""
        return [np.sort(block) for block in self._groups.split()]

    def toarray(self) -> Matrix:
        """M as a dense n × n array."""
        M = np.zeros(self.shape)
        for block in self._groups.split():
            M[np.ix_(block, block)] = 1 / len(block)
        return M

    def _matvec(self, v: Vector) -> Vector:
        v = np.ascontiguousarray(_checks.real_array(v, "v")).ravel()
        return _kernels.apply_jacobian(self._groups.members, self._groups.starts, v)

    def _adjoint(self) -> "Jacobian":
        return self

    _transpose = _adjoint


def _checked(value: ArrayLike, name: str, beta: float, rho: float) -> tuple[Vector, Regularizer]:
    y = np.ascontiguousarray(array) if (array := _checks.real_array(value, name)).ndim else array
    # The kernels multiply sums of entries by counts, so n² times the largest must stay finite.
    if y.ndim != 1 or not y.size or not max(y.max(), -y.min()) < 1e307 / y.size**2:
        _checks.vector(y, name)
        raise ValueError(f"{name} is too large for its sums to fit in floating point; rescale it.")
    return y, Regularizer(_checks.number(beta, "beta"), _checks.number(rho, "rho"), len(y))


def penalty(x: ArrayLike, beta: float, rho: float) -> float:
    """p(x) = β‖x‖₁ + ρ Σ_{i<j} |x_i − x_j|, in O(n).

    >>> penalty([3, 1, 0], beta=1, rho=0.5)
    7.0
    """
    vector, p = _checked(x, "x", beta, rho)
    return p(vector)


def prox(y: ArrayLike, beta: float, rho: float) -> Vector:
    """Prox_p(y), the minimiser of ½‖x − y‖² + p(x), in O(n). Ties and zeros are exact.

    >>> prox([4, 3.5, -1], beta=1, rho=0.5)
    array([2.25, 2.25, 0.  ])
    """
    vector, p = _checked(y, "y", beta, rho)
    return p.prox(vector)


def jacobian(y: ArrayLike, beta: float, rho: float) -> Jacobian:
    """The element M of the generalised Jacobian of Prox_p at y, as a SciPy `LinearOperator`.

    >>> M = jacobian([4, 3.5, -1], beta=1, rho=0.5)
    >>> M.blocks
    [array([0, 1])]
    >>> M @ [1, 0, 1]
    array([0.5, 0.5, 0. ])
    """
    vector, p = _checked(y, "y", beta, rho)
    return Jacobian(p.prox_blocks(vector)[1], len(vector))
