# %% [markdown]
# # 13. From a table to its groups
#
# A courier records how many hours each parcel took, from which of twelve depots, and by which of four
# carriers. The manager does not want sixteen coefficients. **Which depots behave alike, and does the carrier
# matter at all?**
#
# `clkit fit` answers that in one command. We run it first. Then we see why the penalty of the last twelve
# lessons is not enough for the job, and what has to follow it.

# %%
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory, mkdtemp

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import rich
from rich.table import Table

import clkit

# %% [markdown]
# ## The table
#
# We generate it, so that we know the truth. The depots are named A to L, and come in three kinds: a parcel
# takes 20, 24 or 30 hours. Some depots are five times as busy as others. The carrier has no effect.

# %%
names, truth = np.array(list("ABCDEFGHIJKL")), np.repeat([20.0, 24, 30], 4)
rng = np.random.default_rng(0)
depot = rng.permutation(np.repeat(np.arange(12), np.tile([100, 60, 40, 20], 3)))
hours = (truth[depot] + 3 * rng.standard_normal(len(depot))).round(1)
carrier = rng.choice(["bike", "post", "rail", "van"], len(depot))
parcels = pd.DataFrame({"depot": names[depot], "carrier": carrier, "hours": hours})
print(parcels.head(3))

# %% [markdown]
# ## One command
#
# In a terminal you would type `clkit fit parcels.csv --target hours`. Columns of text become factors, and
# cross-validation chooses every penalty.

# %%
with TemporaryDirectory() as folder:
    parcels.to_csv(Path(folder, "parcels.csv"), index=False)
    command = [sys.executable, "-X", "utf8", "-m", "clkit", "fit", "parcels.csv", "--target", "hours"]
    print(subprocess.run(command, cwd=folder, check=True, capture_output=True, encoding="utf-8").stdout)

# %% [markdown]
# In Python the same fit is `ClusteredRegressor`, or `ClusteredClassifier` for a target with two classes.
# `groups_` has a row for each level. An *effect* is a difference from the factor's largest group, and
# *stability* runs from 0 to 1 and says how well the folds of the cross-validation found the same group.

# %%
model = clkit.ClusteredRegressor().fit(parcels[["depot", "carrier"]], hours)
print(model.groups_.round(2).to_string(index=False))

found = model.groups_.set_index("level")["group"]
fitted = model.predict(pd.DataFrame({"depot": names, "carrier": "van"}))


def same_groups(x: np.ndarray) -> bool:
    return np.array_equal(x[:, None] == x, truth[:, None] == truth)


assert same_groups(found[names].to_numpy())
assert found[carrier].nunique() == 1
assert model.n_parameters_ == 3

# %% [markdown]
# It has found the three kinds of depot, and has put all the carriers in one group, which drops that column.
#
# ## The penalty alone
#
# Let us try the same with tutorial 12's convex problem, on the depots only. A factor's columns do not
# overlap, so all that matters about level k is its number of rows wₖ and its mean mₖ:
#
# $$ \text{minimise}\quad \tfrac12 \sum_k w_k (x_k − m_k)^2 + ρ \sum_{j<k} |x_j − x_k|. $$
#
# Since we know the truth, we can do better than cross-validation, and simply take the ρ that predicts best.


# %%
def convex(means: np.ndarray, rows: np.ndarray, rho: float) -> np.ndarray:
    return clkit.solve(np.eye(len(means)), means, beta=0, rho=rho, sample_weight=rows, tol=1e-10).x


rows = np.bincount(depot)
means = np.bincount(depot, hours) / rows


def error(x: np.ndarray) -> float:
    """The root mean square, over the parcels, of the distance from the true mean."""
    return float(np.sqrt(np.average((x - truth) ** 2, weights=rows)))


rhos = np.geomspace(0.1, 60, 80)
path = [convex(means, rows, rho) for rho in rhos]
best = min(path, key=error)
print(f"The best ρ leaves {len(set(best))} clusters, with an error of {error(best):.2f}.")
print(f"{sum(map(same_groups, path))} of the {len(path)} values of ρ give the true groups.")

assert len(set(best)) >= 8
assert not any(map(same_groups, path))

# %% [markdown]
# ## Why a convex penalty splits true groups
#
# There are two reasons, and both come from one fact. Each pair pulls with the same force ρ, however far apart
# it is. The pairs that we want to close are a minority, and the others only do harm.
#
# **Fusing costs shrinkage.** A depot in our lowest group is pulled towards its three fellows, and upwards by
# all eight others. A ρ that closes the gaps within the groups therefore drags the outer groups well towards
# the middle. That spoils the predictions, so the ρ that predicts best is a small one.
#
# **Rare levels are torn away.** The force on a level does not depend on its rows, but its resistance does.
# Take two levels whose means are both exactly 0, with 100 rows and 10 rows, and put four levels far above
# them. The four lift each with a force of 4ρ, and the tie between the two holds against only ρ. So they part:
#
# $$ 100\,x_1 = 4ρ + ρ, \qquad 10\,x_2 = 4ρ − ρ. $$
#
# There is no noise here at all. At ρ = 0 the two were equal, and the penalty itself has split them.

# %%
x = convex(np.array([0.0, 0, 9, 9, 9, 9]), np.array([100, 10, 50, 50, 50, 50]), rho=2)
assert np.allclose(x[:2], [0.1, 0.6])

# %% [markdown]
# ## Merge
#
# What we want is a fixed price for each group, with no pull between groups that are far apart. That problem
# is not convex, but for one factor a greedy search does well. Give each group the mean of its own rows.
# Joining two groups, with rows w and w′ and means m and m′, raises the sum of squared residuals by
#
# $$ \frac{w\,w'}{w + w'}\,(m − m')^2. $$
#
# Divide that by the variance of the noise, and call it the *cost* of the join. For two groups that are truly
# alike, and were picked without looking at the data, it is about 1. Ours are neighbours in sorted order, and
# after some joins they are the upper and lower halves of a group, so it can be several times that. Keep
# making the cheapest join, until it would cost more than the price of a group.


# %%
def merge(x: np.ndarray, noise: float, price: float) -> tuple[np.ndarray, list[float]]:
    """Start from the clusters of x. Return the merged values, and the cost of each join that was tried."""
    groups, costs = [np.flatnonzero(x == value) for value in np.unique(x)], []
    while True:
        w = np.array([rows[group].sum() for group in groups])
        m = np.array([rows[group] @ means[group] for group in groups]) / w
        joins = w[1:] * w[:-1] / (w[1:] + w[:-1]) * np.diff(m) ** 2 / noise
        costs.append(joins.min(initial=np.inf))
        if costs[-1] > price:
            return sum(value * np.isin(range(len(x)), g) for value, g in zip(m, groups, strict=True)), costs
        k = joins.argmin()
        groups[k : k + 2] = [np.concatenate(groups[k : k + 2])]


noise = np.sum((hours - means[depot]) ** 2) / (len(hours) - 12)
merged, costs = merge(best, noise, price=15)
print("The joins cost", ", ".join(f"{cost:.1f}" for cost in costs[:-1]), f"and the next {costs[-1]:.0f}.")

table = Table("method", "groups", "error", title="The twelve depots")
answers = {"a mean for each": means, "the penalty alone": best, "then merged": merged, "clkit fit": fitted}
for name, x in answers.items():
    table.add_row(name, str(len(set(x))), f"{error(x):.2f}")
rich.print(table)

assert same_groups(merged)
assert costs[-1] > 20 * max(costs[:-1])
assert max(error(merged), error(fitted)) < 1.1 * error(best) < error(means)

# %% [markdown]
# The first wrong join would cost over twenty times as much as any right one, so the exact price hardly
# matters here. The merged model has three values, and is about as close to the truth as the best that the
# penalty could do alone, although we let that one see the truth.
#
# ## What `clkit fit` adds
#
# With one factor and plenty of rows, we could have merged the plain means. The convex stage earns its place
# when there are many factors or few rows. The plain estimates are then mostly noise, or do not exist, while
# the penalty drops whole factors and puts the remaining levels in a sensible order. So `clkit fit` does both.
#
# 1. It solves the convex problem for falling penalties, with a block for each factor. Each block's penalty is
#    scaled to its number of levels and rows, so that one number tunes them all.
# 2. It merges the clusters at several prices. Columns of a real table overlap, so the cost of a join allows
#    for how the other columns would adjust.
# 3. It repeats all this in each fold, and lets the held-out rows choose among the results.
#
# [How the groups are found](../docs/groups-method.md) has the details.
#
# The convex stage has tutorial 7's certificate. The merge is a search, and has none. Nor does a shared group
# prove that two levels are equal: it says that this table gives no good reason to tell them apart.

# %%
figure, (left, right) = plt.subplots(1, 2, figsize=(11, 4), sharey=True, layout="constrained")
for k, track in enumerate(np.transpose(path)):
    left.semilogx(rhos, track, color=f"C{k // 4}", linewidth=0.4 + rows[k] / 50)
left.axvline(rhos[np.argmin([error(x) for x in path])], color="0.6", linestyle=":", label="predicts best")
left.set(title="The penalty alone (thin lines are quiet depots)", xlabel="ρ", ylabel="hours")
left.legend(loc="center left", bbox_to_anchor=(0, 0.7))
right.plot(names, truth, color="0.6", drawstyle="steps-mid", label="truth")
right.plot(names, best, "x", color="C3", label="the penalty alone")
right.plot(names, fitted, "o", color="0.1", fillstyle="none", label="clkit fit")
right.set(title="The merge finds the groups", xlabel="depot")
right.legend()
plt.show()

# %% tags=["remove-cell"]
picture = Path(mkdtemp(prefix="clkit-"), "13_table_to_groups.png")
figure.savefig(picture)
print(f"The figure is in {picture}")

# %% [markdown]
# ## Exercise
#
# How small a difference can a table reveal? Two depots have w parcels each, their true means are one hour
# apart, and the noise has a standard deviation of three hours. Work out the average cost of joining them. How
# large must w be for that to reach a price of 8? Check by simulation how often the two then stay apart.
#
# The solution is in `solutions/13_table_to_groups.py`. That is the end of the course. For a table of your
# own, go on to [the guide to `clkit fit`](../docs/groups.md).
