"""§2.1: the regularizer p and its proximal mapping."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array, check_non_negative, check_size, vector


def pairwise_sum(x: ArrayLike) -> float:
    """Proposition 1, left side: g(x) = Σ_{i<j} |x_i − x_j|, in O(n²).

    >>> pairwise_sum([1, 4, 2])
    6.0
    """
    x = vector("x", x)
    i, j = np.triu_indices(x.size, k=1)
    return float(np.abs(x[i] - x[j]).sum())


def weights(n: int) -> Array:
    """Proposition 1, equation (2): w = (n − 1, n − 3, …, 1 − n).

    >>> weights(4)
    array([ 3.,  1., -1., -3.])
    """
    check_size(n=n)
    k = np.arange(1.0, n + 1)
    return n - 2 * k + 1


def ordered_sum(x: ArrayLike) -> float:
    """Proposition 1, right side: g(x) = ⟨w, x↓⟩, in O(n log n).

    >>> ordered_sum([1, 4, 2])
    6.0
    """
    x_down = np.sort(vector("x", x))[::-1]
    n = x_down.size
    # Σw = 0, so a shift changes nothing. Shifting by the median leaves no negative term to cancel.
    return float(weights(n) @ (x_down - x_down[n // 2]))


def penalty(x: ArrayLike, beta: float, rho: float) -> float:
    """§2: the clustered lasso regularizer p(x) = β‖x‖₁ + ρ g(x).

    >>> penalty([1, 4, 2], beta=1, rho=0.5)
    10.0
    """
    check_non_negative(beta=beta, rho=rho)
    x = vector("x", x)
    return float(beta * np.abs(x).sum() + rho * ordered_sum(x))


def sorting_permutation(y: ArrayLike) -> Array:
    """§2.1: the permutation matrix P_y with P_y y = y↓. Tied entries keep their order.

    >>> sorting_permutation([1, 4, 2]) @ [1, 4, 2]
    array([4., 2., 1.])
    """
    y = vector("y", y)
    return np.eye(y.size)[np.argsort(-y, kind="stable")]


class Merge(NamedTuple):
    """One step of `pava`: the blocks at positions `left` and `right` are pooled at `mean`.

    `values` is the whole vector after the step.
    """

    left: range
    right: range
    left_mean: float
    right_mean: float
    mean: float
    values: tuple[float, ...]


class _Block(NamedTuple):
    span: range
    total: float
    mean: float


def pava(y: ArrayLike, trace: list[Merge] | None = None) -> Array:
    """Proposition 2: the projection Π_D(y) onto D = {x : x_1 ≥ … ≥ x_n}, by pooling adjacent violators.

    From left to right, a block whose mean is not above the next one's is pooled with it, so the final
    blocks are the runs of equal entries. If `trace` is a list, it gets one `Merge` for each step.

    >>> steps = []
    >>> pava([5, 1, 3, 0], steps)
    array([5., 2., 2., 0.])
    >>> steps[0].left, steps[0].right, steps[0].mean
    (range(1, 2), range(2, 3), 2.0)
    """
    x = vector("y", y)
    blocks: list[_Block] = []
    for i, value in enumerate(x.tolist()):
        blocks.append(_Block(range(i, i + 1), value, value))
        while len(blocks) > 1 and blocks[-2].mean <= blocks[-1].mean:
            right, left = blocks.pop(), blocks.pop()
            span, total = range(left.span.start, right.span.stop), left.total + right.total
            # Rounding must not carry the mean outside the two that it pools: a point of D stays put.
            mean = min(max(total / len(span), left.mean), right.mean)
            blocks.append(_Block(span, total, mean))
            x[span.start : span.stop] = mean
            if trace is not None:
                trace.append(Merge(left.span, right.span, left.mean, right.mean, mean, tuple(x.tolist())))
    return x


def s_rho(y: ArrayLike, rho: float) -> Array:
    """Proposition 2: S_ρ(y) = argmin ½‖x − y‖² + ρ g(x) = P_yᵀ Π_D(P_y y − ρw).

    >>> s_rho([1, 6, 2], rho=0.5)
    array([2., 5., 2.])
    """
    check_non_negative(rho=rho)
    y = vector("y", y)
    order = np.argsort(-y, kind="stable")  # P_y y is y[order]
    x = np.empty_like(y)
    x[order] = pava(y[order] - rho * weights(y.size))
    return x


def soft_threshold(y: ArrayLike, beta: float) -> Array:
    """Proposition 3: Prox_{β‖·‖₁}(y) = sign(y) ∘ max(|y| − β, 0).

    >>> soft_threshold([3, -0.5, -2], beta=1)
    array([ 2.,  0., -1.])
    """
    check_non_negative(beta=beta)
    y = vector("y", y)
    return np.sign(y) * np.maximum(np.abs(y) - beta, 0) + 0.0  # adding 0 turns −0 into 0


def prox(y: ArrayLike, beta: float, rho: float) -> Array:
    """Proposition 3: Prox_p(y) = Prox_{β‖·‖₁}(S_ρ(y)). Prox_{tp} is `prox(y, t * beta, t * rho)`.

    >>> prox([1, 6, 2], beta=1, rho=0.5)
    array([1., 4., 1.])
    """
    return soft_threshold(s_rho(y, rho), beta)


def prox_conjugate(y: ArrayLike, beta: float, rho: float) -> Array:
    """§2, Moreau's identity: Prox_{p*}(y) = y − Prox_p(y).

    p* is the indicator of the ball {u : p°(u) ≤ 1} of `dual_norm`. So this is the projection onto that
    ball, and it is also Prox_{p*/t} for every t > 0.

    >>> prox_conjugate([1, 6, 2], beta=1, rho=0.5)
    array([0., 2., 1.])
    """
    return vector("y", y) - prox(y, beta, rho)
