# %% [markdown]
# # 7. When to stop: the KKT residual and the certified gap
#
# A solver hands you x, and says that it has converged to 1e-6. **How far from the best is that x, and how
# can anyone tell without knowing the best?** There are two common answers, and only one is a guarantee.

# %%
from pathlib import Path
from tempfile import mkdtemp

import matplotlib.pyplot as plt
import numpy as np
import rich
from rich.table import Table

import clkit
from clkit import reference

# %% [markdown]
# ## The KKT residual: does x want to move?
#
# x minimises P(x) = ½‖Ax − b‖² + p(x) exactly when a gradient step followed by a prox brings it back to
# where it was. That is the Karush–Kuhn–Tucker (KKT) condition. With the residual r = Ax − b, the paper
# measures how badly it fails:
#
# $$ η_{kkt} = \frac{‖x − \operatorname{Prox}_p(x − A^T r)‖}{1 + ‖x‖ + ‖A^T r‖}. $$
#
# ## The certified gap: how much is left to gain?
#
# For any vector ξ, ‖r − ξ‖² ≥ 0 gives ½‖r‖² ≥ ⟨ξ, r⟩ − ½‖ξ‖². Put r = Ax − b, and add p(x):
#
# $$ P(x) ≥ D(ξ) + \big[\,p(x) + ⟨A^T ξ, x⟩\,\big], \qquad D(ξ) = −\tfrac12 ‖ξ‖^2 − ⟨b, ξ⟩. $$
#
# Call ξ *feasible* if the bracket is never negative, whatever x is. In tutorial 6's words, −Aᵀξ lies in C.
# Then D(ξ) is a floor under every P(x), the least of them included. At the solution r itself is feasible, and
# its floor touches P. (This D is minus the objective of tutorial 6's dual problem, so higher is better. It
# has nothing to do with tutorial 3's set D.)
#
# ## The dual norm
#
# For the lasso, feasible means ‖Aᵀξ‖∞ ≤ β. What does it mean for us? Cut x into horizontal layers, such as
#
# $$ (3, 1, −2) = 2·(1, 0, 0) + 1·(1, 1, 0) + 2·(0, 0, −1). $$
#
# Each layer is +1 on some k entries and 0 elsewhere, or −1 on some k entries and 0 elsewhere. No layer gives
# an entry the opposite sign to x, or puts a pair in the opposite order. So nothing cancels inside an absolute
# value, and p(x) is the sum of the layers' penalties. ⟨Aᵀξ, x⟩ is a sum over the layers too. So if the
# bracket is not negative for any single layer, it is not negative for any x.
#
# A layer of size k costs F(k) = kβ + ρk(n − k), by tutorial 2. Against a vector u, the worst such layer picks
# out the k largest entries, or the k smallest. So ξ is feasible if p°(Aᵀξ) ≤ 1, where
#
# $$ p^\circ(u) = \max_{k = 1, …, n}
#    \frac{\max(\text{sum of the } k \text{ largest } u_i,\ −\text{sum of the } k \text{ smallest})}{F(k)}. $$
#
# This is the *dual norm*, and one sort finds it. It is the same for u and −u, so the sign of Aᵀξ does not
# matter. We take β > 0, so that no F(k) is zero. [The mathematics](../docs/mathematics.md) deals with β = 0.


# %%
def dual_norm(u: np.ndarray, beta: float, rho: float) -> float:
    n, k, ascending = len(u), np.arange(1, len(u) + 1), np.sort(u)
    sums = np.maximum(np.cumsum(ascending[::-1]), -np.cumsum(ascending))
    return np.max(sums / (k * beta + rho * k * (n - k)))


layers = 2 * np.array([1, 0, 0]), np.array([1, 1, 0]), 2 * np.array([0, 0, -1])
assert reference.penalty(sum(layers), 1, 1) == sum(reference.penalty(layer, 1, 1) for layer in layers) == 16

# %% [markdown]
# ## The gap in code
#
# Away from the solution, r is usually not feasible. Shrink it until it is:
#
# $$ ξ = \frac{r}{\max(1,\ p^\circ(A^T r))}, \qquad \text{gap} = \frac{P(x) − D(ξ)}{P(x)}. $$
#
# The true relative error, (P(x) − min P) / P(x), can never exceed this gap. If P(x) = 0, then x is optimal,
# and the gap is 0. The gap is clkit's addition to the paper.


# %%
def certified_gap(A: np.ndarray, b: np.ndarray, x: np.ndarray, beta: float, rho: float) -> float:
    r = A @ x - b
    xi = r / max(1, dual_norm(A.T @ r, beta, rho))
    primal, dual = r @ r / 2 + reference.penalty(x, beta, rho), -xi @ xi / 2 - b @ xi
    return (primal - dual) / primal if primal > 0 else 0.0


# %% [markdown]
# ## Both, by hand
#
# Take A = I, b = (5, 1) and β = ρ = 1. The solution is (3, 1), where P = 8. Let us judge x = (2, 0).
#
# - r = (−3, −1), and P(x) = 5 + 2 + 2 = 9. So the true error is 1/9.
# - k = 1 gives 3/2 and k = 2 gives 4/2, so p°(r) = 2 and ξ = (−1.5, −0.5).
# - D(ξ) = −1.25 + 8 = 6.75, and the gap is 2.25/9 = 1/4.
# - x − r is b, whose prox is (3, 1). So $η_{kkt}$ = √2 / (1 + 2 + √10).

# %%
A, b, x = np.eye(2), np.array([5.0, 1.0]), np.array([2.0, 0.0])
xi = reference.dual_point(A, b, x, beta=1, rho=1)

assert reference.prox(b, beta=1, rho=1).tolist() == [3, 1]
assert [reference.primal_objective(A, b, point, beta=1, rho=1) for point in ([3, 1], x)] == [8, 9]
assert dual_norm(x - b, beta=1, rho=1) == reference.dual_norm(x - b, beta=1, rho=1) == 2
assert reference.dual_objective(b, xi) == 6.75
assert certified_gap(A, b, x, beta=1, rho=1) == reference.certified_gap(A, b, x, beta=1, rho=1) == 1 / 4
assert np.isclose(reference.eta_kkt(A, b, x, beta=1, rho=1), np.sqrt(2) / (3 + np.sqrt(10)))

# %% [markdown]
# ## Change the units
#
# Suppose that b was in nanometres, and a colleague records it in metres. Multiply b, β and ρ by the same
# factor, and the solution is multiplied by it too: it is the same problem. But the "1 +" in $η_{kkt}$ does
# not scale. Here both measures judge the useless answer x = 0.

# %%
rng = np.random.default_rng(0)
A = rng.standard_normal((60, 300)) / np.sqrt(60)
b = A[:, :10] @ np.repeat([3, -2], 5) + 0.05 * rng.standard_normal(60)
beta, rho, zero = 0.1, 0.0005, np.zeros(300)
best = clkit.solve(A, b, beta, rho, tol=1e-10)
error_at_zero = 1 - best.objective / (b @ b / 2)

table = Table("factor", "true error", "η_kkt", "certified gap", title="Judging x = 0")
for factor in (1, 1e-3, 1e-6, 1e-9):
    scaled = factor * beta, factor * rho
    eta, gap = (judge(A, factor * b, zero, *scaled) for judge in (reference.eta_kkt, reference.certified_gap))
    table.add_row(f"{factor:g}", f"{error_at_zero:.3f}", f"{eta:.1e}", f"{gap:.3f}")
    assert np.isclose(gap, reference.certified_gap(A, b, zero, beta, rho))
rich.print(table)
assert eta < 1e-6 < 0.5 < error_at_zero < gap

# %% [markdown]
# The paper's full rule takes the largest of $η_{kkt}$ and two more residuals, $η_{gap}$ and $η_D$ (§5.2).
# They measure P − D and Aᵀξ + u, and each has a "1 +" of its own. The rule serves well on data of ordinary
# size, and `stop="paper"` selects it. In small units it accepts x = 0 without taking a step. That is why
# clkit stops on the gap by default, and reports the gap whichever rule you choose.

# %%
table = Table("stop", "converged", "steps", "non-zeros", "gap", title="Solving in small units")
results = {
    stop: clkit.solve(A, 1e-9 * b, 1e-9 * beta, 1e-9 * rho, method="ssnal", stop=stop)
    for stop in ("paper", "gap")
}
for stop, result in results.items():
    cells = result.converged, result.n_iter, np.count_nonzero(result.x)
    table.add_row(stop, *map(str, cells), f"{result.gap:.1e}")
rich.print(table)

assert results["paper"].converged
assert results["paper"].n_iter == np.count_nonzero(results["paper"].x) == 0
assert np.allclose(1e9 * results["gap"].x, best.x, atol=1e-3)

# %% [markdown]
# ## The price of a guarantee
#
# The gap errs on the safe side, often by a long way. Once the clusters are right, P is quadratic, so the true
# error falls as the *square* of the distance to the solution, while the gap falls only in proportion to it.
# A method with a slow finish, such as the next tutorial's accelerated proximal gradient method (APG), pays
# for that in many extra steps. SSNAL, which speeds up at the end, pays far less.

# %%
table = Table("method", "true error", "certified gap", title="Steps to reach 1e-5")
waits = {}
for method in ("ssnal", "apg"):
    run = clkit.solve(A, b, beta, rho, method=method, tol=1e-5)
    steps = np.array([record.iteration for record in run.history])
    gaps = np.array([record.gap for record in run.history])
    errors = np.array([1 - best.objective / record.objective for record in run.history])
    reached = steps[np.argmax(errors <= 1e-5)]
    waits[method] = run.n_iter - reached
    table.add_row(method, str(reached), str(run.n_iter))
    assert run.converged
    assert (errors <= gaps).all()
rich.print(table)

assert errors[-1] < gaps[-1] / 100
assert waits["apg"] > 5 * waits["ssnal"]

# %%
figure, ax = plt.subplots(figsize=(7, 4), layout="constrained")
ax.semilogy(steps, gaps, label="certified gap")
ax.semilogy(steps, [record.eta_kkt for record in run.history], label=r"$\eta_{kkt}$")
ax.semilogy(steps, errors, color="0.3", label="true relative error")
ax.set(title="APG: the gap is always above the true error", xlabel="step")
ax.legend()
plt.show()

# %% tags=["remove-cell"]
picture = Path(mkdtemp(prefix="clkit-"), "07_when_to_stop.png")
figure.savefig(picture)
print(f"The figure is in {picture}")

# %% [markdown]
# ## The whole solver
#
# You now have every part. Run tutorial 6's outer loop, with σ = 3ᵏ/‖A‖₂² in round k = 0, 1, …, but never more
# than 10⁸/‖A‖₂². After each round, compute the gap of x, and return x once that is at most the tolerance. If
# fifty rounds do not get there, raise an error, so that nobody takes the answer for a certified one.
#
# Use tutorial 5's `newton` unchanged: the bounds (A), (B1) and (B2) only save time. In NumPy, ‖A‖₂ is
# `np.linalg.norm(A, 2)`.
#
# This is a good moment to [build it yourself](rebuild/README.md).

# %% [markdown]
# ## Exercise
#
# The gap bounds the error in the objective. What does it say about the predictions? If x̂ is a solution, show
# that ½‖A(x − x̂)‖² ≤ P(x) − P(x̂), and so bound ‖Ax − Ax̂‖ by the `gap` and the `objective` that
# `clkit.solve` returns. Test the bound on solves that `max_iter` cuts short. Then find a problem with two
# columns which shows that there can be no such bound on ‖x − x̂‖.
#
# The solution is in `solutions/07_when_to_stop.py`. Next: a race, with the gap as the finishing line.
