"""The steps of the prox and its Jacobian, each taken from the reference and set beside the kernels."""

from dataclasses import dataclass

import numpy as np

import clkit
from clkit import reference
from clkit._typing import Indices, Matrix, Vector
from clkit_ext.pava import pava
from clkit_ext.sort import descending_order

FEWEST, MOST = 2, 8


@dataclass(frozen=True, eq=False)
class Step:
    """`after` is the reference's result, a vector or a matrix, and `kernel` is Cython's, if it has one."""

    title: str
    source: str
    sentence: str
    entries: Indices  # which entry of y each row stands for
    after: Vector | Matrix
    before: Vector | None = None
    kernel: Vector | Matrix | None = None
    pooled: range = range(0)


def _names(entries: Indices) -> str:
    return ", ".join(f"y{i + 1}" for i in entries)


def lesson(y: Vector, beta: float, rho: float) -> list[Step]:
    order = reference.sorting_permutation(y).argmax(axis=1)
    return [*_prox_steps(y, beta, rho, order), *_jacobian_steps(y, beta, rho, order)]


def _prox_steps(y: Vector, beta: float, rho: float, order: Indices) -> list[Step]:
    own, w = np.arange(len(y)), reference.weights(len(y))
    shifted, fused = y[order] - rho * w, reference.s_rho(y, rho)
    weights = ", ".join(f"{weight:g}" for weight in w)
    return [
        Step(
            "Sort", "Proposition 1",
            "Put y in falling order. In that order the sum of all the pairwise distances is a weighted sum "
            "⟨w, x↓⟩, and the prox keeps the order of y.",
            order, y[order], y, y[descending_order(y)],
        ),
        Step(
            "Subtract ρw", "Proposition 2",
            f"Subtract ρw, where w = ({weights}). High entries come down and low ones go up, so close "
            "neighbours may cross.",
            order, shifted, y[order],
        ),
        *_merges(shifted, order),
        Step(
            "Unsort", "Proposition 2",
            "Send each entry back to its place. This is S_ρ(y), the prox of the pairwise term alone: "
            "entries that were pooled now share one value.",
            own, fused, reference.pava(shifted), clkit.prox(y, 0.0, rho),
        ),
        Step(
            "Soft-threshold", "Proposition 3",
            f"Move every entry β = {beta:g} towards zero, and stop there. Equal entries stay equal, and the "
            "result is Prox_p(y).",
            own, reference.prox(y, beta, rho), fused, clkit.prox(y, beta, rho),
        ),
    ]  # fmt: skip


def _merges(shifted: Vector, order: Indices) -> list[Step]:
    trace: list[reference.Merge] = []
    reference.pava(shifted, trace)
    if not trace:
        sentence = "The entries are still in falling order, so PAVA has nothing to pool. Try a larger ρ."
        return [Step("PAVA: no merge", "Proposition 2", sentence, order, shifted, shifted, pava(shifted))]
    steps, before = [], shifted
    for number, merge in enumerate(trace, 1):
        last, after = number == len(trace), np.array(merge.values)
        sentence = (
            f"{_names(order[merge.left])} at {merge.left_mean:.4g} is not above "
            f"{_names(order[merge.right])} at {merge.right_mean:.4g}, so pool them at their mean, "
            f"{merge.mean:.4g}." + " The order now holds: this is the projection Π_D." * last
        )
        pooled, kernel = range(merge.left.start, merge.right.stop), pava(shifted) if last else None
        steps.append(
            Step(f"PAVA merge {number}", "Proposition 2", sentence, order, after, before, kernel, pooled)
        )
        before = after
    return steps


def _jacobian_steps(y: Vector, beta: float, rho: float, order: Indices) -> list[Step]:
    own, Sigma = np.arange(len(y)), reference.active_sigma_matrix(y, rho)
    sizes = ", ".join(str(len(block)) for block in reference.gamma_blocks(Sigma) if len(block))
    return [
        Step(
            "Σ: the ties", "Proposition 5, equation (9)",
            "Σ has one row for each sorted entry but the last, with a 1 where PAVA pooled that entry with "
            "the next one.",
            order[:-1], Sigma,
        ),
        Step(
            "Γ: the blocks", "Proposition 6",
            f"Γ is the Jacobian of the projection, in sorted order. Its blocks have sizes {sizes}: each "
            "run of ties gives one that averages, and the rest are identities.",
            order, reference.gamma_matrix(Sigma),
        ),
        Step(
            "Θ: the survivors", "§2.3, equation (10)",
            "Θ is the Jacobian of the soft-threshold: 1 where |S_ρ(y)| is above β, and 0 where the entry "
            "was set to zero.",
            own, reference.theta_matrix(y, beta, rho),
        ),
        Step(
            "M: the Jacobian", "§2.3, Theorem 1",
            "M = Θ Pᵀ Γ P averages over each non-zero cluster and is 0 elsewhere. So a Newton system needs "
            "only one column for each cluster.",
            own, reference.jacobian(y, beta, rho), kernel=clkit.jacobian(y, beta, rho).toarray(),
        ),
    ]  # fmt: skip
