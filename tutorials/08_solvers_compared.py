# %% [markdown]
# # 8. ADMM, APG and SSNAL, and what the working set adds
#
# With a fast prox, a much simpler method than SSNAL will solve our problem: take a gradient step, take a
# prox, and repeat. **Is Newton's method worth the trouble? And can we do better still?**
#
# | method | one step | what it knows of the curvature |
# |---|---|---|
# | APG (Algorithm 6) | a gradient step, a prox, and some momentum | one number, L = ‖A‖₂² |
# | ADMM (Algorithm 4) | a solve with I + σAAᵀ, and a prox | that of all the columns |
# | SSNAL (Algorithm 1) | a solve with I + σAMAᵀ, and a line search | that of the current clusters |
#
# APG is the accelerated proximal gradient method. ADMM, the alternating direction method of multipliers, uses
# the augmented Lagrangian of tutorial 6, but minimises it just once over ξ and once over u before it updates
# x. Its matrix changes only with σ, so one factorisation serves for many steps.

# %%
from pathlib import Path
from tempfile import mkdtemp

import matplotlib.pyplot as plt
import numpy as np
import rich
from rich.table import Table
from sklearn.datasets import load_diabetes
from sklearn.preprocessing import PolynomialFeatures, minmax_scale

import clkit
from clkit import reference

# %% [markdown]
# ## Why curvature matters, by hand
#
# Take A = Diag(1, 0.1), b = (3, 0.2), β = 0.01 and ρ = 0. The solution is (2.99, 1). The first column makes
# L = 1, so a gradient step has length 1. That settles x₁ at once, but x₂, whose curvature is 0.01, follows
#
#     x₂ ← x₂ − 0.1(0.1x₂ − 0.2) − β = 0.99x₂ + 0.01.
#
# Its error shrinks by 1% a step, so six digits take 1375 steps. Newton's method would divide by the 0.01.
# Correlated columns have the same effect as this short one: they make directions in which the objective is
# nearly flat.

# %%
A, b, x, steps = np.diag([1, 0.1]), np.array([3, 0.2]), np.zeros(2), 0
while not np.allclose(x, [2.99, 1], rtol=0, atol=1e-6):
    x, steps = clkit.prox(x - A.T @ (A @ x - b), beta=0.01, rho=0), steps + 1
assert steps == np.ceil(np.log(1e-6) / np.log(0.99)) == 1375

# %% [markdown]
# ## A race
#
# Like the paper, we make a hard, wide problem by expanding a small table into polynomials. The table is the
# first 200 patients of the diabetes study of Efron, Hastie, Johnstone and Tibshirani (2004), which comes with
# scikit-learn. Its ten columns give 1001 monomials of degree up to four. Each method must certify a gap of
# 1e-6, once with a strong penalty and once with a weak one: β = α₁‖Aᵀb‖∞, and ρ = β/n.

# %%
X, y = load_diabetes(return_X_y=True)
A, b = PolynomialFeatures(4).fit_transform(minmax_scale(X[:200], (-1, 1))), y[:200]
n = A.shape[1]

races = {}
table = Table("α₁", "method", "steps", "milliseconds", "gap", "clusters", title=f"200 rows, {n} columns")
for alpha1 in (1e-2, 1e-3):
    beta = alpha1 * np.abs(A.T @ b).max()
    race = {
        name: clkit.solve(A, b, beta, beta / n, method=name) for name in ("apg", "d-admm", "ssnal", "auto")
    }
    for name, result in race.items():
        figures = f"{result.n_iter:,}", f"{1000 * result.time:,.1f}", f"{result.gap:.0e}"
        table.add_row(f"{alpha1:g}", name, *figures, str(len(result.clusters)))
        assert result.converged
        assert np.isclose(result.objective, race["auto"].objective, rtol=2e-6)
    table.add_section()
    assert race["ssnal"].n_iter < race["d-admm"].n_iter < race["apg"].n_iter
    races[alpha1] = race
rich.print(table)

assert all(races[1e-3][name].n_iter > races[1e-2][name].n_iter for name in ("apg", "d-admm", "ssnal"))

# %% [markdown]
# The more a method knows of the curvature, the fewer steps it takes, and a weak penalty is harder for all
# three. But steps are not seconds. The times are from your machine, just now, and on a problem as small as
# this, ADMM's cheap steps may well beat SSNAL's few. `docs/performance.md` has larger problems.
#
# ## The working set
#
# The three methods share one cost: every step multiplies by the whole of A, although most coefficients end
# at zero. So guess a *working set* W, and hold the rest at zero. For x = (3, 1, 0, 0, 0) and W = {0, 1}, the
# pairs give
#
#     |3 − 1| + 3·|3| + 3·|1|,
#
# since each member of W is paired with three zeros. Those terms look just like the lasso's. What is left is
# a smaller clustered lasso on the columns in W, with the same ρ, and with β + ρ(n − |W|) in place of β.

# %%
assert clkit.penalty([3, 1, 0, 0, 0], beta=1, rho=1) == clkit.penalty([3, 1], beta=1 + 3, rho=1) == 18

# %% [markdown]
# To check the guess, take one gradient step and one prox on the whole problem. If no coefficient outside W
# leaves zero, then x is optimal. Otherwise, let in those that move furthest, and solve again. That is one
# pass over A for each *round*, however many steps the small problem takes.

# %%
rho, x, W = beta / n, np.zeros(n), np.array([], dtype=int)
table = Table("round", "columns", "non-zeros", "gap of the whole problem", title="A working set, α₁ = 0.001")
while True:
    pull = np.abs(clkit.prox(x - A.T @ (A @ x - b), beta, rho))
    pull[W] = 0
    if not pull.any():
        break
    W = np.union1d(W, np.argsort(-pull)[: min(50, np.count_nonzero(pull))])
    x[W] = clkit.solve(A[:, W], b, beta + rho * (n - len(W)), rho, method="ssnal", x0=x[W], tol=1e-8).x
    gap = reference.certified_gap(A, b, x, beta, rho)
    table.add_row(str(table.row_count + 1), str(len(W)), str(np.count_nonzero(x)), f"{gap:.0e}")
rich.print(table)

assert np.isclose(reference.primal_objective(A, b, x, beta, rho), race["auto"].objective, rtol=2e-6)
assert len(W) < n / 4
assert table.row_count < race["ssnal"].n_iter / 5

# %% [markdown]
# That loop is the heart of `method="auto"`, the default, which is not in the paper. It adds two things. It
# can hold a whole cluster together as one summed column, just as it holds the zeros. And it finishes each
# small problem exactly, by the idea in the exercise. Its "steps" in the race are mostly whole rounds, so
# compare it with the others by time.

# %%
figure, (left, right) = plt.subplots(1, 2, figsize=(10, 4), sharey=True, layout="constrained")
for name, result in race.items():
    records = result.history[1:]
    gaps, style = [max(record.gap, 1e-16) for record in records], "o-" if name == "auto" else "-"
    left.loglog([record.iteration for record in records], gaps, style, label=name)
    right.loglog([record.time for record in records], gaps, style)
for ax in (left, right):
    ax.axhline(1e-6, color="0.6", linestyle=":")
left.set(title="The weak penalty, by steps", xlabel="step", ylabel="certified gap")
right.set(title="The same, by the clock", xlabel="seconds")
left.legend(loc="lower right")
picture = Path(mkdtemp(prefix="clkit-"), "08_solvers_compared.png")
figure.savefig(picture)
print(f"The figure is in {picture}")
plt.show()

# %% [markdown]
# ## Exercise
#
# A rough solution often has the right clusters, in the right order and with the right signs, long before it
# has the right values. On such vectors p is linear (tutorial 2), so the best values solve one small linear
# system. Run APG on the problem with α₁ = 0.01 and `tol=1e-4`, then set up that system from `result.clusters`
# and solve it. What is the gap now? How would you know if the clusters had been wrong?
#
# The solution is in `solutions/08_solvers_compared.py`. Next: making each step fast.
