"""One semismooth Newton step, from the reference, on a problem small enough to see whole.

It starts from ξ = 0, x̃ = y and σ = 1. The prox is then taken at y itself, so the prox and the Jacobian
of the steps before are the very ones that this step uses.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import islice, pairwise
from typing import Any

import numpy as np

import clkit
from clkit import reference
from clkit._typing import Matrix, Vector
from clkit.report.text import counted
from clkit.tui.look import short
from clkit.tui.widgets.arrays import Array, Formula

# With the opening y, the full step and the half step both overshoot, so the line search has work to do.
ROWS = np.array([[1.0, 2, -1, 2, 2, 1, 1, -2], [-2, -2, 2, -1, -1, 2, -1, 2], [-1, 0, 2, 1, 0, -1, 2, 2]])
B = np.array([4.0, 6, -6])
MU, DELTA, MOST_STEPS = 1e-4, 0.5, 12


@dataclass(frozen=True, eq=False)
class Trace:
    """A table, and the plot of its numbers."""

    headings: tuple[str, str, str, str]
    rows: list[tuple[str, str, str, str]]
    title: str
    curve: Matrix  # x and y
    marks: Matrix  # likewise; the last is where the search ends
    level: float | None = None  # a value to beat. With none, the plot is logarithmic.


@dataclass(frozen=True, eq=False)
class NewtonStep:
    title: str
    source: str
    sentence: str
    shown: Sequence[Formula] | Trace
    remark: str  # for the status line


def newton_lesson(y: Vector, beta: float, rho: float) -> list[NewtonStep]:
    A, xi = ROWS[:, : len(y)], np.zeros(len(B))
    given: dict[str, Any] = {"beta": beta, "rho": rho, "x_tilde": y, "sigma": 1.0}
    psi: Callable[[Vector], float] = partial(reference.psi, A, B, **given)
    gradient: Callable[[Vector], Vector] = partial(reference.grad_psi, A, B, **given)
    x, g, V = reference.prox(y, beta, rho), gradient(xi), reference.hessian_psi(A, xi, **given)
    h = np.linalg.solve(V, -g)
    iterates = list(islice(reference.ssn(A, B, xi, mu=MU, delta=DELTA, **given), MOST_STEPS + 1))
    lengths = [_length(A, a, b, given) for a, b in pairwise(iterates)]
    names = [f"y{i + 1}" for i in range(len(y))]
    by_kernel = np.eye(len(B)) + A @ clkit.jacobian(y, beta, rho).toarray() @ A.T
    return [
        NewtonStep(
            "Newton: the problem", "§3.1, equation (16)",
            "Each round of SSNAL minimises a smooth function ψ(ξ), with one unknown for each row of A. We "
            "start at ξ = 0, with σ = 1 and the last round's coefficients x̃ = y. The prox is then needed "
            "at x̃/σ − Aᵀξ = y, where we have just found it.",
            [[Array("A", A), " ", Array("b", B), " ", Array("ξ", xi)], [Array("x̃ = y", y[None], names)]],
            f"ψ(ξ) = {psi(xi):.6g}",
        ),
        NewtonStep(
            "Newton: the gradient", "§3.2, equation (17)",
            "The gradient of ψ needs one prox: ∇ψ(ξ) = ξ + b − σA Prox_p(y). We look for the ξ at which it "
            "is zero. It has corners wherever the clusters change, so it has no ordinary derivative.",
            [
                [Array("Prox_p(y)", x[None], names)],
                [Array("ξ", xi), "+", Array("b", B), "−", Array("σA Prox_p(y)", A @ x), "=", Array("∇ψ", g)],
            ],
            f"‖∇ψ‖ = {np.linalg.norm(g):.4g}",
        ),
        NewtonStep(
            "Newton: the matrix", "§3.2 and §3.3",
            "M stands in for that derivative: V = I + σAMAᵀ. Since M averages over clusters, AMAᵀ = CCᵀ, "
            "where C has one column for each non-zero cluster: the sum of its columns of A, divided by the "
            "root of their number. The features at zero cost nothing.",
            [_cluster_columns(A, reference.jacobian(y, beta, rho), names), [Array("V = I + σCCᵀ", V)]],
            f"with Cython's M, V differs by {np.abs(V - by_kernel).max():.0e}".replace("0e+00", "0"),
        ),
        NewtonStep(
            "Newton: the direction", "Algorithm 2, step 1",
            "Solve V h = −∇ψ(ξ). V is positive definite, so ψ falls along h. If the clusters at ξ + h were "
            "the same as at ξ, this one step would land exactly on the minimum.",
            [[Array("V", V), "·", Array("h", h), "=", Array("−∇ψ", -g)]],
            f"the slope along h is ⟨∇ψ, h⟩ = {g @ h:.4g}",
        ),
        _line_search(lambda alpha: psi(xi + alpha * h), float(g @ h), lengths[0] if lengths else 1.0),
        _further([psi(point) for point in iterates], [gradient(point) for point in iterates], lengths),
    ]  # fmt: skip


def _length(A: Matrix, before: Vector, after: Vector, given: dict[str, Any]) -> float:
    """The power of δ that the reference took between two of its iterates."""
    h = np.linalg.solve(reference.hessian_psi(A, before, **given), -reference.grad_psi(A, B, before, **given))
    ratio = np.linalg.norm(after - before) / (np.linalg.norm(h) or 1.0)
    return DELTA ** max(round(np.log(ratio) / np.log(DELTA)), 0) if ratio else 1.0


def _cluster_columns(A: Matrix, M: Matrix, names: Sequence[str]) -> Formula:
    clusters = sorted({tuple(np.flatnonzero(row).tolist()) for row in M} - {()})
    if not clusters:
        return ["Every entry of the prox is zero, so C has no columns."]
    C = np.column_stack([A[:, members].sum(axis=1) / np.sqrt(len(members)) for members in clusters])
    return [Array("C", C, ["+".join(names[i] for i in members) for members in clusters])]


def _line_search(along: Callable[[float], float], slope: float, taken: float) -> NewtonStep:
    start, tried = along(0.0), DELTA ** np.arange(round(np.log(taken) / np.log(DELTA)) + 1)
    rows = [
        (
            _fraction(a),
            short(along(a), 6, 10),
            short(start + MU * a * slope, 6, 10),
            "too high" if a > taken else "✓ taken",
        )
        for a in tried
    ]
    # A full step can overshoot so far that the dip would be too shallow to see beside it.
    alphas = np.linspace(0, min(1.0, 2 * taken), 33)
    curve, marks = (np.array([at, [along(a) for a in at]]) for at in (alphas, tried[tried <= alphas[-1]]))
    return NewtonStep(
        "Newton: line search", "Algorithm 2, step 2",
        "The clusters can change along h, and then a full step overshoots. Try α = 1, 1/2, 1/4, … and take "
        f"the first with ψ(ξ + αh) ≤ ψ(ξ) + μα⟨∇ψ, h⟩, where μ = {MU:g}. This is Armijo's rule.",
        Trace(("α", "ψ(ξ + αh)", "bound", ""), rows, "ψ(ξ + αh), by α", curve, marks, start),
        f"α = {_fraction(taken)}: ψ goes from {start:.5g} to {along(taken):.5g}",
    )  # fmt: skip


def _further(values: list[float], gradients: list[Vector], lengths: list[float]) -> NewtonStep:
    norms = np.linalg.norm(gradients, axis=1)
    rows = [
        (str(k), short(value, 6, 10), f"{norm:.1e}", _fraction(lengths[k - 1]) if k else "")
        for k, (value, norm) in enumerate(zip(values, norms, strict=True))
    ]
    curve = np.array([np.arange(len(norms)), norms])
    return NewtonStep(
        "Newton: to the end", "Algorithm 2, Theorem 3",
        "Move to ξ + αh, and repeat. Once a step starts with the right clusters, it is a full one, and the "
        "gradient drops to rounding error. This is why Solve's log shows so few Newton steps.",
        Trace(("step", "ψ", "‖∇ψ‖", "α"), rows, "‖∇ψ‖, by step", curve, curve),
        f"‖∇ψ‖ = {norms[-1]:.0e} after {counted(len(lengths), 'step')}",
    )  # fmt: skip


def _fraction(alpha: float) -> str:
    return "1" if alpha == 1 else f"1/{1 / alpha:.0f}"
