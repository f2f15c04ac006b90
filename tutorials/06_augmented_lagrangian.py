# %% [markdown]
# # 6. The augmented Lagrangian: dual for wide data, primal for tall
#
# From now on P is our objective, P(x) = ½‖Ax − b‖² + p(x). Tutorial 5 solved the wrong problem very
# accurately, for it minimised
#
# $$ P(x) + \frac{1}{2σ} ‖x − \tilde x‖^2. $$
#
# A huge σ would make the extra term harmless, but Newton's method then needs many steps. **How do we get rid
# of the extra term?** We move x̃ to the answer, and solve again. When x stops moving, the term and its
# gradient are zero, and x minimises P itself.

# %%
from itertools import pairwise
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
# $$ x − 2 = \frac{\tilde x − 2}{1 + σ}. $$
#
# Each round divides the error by 1 + σ. At x = 0 the error is 2. Four rounds with σ = 1 leave 1, 1/2, 1/4 and
# 1/8. With σ = 1, 3, 9, 27 they leave 1, 1/4, 1/40 and 1/1120: the rate itself keeps improving.
#
# ## The outer loop
#
# Start from x = 0 and ξ = 0. In each round, set x̃ = x, minimise ψ by Newton's method, and take x = x(ξ).
# Start Newton's method from the last round's ξ, which is already close. This loop is the whole method.
#
# `reference.ssn` is tutorial 5's Newton's method, but it yields every iterate, so we take the last. With your
# own functions, that line is `xi = newton(Subproblem(A, b, beta, rho, x, sigma), xi)`.


# %%
def rounds(A: np.ndarray, b: np.ndarray, beta: float, rho: float, sigmas: list[int]) -> list[np.ndarray]:
    """Solve one subproblem for each σ. Each starts from the x and the ξ of the one before."""
    xi, x, points = np.zeros(A.shape[0]), np.zeros(A.shape[1]), []
    for sigma in sigmas:
        xi = list(reference.ssn(A, b, xi, beta, rho, x_tilde=x, sigma=sigma))[-1]
        x = reference.prox(x - sigma * A.T @ xi, sigma * beta, sigma * rho)
        points.append(x)
    return points


for sigmas, divisors in [([1, 1, 1, 1], [1, 2, 4, 8]), ([1, 3, 9, 27], [1, 4, 40, 1120])]:
    errors = 2 - np.ravel(rounds(np.eye(1), np.array([3.0]), 1, 0, sigmas))
    assert np.allclose(1 / errors, divisors)

# %% [markdown]
# ## The dual problem
#
# The paper reaches the same loop from the other side. As in tutorial 5, write ½‖Ax − b‖² as a maximum over ξ,
# and minimise over x first. With no added term, and with u = −Aᵀξ, the terms in x are p(x) − ⟨u, x⟩. Their
# least value is minus the *conjugate* of p:
#
# $$ p^*(u) = \max_x\ ⟨u, x⟩ − p(x). $$
#
# If ⟨u, x⟩ > p(x) for some x, then stretching x makes this infinite. Otherwise it is 0, at x = 0. So the
# conjugate is just a constraint: u must lie in the set C = {u : ⟨u, x⟩ ≤ p(x) for every x}. For the
# lasso, C is the box ‖u‖∞ ≤ β, and tutorial 7 describes ours. Change the sign, and we have the dual problem:
#
# $$ \text{(D)} \qquad \text{minimise}\quad \tfrac12 ‖ξ‖^2 + ⟨b, ξ⟩ + p^*(u)
#    \quad \text{subject to}\quad A^T ξ + u = 0. $$
#
# ## Moreau's identity
#
# We shall need the point of C nearest to a given v, which is the prox of the conjugate. It comes for free:
#
# $$ v = \operatorname{Prox}_p(v) + \operatorname{Prox}_{p^*}(v). $$
#
# Here is why. Let z = $\operatorname{Prox}_p(v)$ and u = v − z. The condition for z to be the minimiser is
# that u is a subgradient of p at z, which for our p means that u is in C and ⟨u, z⟩ = p(z). Any other u′ in C
# has ⟨u′, z⟩ ≤ p(z), so ⟨u′ − u, v − u⟩ ≤ 0. That is the condition for u to be the point of C nearest to v.
# For the lasso, it says that what soft-thresholding takes away is v clipped to the box.

# %%
v = np.array([3.0, -0.5, -2])
assert np.allclose(v - reference.prox(v, beta=1, rho=0), np.clip(v, -1, 1))

z = reference.prox(v, beta=1, rho=0.25)
assert np.isclose((v - z) @ z, reference.penalty(z, beta=1, rho=0.25))

# %% [markdown]
# ## Why "augmented Lagrangian"?
#
# Give the constraint of (D) a multiplier x, and *augment* the Lagrangian with a square:
#
# $$ L_σ(ξ, u; x) = \tfrac12 ‖ξ‖^2 + ⟨b, ξ⟩ + p^*(u) − ⟨x, A^T ξ + u⟩ + \frac{σ}{2} ‖A^T ξ + u‖^2. $$
#
# The method of multipliers minimises this over ξ and u, and then sets x ← x − σ(Aᵀξ + u). With
# v = x/σ − Aᵀξ, the last two terms are σ‖u − v‖²/2 − ‖x‖²/2σ. So the best u is the point of C nearest to v,
# and by Moreau's identity
#
# $$ u = v − \operatorname{Prox}_p(v), \qquad x − σ(A^T ξ + u) = σ(v − u) = σ \operatorname{Prox}_p(v). $$
#
# The right side is tutorial 5's x(ξ), with x̃ = x. And at this u, σ‖u − v‖²/2 is ‖x(ξ)‖²/2σ, so the
# Lagrangian is exactly ψ(ξ). The two methods are the same, and the coefficients are the multipliers of the
# dual problem. This is **Algorithm 1**, SSNAL: the semismooth Newton augmented Lagrangian method.

# %%
A, b, x, xi, sigma = np.array([[3.0, 1.0]]), np.array([2.0]), np.array([1.0, -1.0]), np.array([-2.0]), 2
v = x / sigma - A.T @ xi
u = v - reference.prox(v, beta=1, rho=1)
violation = A.T @ xi + u
lagrangian = xi @ xi / 2 + b @ xi - x @ violation + sigma * violation @ violation / 2

assert np.isclose(lagrangian, reference.psi(A, b, xi, beta=1, rho=1, x_tilde=x, sigma=sigma))
assert np.allclose(x - sigma * violation, reference.prox(x - sigma * A.T @ xi, sigma, sigma))

# %% [markdown]
# ## Choosing σ, and stopping Newton early
#
# σ must suit the units of A. A safe start is σ₀ = 1/‖A‖₂², where ‖A‖₂ is the largest singular value, since
# the eigenvalues of V then lie between 1 and 2. Triple it each round, up to 10⁸σ₀: beyond that, rounding in
# x − σAᵀξ costs too many digits.
#
# Our loop is complete as it stands, but there is no point in solving an early subproblem exactly. In round
# k = 0, 1, …, the paper lets Newton's method stop once ‖∇ψ(ξ)‖ is below each of three bounds:
#
# $$ \text{(A)}\ \ \frac{ε_k}{\sqrt σ}, \qquad \text{(B1)}\ \ δ_k \sqrt σ\,‖A^T ξ + u‖, \qquad
#    \text{(B2)}\ \ δ'_k\,‖A^T ξ + u‖. $$
#
# Here u is the best one for the present ξ, so ‖Aᵀξ + u‖ = ‖x(ξ) − x̃‖/σ.
#
# The numbers $ε_k$ and $δ_k$ must have finite sums, and $δ'_k$ must tend to zero. (A) ensures convergence.
# The other two keep its speed, by holding ‖∇ψ‖ to a shrinking fraction of the move that x is about to make.
# `reference.ssnal` chooses the sequences
#
# $$ δ_k = \frac{1}{2(k + 1)^2}, \qquad ε_k = δ_k \sqrt{σ_0}\,‖b‖, \qquad δ'_k = δ_k \sqrt{σ_0}. $$
#
# In the run below, 1/‖A‖₂² is about 0.1, but we start from σ₀ = 1 to have round numbers. In its table, "gap"
# is a bound on the relative error in P, which the next tutorial derives.


# %%
def newton_tolerance(k: int, move: float, sigma: float, sigma0: float, b: np.ndarray) -> float:
    """The least of the three bounds. `move` is ‖x(ξ) − x̃‖."""
    delta = 0.5 / (k + 1) ** 2
    epsilon, delta_prime = delta * np.sqrt(sigma0) * np.linalg.norm(b), delta * np.sqrt(sigma0)
    return min(epsilon / np.sqrt(sigma), delta * move / np.sqrt(sigma), delta_prime * move / sigma)


# %%
rng = np.random.default_rng(0)
A = rng.standard_normal((60, 300)) / np.sqrt(60)
b = A[:, :10] @ np.repeat([3, -2], 5) + 0.05 * rng.standard_normal(60)
beta, rho = 0.5, 0.004

growing = reference.ssnal(A, b, beta, rho, sigma0=1, growth=3, tol=1e-9)
table = Table("round k", "σ", "Newton steps", "gap", "gap / last gap", title="Algorithm 1, with σ tripling")
ratios = []
for k, (before, now) in enumerate(pairwise(growing.history)):
    ratios.append(now.gap / before.gap)
    table.add_row(str(k), f"{now.sigma:g}", str(now.newton_steps), f"{now.gap:.1e}", f"{ratios[-1]:.4f}")
    assert np.allclose(now.x, before.x - now.sigma * (A.T @ now.xi + now.u))
    slope, move = np.linalg.norm(now.xi + b - A @ now.x), np.linalg.norm(now.x - before.x)
    assert slope <= newton_tolerance(k, move, now.sigma, 1, b)
rich.print(table)

fixed = reference.ssnal(A, b, beta, rho, sigma0=1, growth=1, tol=1e-9)
assert growing.converged
assert len(fixed.history) > 3 * len(growing.history)
assert sum(it.newton_steps for it in growing.history) < sum(it.newton_steps for it in fixed.history)
assert ratios[-1] < ratios[-2] < ratios[-3] < 0.1
assert growing.history[-1].newton_steps <= 2
assert np.allclose(growing.x, rounds(A, b, beta, rho, [3**k for k in range(8)])[-1])

# %% [markdown]
# The ratio of each gap to the last falls as σ grows, as it did by hand, and as **Theorem 2** says of the
# distance to the solution. And the last round, with the largest σ, costs next to nothing. It starts on the
# right piece, because the earlier rounds have already found the clusters.
#
# ## Tall data: the primal method
#
# ξ has an entry for each row. That is ideal for wide data, with m ≪ n. For tall data, the paper's
# **Algorithm 3** (p-SSNAL) applies the same ideas to the primal problem. It splits x into two copies,
#
# $$ \text{(P′)} \qquad \text{minimise}\quad \tfrac12 ‖Ax − b‖^2 + p(z)
#    \quad \text{subject to}\quad x − z = 0, $$
#
# and gives the constraint a multiplier, which it calls y. (That is no longer the input of a prox.) Each round
# minimises the augmented Lagrangian, plus one more term:
#
# $$ φ(x) = \tfrac12 ‖Ax − b‖^2 + p(z) − ⟨y, x − z⟩ + \frac{σ}{2} ‖x − z‖^2
#    + \frac{1}{2σ} ‖x − \tilde x‖^2. $$
#
# Here z is the best one for x, which by completing the square is z = $\operatorname{Prox}_{p/σ}(x − y/σ)$. As
# with ψ, we may hold that minimiser fixed while we differentiate once. To differentiate again, we need its
# derivative M, which is tutorial 4's matrix at x − y/σ, with the penalties β/σ and ρ/σ:
#
# $$ ∇φ(x) = A^T(Ax − b) − y + σ(x − z) + \frac{x − \tilde x}{σ},
#    \qquad U = A^T A + σ(I − M) + \frac{I}{σ}. $$
#
# Newton's method and Armijo's rule are as before, with U in place of V. The round ends with y ← y − σ(x − z)
# and x̃ ← x. The paper's criterion (A2) lets Newton's method stop once ‖∇φ‖ ≤ ($ε_k$/σ)·min(1, d), where d is
# the distance that (x, z, y) has moved in this round.
#
# Why the last term of φ, the *proximal term*? σ(I − M) stiffens every direction except those along the
# non-zero clusters, which it leaves to AᵀA. If the clusters' summed columns are dependent, as they must be
# when they outnumber the rows, some direction has no curvature at all. Then only I/σ makes U invertible
# (**Proposition 8**). ψ needed no such help, since it has ½‖ξ‖². The term is centred on the last x, so it
# vanishes at the solution.


# %%
def primal_newton(x: np.ndarray, x_tilde: np.ndarray, y: np.ndarray, sigma: float) -> tuple:
    """φ, ∇φ and U for the problem above."""
    at = x - y / sigma, beta / sigma, rho / sigma
    z, M, identity = reference.prox(*at), reference.jacobian(*at), np.eye(len(x))
    r, d, step = A @ x - b, x - z, x - x_tilde
    phi = r @ r / 2 + reference.penalty(z, beta, rho) - y @ d + sigma * d @ d / 2 + step @ step / (2 * sigma)
    return phi, A.T @ r - y + sigma * d + step / sigma, A.T @ A + sigma * (identity - M) + identity / sigma


x, x_tilde, y = rng.standard_normal((3, 300))
phi, gradient, U = primal_newton(x, x_tilde, y, sigma=2)
assert np.isclose(phi, reference.phi(A, b, x, beta, rho, x_tilde=x_tilde, y_tilde=y, sigma=2))
assert np.allclose(gradient, reference.grad_phi(A, b, x, beta, rho, x_tilde=x_tilde, y_tilde=y, sigma=2))
assert np.allclose(U, reference.hessian_phi(A, x, beta, rho, y_tilde=y, sigma=2))
assert np.isclose(np.linalg.eigvalsh(U)[0], 1 / 2)  # without the proximal term, it would be 0

# %% [markdown]
# ## Wide or tall?
#
# V is m × m, and U is n × n. The rows enter U and ∇φ only through AᵀA and Aᵀb. So once those are formed, a
# primal step costs the same however many rows there are.
#
# `clkit.solve` has fast versions of both, and records each step in `history`.

# %%
table = Table("data", "method", "Newton steps", "largest system", "objective", title="Dual and primal")
for m, n in [(20, 300), (3000, 20)]:
    X = rng.standard_normal((m, n)) / np.sqrt(m)
    target = X[:, :10] @ np.repeat([3, -2], 5) + 0.05 * rng.standard_normal(m)
    results = [clkit.solve(X, target, 0.3, 0.3 / n, method=name) for name in ("ssnal", "p-ssnal")]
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
left.set(title="A growing σ saves rounds", xlabel="rounds done", ylabel="gap")
right.set(title="At high accuracy it saves work too", xlabel="Newton steps in all")
left.legend()
plt.show()

# %% tags=["remove-cell"]
picture = Path(mkdtemp(prefix="clkit-"), "06_augmented_lagrangian.png")
figure.savefig(picture)
print(f"The figure is in {picture}")

# %% [markdown]
# ## Exercise
#
# Write p-SSNAL for the hand example, P(x) = ½(x − 3)² + |x|. Start from x = y = 0, where y is the multiplier
# of x − z = 0. For σ = 1, 3, 9, …, set x̃ = x, take Newton steps with `reference.grad_phi` and
# `reference.hessian_phi`, and then update
#
# $$ z = \operatorname{Prox}_{p/σ}(x − y/σ), \qquad y ← y − σ(x − z). $$
#
# Full steps will do here. x and z should tend to 2. What does y tend to, and what does it mean?
#
# The solution is in `solutions/06_augmented_lagrangian.py`. Next: how we know when to stop.
