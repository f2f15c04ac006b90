# %% [markdown]
# # 2. From n² pairs to one sort
#
# The penalty contains g(x) = $\sum_{i<j}$ |xᵢ − xⱼ|. With a million coefficients, that is half a trillion
# terms, and a solver needs it again and again. **Can we get the sum without visiting the pairs?**
#
# We can, and the rest of the method follows from how. It is that of Lin, Liu, Sun and Toh, "Efficient sparse
# semismooth Newton methods for the clustered lasso problem" (2019), which we call *the paper*. From here on
# we use `clkit.reference`: the paper's formulas in plain NumPy, under its names, and short enough to read.

# %%
from itertools import combinations
from pathlib import Path
from tempfile import mkdtemp

import matplotlib.pyplot as plt
import numpy as np
import rich
from rich.table import Table

import clkit
from clkit import reference

# %% [markdown]
# ## Four numbers, six pairs
#
# For x = (2, 7, 1, 4) the differences are 5, 1, 2, 6, 3 and 3, so g(x) = 20. The order of the entries does
# not matter, so sort them, largest first: x↓ = (7, 4, 2, 1). Now we know the sign of every difference, and
# the absolute values can go:
#
# $$ g(x) = (7 − 4) + (7 − 2) + (7 − 1) + (4 − 2) + (4 − 1) + (2 − 1). $$
#
# Count how often each number appears. The k-th largest is added once for each of the n − k entries below
# it, and subtracted once for each of the k − 1 above. That is the paper's **Proposition 1**:
#
# $$ g(x) = ⟨w, x^↓⟩, \qquad w_k = (n − k) − (k − 1) = n − 2k + 1, \qquad k = 1, …, n. $$

# %%
x = np.array([2, 7, 1, 4])
n, x_down, w = len(x), np.sort(x)[::-1], reference.weights(len(x))

table = Table("k", "x↓", "added", "subtracted", "w", "w · x↓", title="Each entry's share of g(x) = 20")
for k, (value, weight) in enumerate(zip(x_down, w, strict=True), start=1):
    table.add_row(*(f"{number:g}" for number in (k, value, n - k, k - 1, weight, weight * value)))
rich.print(table)

assert w.tolist() == [3, 1, -1, -3]
assert sum(abs(a - b) for a, b in combinations(x, 2)) == w @ x_down == 20

# %% [markdown]
# ## The penalty in code
#
# The whole penalty is p(x) = β‖x‖₁ + ρ⟨w, x↓⟩. Note that k counts from 1, and that the sort is descending.
# (With an index i that counts from 0, the weight is n − 2i − 1.)


# %%
def penalty(x: np.ndarray, beta: float, rho: float) -> float:
    n = len(x)
    w = n - 2 * np.arange(1, n + 1) + 1
    return beta * np.abs(x).sum() + rho * w @ np.sort(x)[::-1]


assert penalty(x, beta=1, rho=0.5) == reference.penalty(x, beta=1, rho=0.5) == 14 + 10

# %% [markdown]
# ## The weights are forces
#
# As long as the order stays the same, g is a *linear* function of the sorted entries, with gradient w. So
# read −w as a force: the penalty pushes the top half of the entries down and the bottom half up, the
# outermost hardest. The force on an entry depends on its rank, and not on how far it is from the rest. The
# forces add up to zero, so moving all the entries together costs nothing.

# %%
assert reference.pairwise_sum(x + np.array([0, 1, 0, 0])) == 20 + 3  # the largest rises by 1
assert reference.pairwise_sum([2, 1001, 1, 4]) - reference.pairwise_sum([2, 1000, 1, 4]) == 3
assert reference.pairwise_sum(x + 100) == 20

# %% [markdown]
# ## The same sum, gap by gap
#
# Put the numbers on a line, and draw each pair as a segment, as the figure does. The gap below the k-th
# largest number is crossed by every pair with one end among the top k, so by k(n − k) pairs. Here the gaps
# are 3, 2 and 1, and g(x) = 3·3 + 4·2 + 3·1 = 20.
#
# So the penalty is a lasso on the *gaps*, which is why it makes some of them exactly zero. The prices
# k(n − k) are the partial sums of w, and they will return in tutorial 7.

# %%
gaps, crossings = -np.diff(x_down), np.cumsum(w)[:-1]
assert crossings.tolist() == [k * (n - k) for k in range(1, n)] == [3, 4, 3]
assert crossings @ gaps == 20

# %% [markdown]
# ## A million numbers
#
# For the numbers 1, …, n in any order, every gap is 1, so g = Σ k(n − k) = (n³ − n)/6. That gives us an
# answer to check against, at sizes where nobody could list the pairs. `clkit.penalty(x, beta, rho)` is the
# compiled p(x), and it is g(x) when β = 0 and ρ = 1.

# %%
rng = np.random.default_rng(0)
table = Table("n", "pairs", "g(x), by one sort", "g(x) / ‖x‖₁", title="The numbers 1, …, n, shuffled")
for size in (10, 1000, 1_000_000):
    numbers = rng.permutation(size) + 1.0
    g = clkit.penalty(numbers, beta=0, rho=1)
    table.add_row(f"{size:,}", f"{size * (size - 1) // 2:,}", f"{g:.6g}", f"{g / numbers.sum():,.0f}")
    assert np.isclose(g, (size**3 - size) / 6, rtol=1e-9)
    assert np.isclose(reference.ordered_sum(numbers), g, rtol=1e-9)
    assert np.isclose(g / numbers.sum(), (size - 1) / 3)
rich.print(table)

# %% [markdown]
# The ratio g(x)/‖x‖₁ has a practical lesson. It is of the order of n, so ρ must be of the order of β/n for
# the two terms to balance. That is why clkit's estimators ask for `fusion`, and set ρ = β·fusion/n.
#
# The trick needs every pair to have the same weight (the paper's Remark 1). With unequal weights the sum
# depends on *which* entry has which value, and sorting throws that away.

# %%
figure, (left, right) = plt.subplots(1, 2, figsize=(10, 3.6), layout="constrained")
for height, pair in enumerate(combinations(x_down, 2), start=1):
    left.plot(pair, [height, height], "o-", color="C0")
for middle, count in zip(x_down[1:] + gaps / 2, crossings, strict=True):
    left.text(middle, 0, f"{count:g} pairs", ha="center")
left.set(title="Six pairs cross three gaps", xlabel="value", xticks=x_down, yticks=[], ylim=(-0.5, 6.5))
left.grid(axis="x")
right.bar(range(1, 11), reference.weights(10))
right.set(title="The weights for n = 10", xlabel="rank k", ylabel="$w_k$", xticks=range(1, 11))
plt.show()

# %% tags=["remove-cell"]
picture = Path(mkdtemp(prefix="clkit-"), "02_one_sort.png")
figure.savefig(picture)
print(f"The figure is in {picture}")

# %% [markdown]
# ## Exercise
#
# A related model, OSCAR, penalises $\sum_{i<j}$ max(|xᵢ|, |xⱼ|). Use the same counting to write that as an
# ordered sum. What is sorted, and what are the weights? Check your formula by hand on (2, −7, 1, 4), and
# against the pairs on a random vector. Which of the two penalties treats 3 and −3 as a cluster?
#
# The solution is in `solutions/02_one_sort.py`. Next: from evaluating the penalty to minimising with it.
