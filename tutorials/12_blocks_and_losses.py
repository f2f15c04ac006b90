# %% [markdown]
# # 12. Blocks, classes and counts
#
# An insurer counts claims by region and by make of car. Two regions may well share an effect, but it would
# mean nothing to fuse a region with a make. And counts are not well described by a squared error. **How much
# of the solver survives if we pair only some coefficients, and change the loss?** Nearly all of it. Neither
# change is in the paper.

# %%
from pathlib import Path
from tempfile import mkdtemp

import matplotlib.pyplot as plt
import numpy as np
import rich
from rich.table import Table
from scipy.special import kl_div

import clkit
from clkit import reference

# %% [markdown]
# ## Blocks
#
# Divide the coefficients into *blocks*, each with its own β and ρ, and pair only those within a block. (These
# are chosen by us. They have nothing to do with the blocks of PAVA.)
#
# $$ p(x) = \sum_B \Big( β_B \sum_{j \in B} |x_j| + ρ_B \sum_{j < k \in B} |x_j − x_k| \Big). $$
#
# No term joins two blocks, so the prox is tutorial 3's prox on each block in turn. The same goes for its
# derivative, and the dual norm is the largest of the blocks' dual norms. Here the first block has only ρ, the
# second has only β, and the third has no penalty.


# %%
def block_prox(y: np.ndarray, beta: list[float], rho: list[float], blocks: np.ndarray) -> np.ndarray:
    x = np.empty(len(y))
    for B, penalties in enumerate(zip(beta, rho, strict=True)):
        x[blocks == B] = reference.prox(y[blocks == B], *penalties)
    return x


y, beta, rho, blocks = np.array([4.0, 3, 4, -1, 7]), [0, 2, 0], [1, 0, 0], np.array([0, 0, 1, 1, 2])
assert block_prox(y, beta, rho, blocks).tolist() == [3.5, 3.5, 2, 0, 7]
assert np.allclose(clkit.prox(y, beta, rho, blocks=blocks), [3.5, 3.5, 2, 0, 7])

# %% [markdown]
# ## A factor is a block with β = 0
#
# A *factor* is a column of categories, such as the region, and its values are its *levels*. Give each level a
# column of zeros and ones. Only the differences between the levels' coefficients matter, since the intercept
# can absorb a shift of them all. So the block needs ρ but no β, and no level has to serve as a baseline. The
# intercept is a column of ones, in a block with β = ρ = 0.
#
# This is still the paper's problem. Shift the levels until the first is zero. Its pairs with the others are
# then ρ|xⱼ|, which is a lasso term with β = ρ.

# %%
levels = np.array([5.0, 7, 4, 5])
assert clkit.penalty(levels, beta=0, rho=2) == clkit.penalty(levels[1:] - levels[0], beta=2, rho=2) == 18

# %% [markdown]
# ## Three losses
#
# Call η = Ax + offset the *linear predictor*. The offset is a fixed vector, such as the logarithm of the time
# for which each policy ran. We minimise P(x) = Σ ℓ(ηᵢ; bᵢ) + p(x), for one of these losses ℓ:
#
# | loss | b is | ℓ(η; b) | mean μ(η) | curvature |
# |---|---|---|---|---|
# | squared | a number | ½(η − b)² | η | 1 |
# | logistic | 0 or 1 | log(1 + exp η) − bη + b log b + (1 − b) log(1 − b) | 1/(1 + exp(−η)) | μ(1 − μ) |
# | poisson | a count | exp η − bη + b log b − b | exp η | μ |
#
# The terms in b alone, with 0 log 0 = 0, make a perfect prediction cost nothing. So P is never negative, and
# a relative gap keeps its meaning. In all three the derivative is μ − b, which takes the residual's place.
#
# ## Three counts, by hand
#
# Take A = I, the counts b = (10, 11, 30), β = 0 and ρ = 1. As in tutorial 11, the forces on each cluster must
# balance. The data pull with b − μ. The top level is pulled down by two others, so its mean is 30 − 2 = 28.
# The other two fuse, and are each pulled up by one, so 2μ = 21 + 2. The penalty has moved two claims from the
# top level to the others.

# %%
assert np.allclose(np.exp(clkit.solve(np.eye(3), [10, 11, 30], 0, 1, loss="poisson").x), [11.5, 11.5, 28])

# %% [markdown]
# ## Proximal Newton
#
# Here are 400 policies in six regions, with four makes of car. The regions have three true risks, and the
# make does not matter.

# %%
rng = np.random.default_rng(0)
region, make, years = rng.integers(6, size=400), rng.integers(4, size=400), rng.uniform(0.5, 3, 400)
b = rng.poisson(years * np.array([0.5, 0.5, 1, 1, 1, 3])[region]).astype(float)
A, offset = np.column_stack([np.ones(400), np.eye(6)[region], np.eye(4)[make]]), np.log(years)
blocks, beta, rho = np.repeat([0, 1, 2], [1, 6, 4]), [0, 0, 0], [0, 6, 12]


def objective(x: np.ndarray) -> float:
    losses = kl_div(b, np.exp(A @ x + offset))  # kl_div(b, μ) is μ − b + b log(b/μ), the Poisson loss
    return losses.sum() + clkit.penalty(x, beta, rho, blocks=blocks)


# %% [markdown]
# Near the present x, replace each row's loss by its second-order Taylor polynomial. With the curvature c from
# the table, and up to a constant, that is
#
# $$ \tfrac12\,c_i\,\big((Ax^+)_i − z_i\big)^2, \qquad z = Ax + \frac{b − μ}{c}. $$
#
# This is a squared loss, with weights c and target z, and we already have a solver for that. Keep the penalty
# as it is, and solve for x⁺. If the polynomial misled us and P rose, go half as far. Then repeat.


# %%
def proximal_newton(x: np.ndarray) -> np.ndarray:
    mu = np.exp(A @ x + offset)  # for counts, the curvature is μ too
    step = clkit.solve(A, A @ x + (b - mu) / mu, beta, rho, blocks=blocks, sample_weight=mu, tol=1e-12).x - x
    while objective(x + step) > objective(x) * (1 + 1e-12):
        step /= 2
    return x + step


# %% [markdown]
# ## The certificate
#
# Tutorial 7 took the residual r, and shrank it until it was feasible. Two things are new.
#
# First, the penalty cannot resist any force along a *free direction*: the intercept, or a shift of a whole
# block with β = 0. No shrinking removes such a force. So first minimise the loss along the free directions,
# and take r = μ − b there. Here they all amount to a shift of η. For counts, the best shift makes the total
# of μ equal to the total of b.
#
# Second, the floor under P has another form. With s = max(1, p°(Aᵀr)), let ξ = r/s and ν = b + ξ. Since ν
# lies between b and μ, it is a possible mean. The table shows that ℓ(η; b) − ℓ(η; ν) is ξη plus terms without
# η. Gather those terms, and the offset, into D(ξ). Then for every x,
#
# $$ P(x) − D(ξ) = \sum_i ℓ(η_i; ν_i) + \big[\,p(x) + ⟨A^T ξ, x⟩\,\big]. $$
#
# Neither the sum nor the bracket can be negative. So D(ξ) is again a floor, and the right side is the gap.


# %%
def certified_gap(x: np.ndarray) -> float:
    mu = np.exp(A @ x + offset)
    r = mu * b.sum() / mu.sum() - b
    norms = []
    for B in (1, 2):
        u, k = np.sort(A[:, blocks == B].T @ r), np.arange(1, np.sum(blocks == B))
        # The entries of u add up to zero, so the k largest stand for the smallest too, and k = n drops out.
        norms.append(np.max(np.cumsum(u[::-1])[:-1] / (rho[B] * k * (len(u) - k))))
    xi = r / max(1, *norms)
    return (kl_div(b + xi, mu).sum() + clkit.penalty(x, beta, rho, blocks=blocks) + xi @ A @ x) / objective(x)


best = clkit.solve(A, b, beta, rho, blocks=blocks, loss="poisson", offset=offset, tol=1e-12)
x, gaps = np.zeros(11), []
table = Table("step", "objective", "true error", "certified gap", title="Proximal Newton")
for step in range(7):
    gaps.append(certified_gap(x))
    error = 1 - best.objective / objective(x)
    table.add_row(str(step), f"{objective(x):.6f}", f"{max(error, 0):.0e}", f"{abs(gaps[-1]):.0e}")
    assert error <= gaps[-1] + 1e-12
    x = proximal_newton(x)
rich.print(table)

assert np.allclose(A @ x, A @ best.x)
assert gaps[-1] < 1e-9

# %% [markdown]
# A handful of weighted problems is enough, and `clkit.solve` does all this when you pass `loss=`. Now read
# the answer, as claims a year.

# %%
rates = np.exp(best.x[0] + best.x[1:7] + best.x[7])
table = Table("region", *"012345", title="Claims a year")
table.add_row("true", "0.50", "0.50", "1.00", "1.00", "1.00", "3.00")
table.add_row("observed", *(f"{rate:.2f}" for rate in np.bincount(region, b) / np.bincount(region, years)))
table.add_row("fitted", *(f"{rate:.2f}" for rate in rates))
rich.print(table)

assert len(set(best.x[7:])) == 1
assert len(set(rates)) < 6
assert 0.5 < rates.min() < rates.max() < 3

# %% [markdown]
# The four makes have fused into one, so that factor has dropped out of the model. Some regions have fused
# too. But the lowest and the highest have been pulled well towards the middle. The figure shows that a larger
# ρ, which fuses more, also pulls harder. The next tutorial deals with that.

# %%
rhos = np.linspace(0.2, 40, 60)
path = [clkit.solve(A, b, beta, [0, r, 12], blocks=blocks, loss="poisson", offset=offset).x for r in rhos]
figure, (left, right) = plt.subplots(1, 2, figsize=(10, 4), layout="constrained")
left.semilogy(np.maximum(gaps, 1e-16), "o-")
left.set(title="Proximal Newton finishes fast", xlabel="weighted problems solved", ylabel="certified gap")
right.plot(rhos, [np.exp(x[0] + x[1:7] + x[7:].mean()) for x in path], color="C0")
right.axvline(rho[1], color="0.6", linestyle=":")
right.set(title="The six regions", xlabel="ρ of the regions' block", ylabel="claims a year")
plt.show()

# %% tags=["remove-cell"]
picture = Path(mkdtemp(prefix="clkit-"), "12_blocks_and_losses.png")
figure.savefig(picture)
print(f"The figure is in {picture}")

# %% [markdown]
# ## Exercise
#
# One level has had no claims at all. Take A = I, b = (0, 10) and β = 0, with the Poisson loss. Work out both
# means for ρ = 1, and the ρ at which they fuse. What happens to x₀ as ρ falls to zero, and what should a
# solver say at ρ = 0?
#
# The solution is in `solutions/12_blocks_and_losses.py`. Next: from a table to its groups.
