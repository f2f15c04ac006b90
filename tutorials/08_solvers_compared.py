# %% [markdown]
# # 8. ADMM, APG and SSNAL compared
#
# With a fast prox, a much simpler method than SSNAL will solve our problem: take a gradient step, take a
# prox, and repeat. **Is Newton's method worth the trouble?**
#
# | method | one step | what it knows of the curvature |
# |---|---|---|
# | APG (Algorithm 6) | a gradient step, a prox, and some momentum | one number, L = ‖A‖₂² |
# | ADMM (Algorithm 4) | a solve with I + σAAᵀ, and a prox | that of the data, but not the clusters |
# | SSNAL (Algorithm 1) | a solve with I + σAMAᵀ, and a line search | that of the data along the clusters |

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
# $$ x_2 ← x_2 − 0.1\,(0.1 x_2 − 0.2) − β = 0.99 x_2 + 0.01. $$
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
# ## APG and ADMM, written out
#
# APG, the accelerated proximal gradient method, takes each step from a point w that lies a little beyond x,
# in the direction in which x last moved. It starts from w = x = 0 and t = 1:
#
# $$ x^+ = \operatorname{Prox}_{p/L}\Big(w − \frac{A^T(Aw − b)}{L}\Big), \qquad
#    t^+ = \frac{1 + \sqrt{1 + 4t^2}}{2}, \qquad w^+ = x^+ + \frac{t − 1}{t^+} (x^+ − x). $$
#
# ADMM, the alternating direction method of multipliers, uses the augmented Lagrangian of tutorial 6. But it
# minimises that just once over ξ with u fixed, and once over u with ξ fixed, before it updates x:
#
# $$ (I + σAA^T)\,ξ = A(x − σu) − b, \qquad u = \operatorname{Prox}_{p^*}(x/σ − A^T ξ), \qquad
#    x ← x − κσ(A^T ξ + u). $$
#
# Any κ between 0 and the golden ratio converges, and the paper takes 1.618. The matrix changes only with σ,
# so one factorisation serves for many steps. Algorithm 5, `reference.p_admm`, does the same for (P′).


# %%
def apg(A: np.ndarray, b: np.ndarray, beta: float, rho: float, steps: int) -> np.ndarray:
    L, x, w, t = np.linalg.norm(A, 2) ** 2, np.zeros(A.shape[1]), np.zeros(A.shape[1]), 1
    for _ in range(steps):
        x_next = clkit.prox(w - A.T @ (A @ w - b) / L, beta / L, rho / L)
        t_next = (1 + np.sqrt(1 + 4 * t**2)) / 2
        x, t, w = x_next, t_next, x_next + (t - 1) / t_next * (x_next - x)
    return x


def admm(A: np.ndarray, b: np.ndarray, beta: float, rho: float, steps: int, sigma: float) -> np.ndarray:
    x, u = np.zeros(A.shape[1]), np.zeros(A.shape[1])
    for _ in range(steps):
        xi = np.linalg.solve(np.eye(len(b)) + sigma * A @ A.T, A @ (x - sigma * u) - b)
        v = x / sigma - A.T @ xi
        u = v - clkit.prox(v, beta, rho)  # Moreau's identity
        x = x - 1.618 * sigma * (A.T @ xi + u)
    return x


small = A, b, 0.01, 0.002
assert np.allclose(apg(*small, steps=9), list(reference.apg(*small, steps=9))[-1])
assert np.allclose(admm(*small, steps=9, sigma=10), list(reference.d_admm(*small, sigmas=[10] * 9))[-1][2])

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

assert np.mean(race["auto"].x == 0) > 0.9
assert {record.phase for record in race["auto"].history} == {"start", "round"}
assert all(races[1e-3][name].n_iter > races[1e-2][name].n_iter for name in ("apg", "d-admm", "ssnal"))

# %% [markdown]
# SSNAL takes the fewest steps and APG the most, and a weak penalty is harder for all three. But steps are not
# seconds. The times were measured as this page ran, and ADMM's cheap steps may well beat SSNAL's few. To race
# them on the paper's larger problems, see `clkit bench` in [Commands](../docs/commands.md).
#
# The fourth runner, `auto`, is clkit's default. It is not in the paper. The other three multiply by all
# of A at every step, although most coefficients end at zero. `auto` does so only once a round, and in between
# it solves a small problem exactly. Its "steps" are whole rounds here, so compare it with the others by time.
# Tutorial 11 explains it, and the exercise below is a first taste.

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
plt.show()

# %% tags=["remove-cell"]
picture = Path(mkdtemp(prefix="clkit-"), "08_solvers_compared.png")
figure.savefig(picture)
print(f"The figure is in {picture}")

# %% [markdown]
# ## Exercise
#
# A rough solution often has the right clusters, in the right order and with the right signs, long before it
# has the right values. On such vectors p is linear (tutorial 2), so the best values solve one small linear
# system. Run APG on the problem with α₁ = 0.01 and `tol=1e-4`, then set up that system from `result.clusters`
# and solve it. What is the gap now? How would you know if the clusters had been wrong?
#
# The solution is in `solutions/08_solvers_compared.py`. Next: making each step fast.
