# %% [markdown]
# # 11. The polish and the working set
#
# The paper's methods approach the solution, and multiply by the whole of A at every step. Yet the solution
# is a small thing: a few clusters, each with one value. **Can we look for the clusters directly, and solve
# for their values exactly?** We can, and that is `method="auto"`, the default. It is not in the paper.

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
# ## Forces
#
# Three things pull on a coefficient. The data pull it towards a better fit. β pulls it towards zero. And each
# other coefficient pulls it, with strength ρ, towards itself. Counting upwards as positive, the *force* is
#
# $$ f_i = −\big(A^T(Ax − b)\big)_i − β \operatorname{sign}(x_i) − ρ \sum_j \operatorname{sign}(x_i − x_j). $$
#
# As sign(0) = 0, this leaves out the ties. Think of those as glue: a tie between two coefficients holds
# against a force of up to ρ, and a tie to zero against a force of up to β.
#
# Our example is A = I, b = (9, 4, 5, 0) and β = ρ = 1. At x = (4, 4, 1, 0), the first coefficient feels 5
# from the data, −1 from β, and −1 from each of the two below it. So its force is 2.


# %%
def forces(A: np.ndarray, b: np.ndarray, x: np.ndarray, beta: float, rho: float) -> np.ndarray:
    return A.T @ (b - A @ x) - beta * np.sign(x) - rho * np.sign(x[:, None] - x).sum(axis=1)


A, b, beta, rho = np.eye(4), np.array([9.0, 4, 5, 0]), 1, 1
start = np.array([4.0, 4, 1, 0])
f = forces(A, b, start, beta, rho)
assert f.tolist() == reference.forces(A, b, start, beta, rho).tolist() == [2, -3, 4, 3]

# %% [markdown]
# ## One pattern, one linear system
#
# The *pattern* of x is its clusters, their order and their signs. While the pattern holds, no sign in the
# forces changes, and the objective is a plain quadratic in the values of the t non-zero clusters. Let E have
# a column of zeros and ones to mark each of them, and let Z = AE hold their summed columns. One Newton step
# reaches the minimum of that quadratic:
#
# $$ Z^T Z\,h = E^T f, \qquad d = Eh. $$
#
# Here the clusters {0, 1} and {2} feel total forces of −1 and 4, so d = (−½, −½, 4, 0).

# %%
E = (start[:, None] == np.unique(start[start != 0])).astype(float)
Z = A @ E
d = E @ np.linalg.solve(Z.T @ Z, E.T @ f)
assert d.tolist() == [-0.5, -0.5, 4, 0]

# %% [markdown]
# ## Merge
#
# The full step would give (3.5, 3.5, 5, 0), which has another order, so our quadratic is wrong there. Go only
# as far as the first kink, where two clusters meet or one reaches zero. Here a distance of 3 closes at a
# speed of 4.5, so the kink is ⅔ of the way. Give the two clusters the very same number, and solve for the new
# pattern. Its one cluster feels a total force of 1, so it rises by ⅓, to 4.

# %%
steps = list(reference.polish(A, b, start, beta, rho))
assert np.allclose(steps[1], start + 2 / 3 * d)
assert steps[1][0] == steps[1][2]
assert np.allclose(steps[2], [4, 4, 4, 0])

# %% [markdown]
# ## Split
#
# This time the step arrived, so we have the best point of its pattern. It is the solution if all the glue
# holds. Move q of a cluster's N members together, by a small distance. For each unit of that distance,
#
# $$ \text{gain} = \text{their total force} − ρ\,q\,(N − q) − \underbrace{βq}_{\text{if they leave zero}}, $$
#
# since q(N − q) ties must break. There are 2ᴺ subsets, but the cost depends only on q. So the best subset to
# lift is the q with the largest forces, and one sort tries them all. Lowering is the same, with −f.
#
# At (4, 4, 4, 0) the forces are (3, −2, −1, 3). Lifting the first gains 3 − 2 = 1. Lifting the last from
# zero gains 3 − 1 = 2. So the glue does not hold, and we move the subset that gains most for each member.


# %%
def gains(f: np.ndarray, beta: float, rho: float) -> np.ndarray:
    """The gain from lifting q = 1, …, N members of one cluster. Pass β = 0 unless it is the zero cluster."""
    N, q = len(f), np.arange(1, len(f) + 1)
    return np.cumsum(np.sort(f)[::-1]) - rho * q * (N - q) - beta * q


f = forces(A, b, steps[2], beta, rho)
assert np.allclose(f, [3, -2, -1, 3])
assert np.allclose(gains(f[:3], 0, rho), [1, 0, 0])
assert np.allclose(gains(f[3:], beta, rho), [2])
assert reference.best_split(A, b, steps[2], beta, rho).tolist() == [0, 0, 0, 1]

# %% [markdown]
# ## The polish
#
# Solve, merge and split in turn, until no subset gains. Any small move from x is a sum of moves of such
# subsets (they are tutorial 7's layers), so x is then optimal. The objective never rises, and it is lower at
# each arrival than at the last. So no pattern is arrived at twice, and the method ends. Ties and zeros come
# out exact, because they are set and never computed.

# %%
table = Table("step", "x₀", "x₁", "x₂", "x₃", "objective", "gap", title="The polish")
for number, x in enumerate(steps):
    objective, gap = (f(A, b, x, beta, rho) for f in (reference.primal_objective, reference.certified_gap))
    table.add_row(str(number), *(f"{value:.2f}" for value in [*x, objective]), f"{gap:.0e}")
rich.print(table)

assert np.allclose(steps[-1], [5, 3.5, 3.5, 2])
assert np.allclose(steps[-1], reference.prox(b, beta, rho))  # as it must be, for A = I

# %% [markdown]
# ## The working set
#
# Each test for splits needs Aᵀ(Ax − b), which is a pass over all of A. With a million columns and a few
# hundred non-zeros, nearly all of that is wasted. So choose a *working set* W, and hold the rest at zero. For
# x = (3, 1, 0, 0, 0) and W = {0, 1}, the pairs give |3 − 1| + 3·|3| + 3·|1|, since each member of W is paired
# with three zeros. Those terms look just like the lasso's. What is left is a smaller clustered lasso, on the
# columns in W, with the same ρ and with
#
# $$ β' = β + ρ\,(n − |W|). $$

# %%
assert clkit.penalty([3, 1, 0, 0, 0], beta=1, rho=1) == clkit.penalty([3, 1], beta=1 + 3, rho=1) == 18

# %% [markdown]
# A *round* makes one pass over A, for the forces. If no subset gains, x is optimal. Otherwise the next W
# holds the non-zeros, the few zeros that are pulled hardest, and the best split. The polish then solves the
# problem on W, from the present x. The first part ensures that we lose nothing, the second that we gain much,
# and the third that we gain something. The exercise shows why the second would not do alone.

# %%
rng = np.random.default_rng(0)
m, n, beta, rho = 40, 500, 0.3, 0.0005
A = rng.standard_normal((m, n)) / np.sqrt(m)
b = A[:, :6] @ np.repeat([3, -2], 3) + 0.05 * rng.standard_normal(m)

x, rounds = np.zeros(n), []
while (split := reference.best_split(A, b, x, beta, rho)).any():
    pull = np.abs(forces(A, b, x, beta, rho)) * (x == 0)
    W = np.union1d(np.flatnonzero((x != 0) | (split != 0)), np.argsort(-pull)[:5])
    *_, x[W] = reference.polish(A[:, W], b, x[W], beta + rho * (n - len(W)), rho)
    rounds.append((len(W), np.count_nonzero(x), reference.certified_gap(A, b, x, beta, rho)))

table = Table("round", "columns in W", "non-zeros", "gap of the whole problem", title=f"{n} columns")
for number, (size, non_zeros, gap) in enumerate(rounds, start=1):
    table.add_row(str(number), str(size), str(non_zeros), f"{gap:.0e}")
rich.print(table)

fast, ssnal = (clkit.solve(A, b, beta, rho, method=name, tol=1e-9) for name in ("auto", "ssnal"))
print(f"SSNAL takes {ssnal.history[-1].newton} Newton steps, each with a pass over all {n} columns.")

assert np.allclose(x, list(reference.working_set(A, b, beta, rho, room=5))[-1][1])
assert np.allclose(x, fast.x)
assert np.array_equal(x[:, None] == x, fast.x[:, None] == fast.x)
assert max(size for size, _, _ in rounds) < n / 10
assert len(rounds) < ssnal.history[-1].newton / 2
assert rounds[-1][2] < 1e-12

# %% [markdown]
# ## What the fast code adds
#
# `clkit.solve` has the same two loops, and ends at the same point. It gets there with less work.
#
# - A merge or a split changes ZᵀZ only a little, so the polish updates a Cholesky factor in O(t²). It does
#   not start again in O(t³).
# - A step goes on through a kink while the objective still falls, and several clusters split at once.
# - The working set takes many more candidates in each round. It can also hold a large cluster together as one
#   summed column, just as it holds the zeros.
# - It stops on the certified gap, so that the answer never rests on the method being right.
#
# [The mathematics](../docs/mathematics.md) has the details.

# %%
figure, (left, right) = plt.subplots(1, 2, figsize=(10, 4), layout="constrained")
for j, (track, marker) in enumerate(zip(np.transpose(steps), "osx^", strict=True)):
    left.plot(track, marker=marker, fillstyle="none", label=f"$x_{j}$")
left.set(title="The polish merges and splits", xlabel="step", ylabel="value", xticks=range(len(steps)))
left.legend()
right.semilogy(range(1, len(rounds) + 1), [max(gap, 1e-16) for *_, gap in rounds], "o-", label="working set")
right.semilogy([r.newton for r in ssnal.history], [r.gap for r in ssnal.history], ".-", label="SSNAL")
right.set(title="A few rounds do the work", xlabel="rounds, or Newton steps", ylabel="certified gap")
right.legend()
plt.show()

# %% tags=["remove-cell"]
picture = Path(mkdtemp(prefix="clkit-"), "11_working_set_and_polish.png")
figure.savefig(picture)
print(f"The figure is in {picture}")

# %% [markdown]
# ## Exercise
#
# A lasso solver checks its zeros one at a time: if no single coefficient gains by leaving zero, it is done.
# Show that this fails here. With A = I and n = 3, find b, β and ρ for which no one coefficient and no two can
# leave x = 0, and yet x = 0 is not the solution. What would a working set of two columns conclude?
#
# The solution is in `solutions/11_working_set_and_polish.py`. Next: blocks, and losses other than the square.
