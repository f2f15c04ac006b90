# %% [markdown]
# # 3. PAVA and the prox, merge by merge
#
# When A = I, the lasso has a formula: soft-threshold each entry. Most lasso solvers are built on that one
# step. For any penalty p the step is called the *proximal mapping*, or prox:
#
# $$ \operatorname{Prox}_p(y) = \operatorname*{argmin}_x\ \tfrac12 ‖x − y‖^2 + p(x). $$
#
# Our penalty ties every entry to every other, so we cannot treat them one at a time. **What takes the place
# of soft-thresholding?** Four moves do: sort, shift, pool and threshold.

# %%
from pathlib import Path
from tempfile import mkdtemp

import matplotlib.pyplot as plt
import numpy as np
import rich
from rich.table import Table

import clkit
from clkit import reference

y, beta, rho = np.array([14.0, -3, 22, -20, 15, -7]), 2, 3

# %% [markdown]
# ## Sort and shift
#
# Leave β aside for now, and write $S_ρ(y)$ for the minimiser of ½‖x − y‖² + ρ g(x), where g is the sum over
# pairs. It keeps the order of y. If two of its entries were the wrong way round, swapping them would bring x
# closer to y and leave g as it was.
#
# So sort y, and look for x only in the set D = {x : x₁ ≥ x₂ ≥ … ≥ xₙ}. On D, tutorial 2 says that g(x) is the
# linear function ⟨w, x⟩, and we can complete the square:
#
# $$ \tfrac12 ‖x − y^↓‖^2 + ρ⟨w, x⟩ = \tfrac12 ‖x − (y^↓ − ρw)‖^2 + \text{a constant}. $$
#
# The answer is the point of D nearest to y↓ − ρw, written $Π_D$(y↓ − ρw). This is **Proposition 2**.
#
# Our example is y = (14, −3, 22, −20, 15, −7), with β = 2 and ρ = 3. Sorted, it is (22, 15, 14, −3, −7, −20).
# Taking away 3·(5, 3, 1, −1, −3, −5) leaves (7, 6, 11, 0, 2, −5).

# %%
order = np.argsort(-y)
shifted = y[order] - rho * reference.weights(6)

assert y[order].tolist() == [22, 15, 14, -3, -7, -20]
assert shifted.tolist() == [7, 6, 11, 0, 2, -5]

# %% [markdown]
# ## Pool
#
# The shift has pushed some entries past each other: 6 comes before 11, and 0 before 2. The nearest way to
# put such a pair in order is to give both their mean. The *pool-adjacent-violators algorithm* (PAVA) does so
# from left to right, and after each merge it looks back, since the new block may have overtaken the last.
#
# 1. 6 and 11 pool at 8.5.
# 2. That is above the 7 on their left, so all three pool at (7 + 6 + 11)/3 = 8.
# 3. 0 and 2 pool at 1.
#
# Each merge leaves one block fewer, so there are at most n − 1. The sort is the costly part.

# %%
merges: list[reference.Merge] = []
pooled = reference.pava(shifted, merges)

table = Table("merge", *"012345", title="PAVA, by sorted position")
table.add_row("start", *(f"{value:g}" for value in shifted))
for merge in merges:
    block = range(merge.left.start, merge.right.stop)
    cells = [f"[bold cyan]{v:g}[/]" if i in block else f"{v:g}" for i, v in enumerate(merge.values)]
    table.add_row(f"{merge.left_mean:g} with {merge.right_mean:g}", *cells)
rich.print(table)

assert [merge.mean for merge in merges] == [8.5, 8, 1]
assert pooled.tolist() == [8, 8, 8, 1, 1, -5]

# %% [markdown]
# In code, keep a stack of blocks, each as a total and a size. Push each entry as a block of its own. Then,
# while the top block's mean is not below the one before it, merge the two.


# %%
def pava(v: np.ndarray) -> np.ndarray:
    totals, sizes = [], []
    for value in v:
        total, size = value, 1
        while totals and totals[-1] / sizes[-1] <= total / size:
            total, size = total + totals.pop(), size + sizes.pop()
        totals.append(total)
        sizes.append(size)
    return np.repeat(np.divide(totals, sizes), sizes)


assert np.array_equal(pava(shifted), pooled)

# %% [markdown]
# ## Threshold
#
# Put the entries back in their places, and we have $S_ρ(y)$. To bring in β, soft-threshold that
# (**Proposition 3**):
#
# $$ \operatorname{Prox}_p(y)_i = \operatorname{sign}(s_i) \max(|s_i| − β,\ 0), \qquad s = S_ρ(y). $$
#
# Why is it so simple? Two entries that differ pull on each other with a force of exactly ρ. Two that are tied
# sit at the corner of |xᵢ − xⱼ|, where the force may be anything from −ρ to ρ. At s, the forces on entry i
# from all the others add up to sᵢ − yᵢ. Thresholding never reverses an order and never breaks a tie, so every
# pair may keep the force that it had. What is left is to balance x − s against β‖x‖₁, and that is the lasso's
# soft-thresholding of s.


# %%
def prox(y: np.ndarray, beta: float, rho: float) -> np.ndarray:
    order, s = np.argsort(-y), np.empty(len(y))
    s[order] = pava(y[order] - rho * reference.weights(len(y)))  # assigning to s[order] undoes the sort
    return np.sign(s) * np.maximum(np.abs(s) - beta, 0)


s, x = prox(y, 0, rho), prox(y, beta, rho)

table = Table("index", *"012345", title=f"The prox at β = {beta}, ρ = {rho}")
for name, vector in [("y", y), ("S_ρ(y)", s), ("Prox_p(y)", x)]:
    table.add_row(name, *(f"{value:g}" for value in vector))
rich.print(table)

assert x.tolist() == [6, 0, 6, -3, 6, 0]
assert np.array_equal(x, reference.prox(y, beta, rho))
assert np.allclose(x, clkit.prox(y, beta, rho))

# %% [markdown]
# Pooling made the clusters, and thresholding made the zeros. As a check that owes nothing to sorting, go
# back to the definition, pair by pair. The cost is ½‖x − y‖² plus a convex function, so at the true
# minimiser a move d must raise it by at least ½‖d‖². We try 2000 random moves, and each does. The order of
# the steps matters: thresholding first and pooling second gives a different point, which costs more.


# %%
def cost(point: np.ndarray) -> float:
    return np.sum((point - y) ** 2) / 2 + beta * np.abs(point).sum() + rho * reference.pairwise_sum(point)


moves = 0.1 * np.random.default_rng(0).integers(-1, 2, size=(2000, 6))
assert all(cost(x + d) >= cost(x) + d @ d / 2 - 1e-9 for d in moves)
assert cost(reference.s_rho(reference.soft_threshold(y, beta), rho)) > cost(x)

# %% [markdown]
# ## The prox of a multiple of p
#
# Solvers need the prox of σp, for a step size σ > 0. That is the same penalty with σβ and σρ. And since
# p(σx) = σp(x), the paper can also write it with the prox of p itself:
#
# $$ \operatorname{Prox}_{σp}(y) = σ \operatorname{Prox}_p(y/σ). $$

# %%
sigma = 0.25
assert np.allclose(prox(y, sigma * beta, sigma * rho), sigma * prox(y / sigma, beta, rho))

# %% [markdown]
# ## Turning up ρ
#
# On the right of the figure, each entry travels in a straight line until it meets another, and from then on
# they travel together. The mean never moves, and in the end they all arrive there.

# %%
rhos = np.linspace(0, 5.5, 221)
tracks = np.array([reference.s_rho(y, value) for value in rhos])
assert (np.diff([len(set(row)) for row in tracks]) <= 0).all()
assert np.allclose(tracks.mean(axis=1), y.mean())
assert np.allclose(tracks[-1], y.mean())

figure, (left, right) = plt.subplots(1, 2, figsize=(10, 4), sharey=True, layout="constrained")
left.plot(y[order], "o", color="0.6", label="sorted")
left.plot(shifted, "x", color="C1", markersize=8, label="shifted")
left.plot(pooled, color="C0", drawstyle="steps-mid", label="pooled")
left.axhspan(-beta, beta, color="0.92", zorder=0, label="thresholded to zero")
left.set(title="Sort, shift, pool, threshold", xlabel="sorted position", ylabel="value")
left.legend()
right.plot(rhos, tracks, color="C0")
right.axvline(rho, color="0.6", linestyle=":")
right.set(title=r"The entries of $S_\rho(y)$", xlabel="ρ")
plt.show()

# %% tags=["remove-cell"]
picture = Path(mkdtemp(prefix="clkit-"), "03_pava_and_prox.png")
figure.savefig(picture)
print(f"The figure is in {picture}")

# %% [markdown]
# ## Exercise
#
# Find the smallest ρ at which all six entries fuse, without searching for it. Hint: PAVA ends with one block
# exactly when, for every k, the mean of the first k shifted entries is at most the mean of them all.
# Tutorial 2 gave you w₁ + … + wₖ.
#
# The solution is in `solutions/03_pava_and_prox.py`. Next: the derivative of the prox.
