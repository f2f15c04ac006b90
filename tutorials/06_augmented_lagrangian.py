# %% [markdown]
# # 6. The augmented Lagrangian: dual for wide data, primal for tall
#
# Tutorial 5 solved the wrong problem very accurately. With P(x) = ½‖Ax − b‖² + p(x), it minimised
#
#     P(x) + ‖x − x̃‖² / 2σ.
#
# A huge σ would make the extra term harmless, but Newton's method then needs many steps. **How do we get rid
# of the extra term?** We move x̃ to the answer, and solve again. When x stops moving, the term and its
# gradient are zero, and x minimises P itself.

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
# ## One unknown, by hand
#
# P(x) = ½(x − 3)² + |x| is least at x = 2. For x > 0 the subproblem's derivative is (x − 2) + (x − x̃)/σ, so
#
#     x − 2 = (x̃ − 2) / (1 + σ).
#
# Each round divides the error by 1 + σ. From x = 0 with σ = 1, the errors are 1, 1/2, 1/4 and 1/8. With
# σ = 1, 3, 9, 27 they are 1, 1/4, 1/40 and 1/1120: the rate itself keeps improving. This loop is the whole
# method.


# %%
def rounds(A: np.ndarray, b: np.ndarray, beta: float, rho: float, sigmas: list[int]) -> list[np.ndarray]:
    """Solve one subproblem for each σ. Each starts from the x and the ξ of the one before."""
    xi, x, points = np.zeros(A.shape[0]), np.zeros(A.shape[1]), []
    for sigma in sigmas:
        *_, xi = reference.ssn(A, b, xi, beta, rho, x_tilde=x, sigma=sigma)
        x = sigma * reference.prox(x / sigma - A.T @ xi, beta, rho)
        points.append(x)
    return points


for sigmas, divisors in [([1, 1, 1, 1], [1, 2, 4, 8]), ([1, 3, 9, 27], [1, 4, 40, 1120])]:
    errors = 2 - np.ravel(rounds(np.eye(1), np.array([3.0]), 1, 0, sigmas))
    assert np.allclose(1 / errors, divisors)

# %% [markdown]
# ## Why "augmented Lagrangian"?
#
# The paper reaches the same loop from the other side. The dual of our problem is
#
#     minimise  ½‖ξ‖² + ⟨b, ξ⟩ + p*(u)    subject to  Aᵀξ + u = 0,
#
# where `p*(u)` is zero if u is a force that the penalty can exert (tutorial 7 says which those are), and
# infinite if not. Give the constraint a multiplier x, and *augment* the Lagrangian with σ‖Aᵀξ + u‖²/2.
# Minimising over u is a prox, and leaves exactly our ψ(ξ). The usual update of a multiplier,
#
#     x ← x − σ(Aᵀξ + u),
#
# is exactly our update of x. So the coefficients are the multipliers of the dual problem. This is
# **Algorithm 1**, SSNAL: the semismooth Newton augmented Lagrangian method.
#
# It has one more economy. There is no point in solving an early subproblem exactly, so Newton's method stops
# once ‖∇ψ‖ is small beside the move that x is about to make (the paper's criteria A, B1 and B2).
# In the table, "gap" is a bound on the relative error in P, which the next tutorial derives.

# %%
rng = np.random.default_rng(0)
A = rng.standard_normal((60, 300)) / np.sqrt(60)
b = A[:, :10] @ np.repeat([3, -2], 5) + 0.05 * rng.standard_normal(60)
beta, rho = 0.5, 0.004

growing = reference.ssnal(A, b, beta, rho, sigma0=1, growth=3, tol=1e-9)
table = Table("round", "σ", "Newton steps", "gap", "gap / last gap", title="Algorithm 1, with σ tripling")
ratios = []
for k in range(1, len(growing.history)):
    before, now = growing.history[k - 1 : k + 1]
    ratios.append(now.gap / before.gap)
    table.add_row(str(k), f"{now.sigma:g}", str(now.newton_steps), f"{now.gap:.1e}", f"{ratios[-1]:.4f}")
    assert np.allclose(now.x, before.x - now.sigma * (A.T @ now.xi + now.u))
rich.print(table)

fixed = reference.ssnal(A, b, beta, rho, sigma0=1, growth=1, tol=1e-9)
assert growing.converged
assert len(fixed.history) > 3 * len(growing.history)
assert sum(it.newton_steps for it in growing.history) < sum(it.newton_steps for it in fixed.history)
assert ratios[-1] < ratios[-2] < ratios[-3] < 0.1
assert growing.history[-1].newton_steps <= 2
assert np.allclose(growing.x, rounds(A, b, beta, rho, [3**k for k in range(8)])[-1])

# %% [markdown]
# The last column falls as σ grows, as it did by hand, and as **Theorem 2** says of the distance to the
# solution. And the last round, with the largest σ, costs next to nothing. It starts on the right piece,
# because the earlier rounds have already found the clusters.
#
# ## Wide or tall?
#
# ξ has an entry for each row. That is ideal for wide data, with m ≪ n. For tall data, the paper's
# **Algorithm 3** (p-SSNAL) applies the same ideas to the primal problem. It splits x into two copies,
#
#     minimise  ½‖Ax − b‖² + p(z)    subject to  x − z = 0,
#
# and eliminates z by a prox. Newton's method then works on x, with the same M in a different matrix:
#
#     dual:    V = I + σAMAᵀ                (m × m)
#     primal:  U = AᵀA + σ(I − M) + I/σ     (n × n)
#
# U leaves the directions along the clusters to the data, and stiffens all the others by σ. The rows enter
# only through AᵀA and Aᵀb, so once those are formed, a step costs the same however many rows there are.
#
# `clkit.solve` has fast versions of both, and records each step in `history`.

# %%
table = Table("data", "method", "Newton steps", "largest system", "objective", title="Dual and primal")
for m, n in [(20, 300), (3000, 20)]:
    X = rng.standard_normal((m, n)) / np.sqrt(m)
    y = X[:, :10] @ np.repeat([3, -2], 5) + 0.05 * rng.standard_normal(m)
    results = [clkit.solve(X, y, beta=0.3, rho=0.3 / n, method=name) for name in ("ssnal", "p-ssnal")]
    largest = [max(record.system_size or 0 for record in result.history) for result in results]
    for result, size in zip(results, largest, strict=True):
        steps = result.history[-1].newton
        table.add_row(f"{m} × {n}", result.method, str(steps), f"{size} × {size}", f"{result.objective:.5f}")
        assert result.converged
    assert np.isclose(results[0].objective, results[1].objective, rtol=2e-6)
    assert largest[0] <= min(m, n)
    assert largest[1] == n
rich.print(table)

# %% [markdown]
# Both reach the same answer on both shapes. On wide data the primal method's system is far larger. On tall
# data you might have expected the dual method to face 3000 × 3000, but the Woodbury identity of tutorial 5
# spares it that. What still counts against it is that every one of its steps goes through all 3000 rows.

# %%
figure, (left, right) = plt.subplots(1, 2, figsize=(10, 4), sharey=True, layout="constrained")
for label, run in [("σ = 1, 3, 9, …", growing), ("σ = 1 throughout", fixed)]:
    gaps = [iterate.gap for iterate in run.history]
    left.semilogy(gaps, ".-", label=label)
    right.semilogy(np.cumsum([iterate.newton_steps for iterate in run.history]), gaps, ".-")
left.set(title="A growing σ saves rounds", xlabel="round", ylabel="gap")
right.set(title="At high accuracy it saves work too", xlabel="Newton steps in all")
left.legend()
picture = Path(mkdtemp(prefix="clkit-"), "06_augmented_lagrangian.png")
figure.savefig(picture)
print(f"The figure is in {picture}")
plt.show()

# %% [markdown]
# ## Exercise
#
# Write p-SSNAL for the hand example, P(x) = ½(x − 3)² + |x|. Start from x = y = 0, where y is the multiplier
# of x − z = 0. For σ = 1, 3, 9, …, set x̃ = x, take Newton steps with `reference.grad_phi` and
# `reference.hessian_phi`, and then update
#
#     z = Prox_p(σx − y) / σ,    y ← y − σ(x − z).
#
# Full steps will do here. x and z should tend to 2. What does y tend to, and what does it mean?
#
# The solution is in `solutions/06_augmented_lagrangian.py`. Next: how we know when to stop.
