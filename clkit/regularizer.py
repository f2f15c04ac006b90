"""p(x) = β‖x‖₁ + ρ Σ_{i<j} |x_i − x_j|: the checked face of the kernels."""

from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse.linalg import LinearOperator

from clkit import _checks, _kernels
from clkit._typing import Indices, Matrix, Vector
from clkit.blocks import BlockRegularizer, Variables
from clkit.groups import Groups


@dataclass(frozen=True)
class Regularizer(Variables):
    """The paper's p on n variables, unchecked, for the solvers."""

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

    def restrict(self, groups: Groups) -> "Regularizer":
        """p with each group tied and all else zero: every zero adds ρ to the others' β."""
        sizes = self.group_sizes(groups)
        return Regularizer(self.beta + self.rho * (self.total - sizes.sum()), self.rho, len(groups), sizes)

    def scaled(self, factor: float) -> "Regularizer":
        return replace(self, beta=factor * self.beta, rho=factor * self.rho)

    def as_blocks(self) -> BlockRegularizer:
        labels = np.zeros(self.n, dtype=np.intp)
        return BlockRegularizer(np.array([self.beta], float), np.array([self.rho], float), labels, self.sizes)


Penalty: TypeAlias = Regularizer | BlockRegularizer


def checked_penalty(
    beta: Any, rho: Any, blocks: ArrayLike | None, n: int, of: str = "columns in A"
) -> Penalty:
    """p from a caller's arguments. `of` says what n counts."""
    if blocks is None:
        for value, name in ((beta, "beta"), (rho, "rho")):
            if isinstance(value, list | tuple) or getattr(value, "ndim", 0) > 0:
                raise ValueError(f"{name} must be one finite real number, unless `blocks` is given.")
        return Regularizer(_checks.number(beta, "beta"), _checks.number(rho, "rho"), n)
    p = BlockRegularizer.checked(beta, rho, blocks, n, of)
    return p if len(p.beta) > 1 else Regularizer(float(p.beta[0]), float(p.rho[0]), n)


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


def _checked(
    value: ArrayLike, name: str, beta: ArrayLike, rho: ArrayLike, blocks: ArrayLike | None
) -> tuple[Vector, Penalty]:
    y = np.ascontiguousarray(array) if (array := _checks.real_array(value, name)).ndim else array
    # The kernels multiply sums of entries by counts, so n² times the largest must stay finite.
    if y.ndim != 1 or not y.size or not max(y.max(), -y.min()) < 1e307 / y.size**2:
        _checks.vector(y, name)
        raise ValueError(f"{name} is too large for its sums to fit in floating point; rescale it.")
    return y, checked_penalty(beta, rho, blocks, len(y), f"entries in {name}")


def penalty(x: ArrayLike, beta: ArrayLike, rho: ArrayLike, *, blocks: ArrayLike | None = None) -> float:
    """p(x) = β‖x‖₁ + ρ Σ_{i<j} |x_i − x_j|, in O(n).

    `blocks` numbers the block of each entry, from 0. Only entries of one block are then paired, and
    `beta` and `rho` may have one value for each block.

    >>> penalty([3, 1, 0], beta=1, rho=0.5)
    7.0
    >>> penalty([3, 1, 0], beta=[0, 1], rho=0.5, blocks=[0, 1, 1])
    1.5
    """
    vector, p = _checked(x, "x", beta, rho, blocks)
    return p(vector)


def prox(y: ArrayLike, beta: ArrayLike, rho: ArrayLike, *, blocks: ArrayLike | None = None) -> Vector:
    """Prox_p(y), the minimiser of ½‖x − y‖² + p(x), in O(n). Ties and zeros are exact.

    `blocks` is as for `penalty`.

    >>> prox([4, 3.5, -1], beta=1, rho=0.5)
    array([2.25, 2.25, 0.  ])
    >>> prox([4, 3.5, -1], beta=0, rho=0.5, blocks=[0, 0, 1])
    array([ 3.75,  3.75, -1.  ])
    """
    vector, p = _checked(y, "y", beta, rho, blocks)
    return p.prox(vector)


def jacobian(y: ArrayLike, beta: ArrayLike, rho: ArrayLike, *, blocks: ArrayLike | None = None) -> Jacobian:
    """The element M of the generalised Jacobian of Prox_p at y, as a SciPy `LinearOperator`.

    `blocks` is as for `penalty`. M's own blocks are the clusters, and each lies within one of those.

    >>> M = jacobian([4, 3.5, -1], beta=1, rho=0.5)
    >>> M.blocks
    [array([0, 1])]
    >>> M @ [1, 0, 1]
    array([0.5, 0.5, 0. ])
    """
    vector, p = _checked(y, "y", beta, rho, blocks)
    return Jacobian(p.prox_blocks(vector)[1], len(vector))
