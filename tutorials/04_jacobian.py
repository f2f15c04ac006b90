# %% [markdown]
# # 4. The HS-Jacobian, and what happens at a kink
#
# We want to use Newton's method on an equation that contains the prox, and Newton's method needs a
# derivative. But the prox sorts, merges and thresholds. **What is the derivative of an algorithm like that,
# and what do we use where it has none?**
#
# We keep the example of tutorial 3, where sorting and shifting gave (7, 6, 11, 0, 2, −5), and pooling gave
# (8, 8, 8, 1, 1, −5). Positions count from 0, as in the code.

# %%
from fractions import Fraction
from pathlib import Path
from tempfile import mkdtemp

import matplotlib.pyplot as plt
import numpy as np
import rich
from rich.table import Table

import clkit
from clkit import reference


def show(title: str, matrix: np.ndarray) -> None:
    table = Table(title=title, show_header=False, min_width=30)
    for row in matrix:
        table.add_row(*(str(Fraction(entry).limit_denominator(100) or "·") for entry in row))
    rich.print(table)


y, beta, rho = np.array([14.0, -3, 22, -20, 15, -7]), 2, 3
P = reference.sorting_permutation(y)  # the matrix that sorts: P @ y is y↓
shifted = P @ y - rho * reference.weights(6)

# %% [markdown]
# ## The active set
#
# Pooling projects onto the set of vectors with x₀ ≥ x₁ ≥ … ≥ x₅. Write those five constraints as Bx ≥ 0,
# where row i of B takes xᵢ − xᵢ₊₁. A constraint is *active* if it holds with equality at the projection. In
# (8, 8, 8, 1, 1, −5) the active set is K = {0, 1, 3}.
#
# Each constraint has a multiplier λᵢ ≤ 0, which says how hard it is working. They are defined by
# Bᵀλ = shifted − pooled, which here is (−1, −2, 3, −1, 1, 0). So λ is the running sum of that, without the
# last sum, which is always 0: λ = (−1, −3, 0, −1, 0). All three active constraints have λᵢ < 0, so a small
# nudge to y will not release any of them.

# %%
K = reference.active_set(shifted)
assert K == (0, 1, 3)
assert reference.multiplier(shifted).tolist() == [-1, -3, 0, -1, 0]

# %% [markdown]
# ## Γ: the derivative of pooling
#
# While K stays the same, pooling is the projection onto the subspace where the rows K of Bx are zero. That
# is a linear map, so it is its own derivative:
#
# $$ Γ = I − B_K^T (B_K B_K^T)^{-1} B_K. $$
#
# There is no need to invert anything. Pooling replaces each block by its mean, so a nudge to one member of a
# block of three moves all three by a third as much. Γ is block diagonal, and each block is an average
# (**Lemma 1** and **Proposition 6**). If you are reading the paper too: it records K in a diagonal matrix Σ,
# where Σᵢᵢ is 1 if constraint i is in K, and otherwise 0.

# %%
Gamma = reference.gamma_matrix(reference.sigma_matrix(K, 6))
show("Γ, in sorted order", Gamma)

B_K = reference.difference_matrix(6)[list(K)]
assert np.allclose(Gamma, np.eye(6) - B_K.T @ np.linalg.inv(B_K @ B_K.T) @ B_K)
assert np.allclose(Gamma @ shifted, [8, 8, 8, 1, 1, -5])

# %% [markdown]
# ## M: the derivative of the prox
#
# Now use the chain rule. In this tutorial, P is the permutation matrix that sorts y, so Py = y↓. Sorting is
# then P, the shift is a constant, pooling is Γ, and unsorting is Pᵀ. The threshold passes a nudge on if the
# entry survives, and swallows it if not, so its derivative Θ is a diagonal matrix of ones and zeros.
# Altogether (§2.3 of the paper):
#
# $$ M = Θ P^T Γ P. $$
#
# The prox was (6, 0, 6, −3, 6, 0), and you can read M straight off it: **M averages over each non-zero
# cluster, and is zero elsewhere.** So M is an orthogonal projector, and its rank is the number of non-zero
# clusters.

# %%
M = reference.theta_matrix(y, beta, rho) @ P.T @ Gamma @ P
show("M, in the original order", M)

nudged = [reference.prox(y + 0.01 * e, beta, rho) - reference.prox(y, beta, rho) for e in np.eye(6)]
assert np.allclose(M, np.column_stack(nudged) / 0.01)
assert np.allclose(M, M.T)
assert np.allclose(M, M @ M)
assert np.linalg.matrix_rank(M) == 2

# %% [markdown]
# ## M as a list of blocks
#
# A solver never forms M. It keeps a list of *blocks*: for each non-zero value of the prox, the positions that
# have that value. It is safe to compare with `==`, since PAVA gives a block's members the very same number.
# An entry that lands exactly on the threshold is zero, and so is in no block.
#
# There is one exception. With ρ = 0 nothing holds equal entries together, and a nudge to one leaves the other
# where it is. Each non-zero entry is then a block of its own.


# %%
def jacobian_blocks(y: np.ndarray, beta: float, rho: float) -> list[np.ndarray]:
    x = reference.prox(y, beta, rho)
    if rho == 0:
        return [np.array([i]) for i in np.flatnonzero(x)]
    return [np.flatnonzero(x == value) for value in np.unique(x[x != 0])[::-1]]


fast = clkit.jacobian(y, beta, rho)
for blocks in (jacobian_blocks(y, beta, rho), fast.blocks):
    assert [block.tolist() for block in blocks] == [[0, 2, 4], [3]]
assert np.allclose(fast.toarray(), M)
assert np.allclose(reference.jacobian([5, 5], beta, rho=0), np.eye(2))

# %% [markdown]
# ## At a kink
#
# Take y = (3, 1), with ρ = 1 and β = ½. The shift gives (2, 2): the entries touch, but do not press on each
# other. The constraint is active and its multiplier is zero. Lower y₀ and they move as a pair; raise it and
# they part. There is no derivative.
#
# Han and Sun's answer, the *HS-Jacobian*, is to keep a set of matrices: one Γ for each K that includes all
# the constraints with λᵢ < 0, and any of the other active ones. Here K may be empty or {0}. The resulting set
# for the prox, 𝓜(y), holds the derivative from each side. When ρ > 0, `jacobian` picks the largest K.

# %%
kink, beta, rho = np.array([3.0, 1.0]), 0.5, 1
assert reference.index_family([2, 2]) == [(), (0,)]

apart, fused = reference.jacobian_set(kink, beta, rho)
assert np.allclose(apart, np.eye(2))
assert np.allclose(fused, 0.5)
assert np.allclose(reference.jacobian(kink, beta, rho), fused)

# %% [markdown]
# Neither matrix predicts the prox on both sides. What saves Newton's method is that it never asks for that.
# Let y be the input that the prox has at the solution, and u the input that it has now. Newton's method takes
# the matrix *at u*, and uses it to predict the prox at y. The prox is made of finitely many affine pieces. If
# u is close enough to y, then the piece that contains u also contains y, perhaps on its edge. So the
# prediction is exact, even if y is a kink (**Theorem 1**):
#
# $$ \operatorname{Prox}_p(u) − \operatorname{Prox}_p(y) − M(u − y) = 0
#    \quad \text{for every } M \in \mathcal{M}(u), \text{ and every } u \text{ near } y. $$
#
# A function is called *semismooth* if this remainder vanishes faster than ‖u − y‖ (and it has directional
# derivatives). Ours has no remainder at all.

# %%
table = Table("u", "with M apart", "with M fused", "with M taken at u", title="The remainder at y = (3, 1)")
for step, expected in [(-0.2, [0.1, 0, 0]), (0.2, [0, 0.1, 0])]:
    u = kink + np.array([step, 0])
    change = reference.prox(u, beta, rho) - reference.prox(kink, beta, rho)
    choices = apart, fused, reference.jacobian(u, beta, rho)
    remainders = [np.abs(change - choice @ (u - kink)).max() for choice in choices]
    table.add_row(f"({u[0]:g}, 1)", *(f"{remainder:.2f}" for remainder in remainders))
    assert np.allclose(remainders, expected)
rich.print(table)

# %%
ts = np.linspace(-1, 5, 121)
outputs = np.array([reference.prox([t, 1], beta, rho) for t in ts])
figure, ax = plt.subplots(figsize=(7, 4), layout="constrained")
ax.plot(ts, outputs[:, 0], linewidth=3, label="first entry")
ax.plot(ts, outputs[:, 1], "--", linewidth=2, label="second entry")
ax.vlines([0, 3], 0, 3.6, color="0.6", linestyle=":")
for place, label in [(-0.55, "zero\nrank 0"), (1.5, "fused\nrank 1"), (4, "apart\nrank 2")]:
    ax.text(place, 3.1, label, ha="center")
ax.set(title="The prox of (t, 1), and the rank of M on each piece", xlabel="t", ylabel="prox")
ax.legend(loc="center", bbox_to_anchor=(0.4, 0.55))
plt.show()

# %% tags=["remove-cell"]
picture = Path(mkdtemp(prefix="clkit-"), "04_jacobian.png")
figure.savefig(picture)
print(f"The figure is in {picture}")

# %% [markdown]
# ## Exercise
#
# The figure has a second kink, at y = (0, 1), where the fused pair sits exactly on the threshold. Each of
# Θ's two diagonal entries may then be 0 or 1, which makes four products ΘPᵀΓP. The paper admits only the
# symmetric ones to 𝓜(y). Work out which those are, and say why the others could not be the derivative on any
# nearby piece. Check with `reference.jacobian_set`.
#
# The solution is in `solutions/04_jacobian.py`. Next: Newton's method, with M.
