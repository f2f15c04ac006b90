# %% [markdown]
# # 1. Why cluster coefficients?
#
# Eighteen sensors watch a machine, and you want to predict its output from their readings. You suspect
# that some sensors do not matter, and that others measure the same thing and deserve the same coefficient.
# You do not know which. **Can a regression find those groups by itself?**
#
# The lasso finds zeros because |xᵢ| has a corner at 0. The *clustered lasso* also puts a corner wherever
# two coefficients are equal:
#
# $$ \text{minimise}\quad \tfrac12 ‖Ax − b‖^2 + p(x), \qquad p(x) = β‖x‖_1 + ρ \sum_{i<j} |x_i − x_j|. $$
#
# A has m rows and n columns. β pulls each coefficient towards zero, and ρ pulls it towards all the others.

# %%
from pathlib import Path
from tempfile import mkdtemp

import matplotlib.pyplot as plt
import numpy as np
import rich
from rich.table import Table

import clkit

# %% [markdown]
# ## Two coefficients, by hand
#
# Take A = I, b = (4, 3) and β = 1. Least squares returns b, and the lasso takes β off each entry, to give
# (3, 2). Now add ρ|x₁ − x₂|. While x₁ > x₂ > 0, setting the derivatives to zero gives
#
# $$ x_1 = 4 − β − ρ, \qquad x_2 = 3 − β + ρ. $$
#
# The two approach each other, and meet at ρ = 0.5. They cannot cross, because the pull would then reverse.
# So for every larger ρ they are *exactly* equal: they have fused into a *cluster*.

# %%
table = Table("ρ", "x₁", "x₂", title="b = (4, 3), β = 1")
for rho, by_hand in [(0, [3, 2]), (0.25, [2.75, 2.25]), (0.5, [2.5, 2.5]), (2, [2.5, 2.5])]:
    x = clkit.solve(np.eye(2), [4, 3], beta=1, rho=rho).x
    table.add_row(f"{rho:g}", f"{x[0]:.2f}", f"{x[1]:.2f}")
    assert np.allclose(x, by_hand)
rich.print(table)
assert x[0] == x[1]

# %% [markdown]
# ## Eighteen sensors, three ways
#
# We generate the data, so that we know the truth. There are three hidden quantities, and six sensors read
# each one with a little noise. The true coefficients are 3, 0 and −2. The sensors are listed in order only
# to make the figure easy to read: the penalty treats all pairs alike.
#
# To be generous to the lasso, we let it see the truth and pick its best β. The clustered lasso gets one
# fixed pair of penalties. Tutorial 10 chooses them from the data alone.

# %%
truth = np.repeat([3.0, 0.0, -2.0], 6)


def three_fits(seed: int) -> dict[str, np.ndarray]:
    """Draw 50 rows of readings, and estimate the coefficients in three ways."""
    rng = np.random.default_rng(seed)
    A = np.repeat(rng.standard_normal((50, 3)), 6, axis=1) + 0.2 * rng.standard_normal((50, 18))
    b = A @ truth + 1.5 * rng.standard_normal(50)
    lassos = [clkit.solve(A, b, beta, rho=0).x for beta in np.geomspace(0.1, 100, 20)]
    return {
        "least squares": np.linalg.lstsq(A, b)[0],
        "lasso": min(lassos, key=error),
        "clustered lasso": clkit.solve(A, b, beta=10, rho=1).x,
    }


def error(x: np.ndarray) -> float:
    return float(np.linalg.norm(x - truth))


fits = three_fits(seed=1)
table = Table("method", "zeros", "distinct values", "‖x − truth‖", title="One data set")
for name, x in fits.items():
    table.add_row(name, str(np.sum(x == 0)), str(len(set(x))), f"{error(x):.2f}")
rich.print(table)

clustered = fits["clustered lasso"]
assert error(clustered) < error(fits["lasso"]) < error(fits["least squares"])
assert np.array_equal(clustered[:, None] == clustered, truth[:, None] == truth)  # the very same groups
assert 0 < clustered[0] < 3
assert -2 < clustered[-1] < 0

# %% [markdown]
# Six nearly identical columns tell us the *sum* of their coefficients well, and the differences hardly at
# all. Least squares fills in those differences with noise. The lasso cannot help much, since ‖x‖₁ is the
# same however a sum is shared out among coefficients of one sign. The pairwise term is least when the
# shares are equal. It has a price: like the lasso, it shrinks, and both clusters fall short of the truth.
#
# ## Was that luck?
#
# Partly. Over twenty data sets the clustered lasso is always the closest, but it does not always find the
# three groups exactly.

# %%
repeats = [three_fits(seed) for seed in range(20)]
table = Table("method", "median error", "worst error", "exact groups", title="Twenty data sets")
exact = {}
for name in fits:
    estimates = [repeat[name] for repeat in repeats]
    errors = [error(x) for x in estimates]
    exact[name] = sum(np.array_equal(x[:, None] == x, truth[:, None] == truth) for x in estimates)
    table.add_row(name, f"{np.median(errors):.2f}", f"{max(errors):.2f}", f"{exact[name]} of 20")
rich.print(table)

assert all(min(repeat, key=lambda name: error(repeat[name])) == "clustered lasso" for repeat in repeats)
assert 0 < exact["clustered lasso"] < 20

# %%
figure, axes = plt.subplots(1, 3, figsize=(11, 3.6), sharey=True, layout="constrained")
for ax, (name, x) in zip(axes, fits.items(), strict=True):
    ax.plot(truth, color="0.6", drawstyle="steps-mid", label="truth")
    ax.plot(x, "o", label="estimate")
    ax.set(title=name, xlabel="sensor", xticks=range(0, 18, 3))
axes[0].set_ylabel("coefficient")
axes[2].legend()
plt.show()

# %% tags=["remove-cell"]
picture = Path(mkdtemp(prefix="clkit-"), "01_why_cluster.png")
figure.savefig(picture)
print(f"The figure is in {picture}")

# %% [markdown]
# ## Exercise
#
# A penalty is a bet about the truth. Suppose that only one sensor in each six matters, so that the true
# coefficients are 18 for sensor 0, −12 for sensor 12, and 0 for the rest. The sum over each six is as before.
# Predict which of ρ = 0 and ρ = 1 comes closer at β = 10, then try it. What does ρ = 1 do to the five
# sensors beside sensor 0?
#
# The solution is in `solutions/01_why_cluster.py`. Next: how to add up all those pairs quickly.
