# %% [markdown]
# # 5. Semismooth Newton on one subproblem
#
# Newton's method has two well-known drawbacks: it needs a smooth function, and each step solves a large
# linear system. Our objective has corners, and may have a million unknowns. **How can Newton's method work
# here at all, let alone cheaply?**
#
# Start with an easier problem. Given a guess x̃ and a number σ > 0, add a term that keeps x near the guess:
#
#     minimise  ½‖Ax − b‖² + p(x) + ‖x − x̃‖² / 2σ.
#
# Tutorial 6 will solve a short sequence of these. Here we solve one.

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
# ## An equation for the residual
#
# Suppose that we knew the residual ξ = Ax − b at the solution. Then we would know the gradient Aᵀξ of the
# first term, and could put the linear function ⟨Aᵀξ, x⟩ in its place. What is left is a prox:
#
#     x(ξ) = σ Prox_p(x̃/σ − Aᵀξ).
#
# The right ξ is the one that agrees with the x that it produces, so we must solve
#
#     ∇ψ(ξ) = ξ + b − A x(ξ) = 0.
#
# As the name says, the left side is the gradient of a function ψ (§3.2 of the paper), which is strongly
# convex. There are only m unknowns now, and the corners of p have become kinks in a continuous gradient.
# With M from tutorial 4, the chain rule gives its derivative, and the Newton step h:
#
#     V = I + σ A M Aᵀ,    V h = −∇ψ(ξ).
#
# M is a projector, so V is positive definite, and the step always exists.
#
# ## One row, by hand
#
# Take A = (3 1), b = 2, x̃ = 0 and β = ρ = σ = 1. Then ξ is a number, and for ξ ≤ 0 there are three pieces:
#
# | where        | x(ξ)               | ∇ψ(ξ)   | V  |
# |--------------|--------------------|---------|----|
# | −½ ≤ ξ       | (0, 0)             | ξ + 2   | 1  |
# | −1 ≤ ξ ≤ −½  | (−2ξ − 1, −2ξ − 1) | 9ξ + 6  | 9  |
# | ξ ≤ −1       | (−3ξ − 2, −ξ)      | 11ξ + 8 | 11 |
#
# Each step jumps to the root of the line that it stands on: from 0 to −2, then to −8/11, then to −2/3. That
# last root lies on its own piece, so it is the exact answer.

# %%
tiny = {"beta": 1, "rho": 1, "x_tilde": [0, 0], "sigma": 1}
xi, visited = np.zeros(1), []
table = Table("step", "ξ", "∇ψ(ξ)", "V", title="Newton's method on one row")
for step in range(4):
    gradient, V = reference.grad_psi([[3, 1]], [2], xi, **tiny), reference.hessian_psi([[3, 1]], xi, **tiny)
    table.add_row(str(step), f"{xi.item():.4f}", f"{gradient.item():z.4f}", f"{V.item():g}")
    visited.append((xi.item(), gradient.item(), V.item()))
    xi = xi - np.linalg.solve(V, gradient)
rich.print(table)

assert np.allclose(visited, [(0, 2, 1), (-2, -14, 11), (-8 / 11, -6 / 11, 9), (-2 / 3, 0, 9)])

# %% [markdown]
# ## The superlinear finish
#
# Our first step overshot, and in more dimensions such steps can go round in circles. So the paper's
# **Algorithm 2**, `reference.ssn`, halves a step until ψ falls by enough. Here it is on 60 rows and 300
# columns.

# %%
rng = np.random.default_rng(0)
m, n, beta, rho, sigma = 60, 300, 0.5, 0.004, 2
A = rng.standard_normal((m, n)) / np.sqrt(m)
b = A[:, :10] @ np.repeat([3, -2], 5) + 0.05 * rng.standard_normal(m)
given = {"beta": beta, "rho": rho, "x_tilde": np.zeros(n), "sigma": sigma}

iterates = list(reference.ssn(A, b, np.zeros(m), **given))
sizes = [np.linalg.norm(reference.grad_psi(A, b, xi, **given)) for xi in iterates]
values = [reference.psi(A, b, xi, **given) for xi in iterates]
last = int(np.argmax(np.array(sizes) < 1e-12))  # any further steps only stir the rounding errors
points = [sigma * reference.prox(-A.T @ xi, beta, rho) for xi in iterates]
Ms = [reference.jacobian(-A.T @ xi, beta, rho) for xi in iterates]

table = Table("step", "ψ", "‖∇ψ‖", "non-zeros", "clusters", "final M?", title="Algorithm 2")
for j in range(last + 1):
    counts = np.count_nonzero(points[j]), np.linalg.matrix_rank(Ms[j])
    settled = "yes" if np.array_equal(Ms[j], Ms[last]) else ""
    table.add_row(str(j), f"{values[j]:.7f}", f"{sizes[j]:.1e}", *map(str, counts), settled)
rich.print(table)

assert (np.diff(values[: last + 1]) < 0).all()
assert sizes[1] > sizes[0]  # ψ always falls, but its gradient need not
assert np.array_equal(Ms[last - 1], Ms[last])
assert sizes[last] < 1e-9 * sizes[last - 1]

# %% [markdown]
# The early steps are a search for the right clusters. Once Newton's method stands on the right piece, its
# linear model is exact, and one step gains all the remaining digits. **Theorem 3** promises such a
# *superlinear* finish, in which the ratio of one error to the last tends to zero, even if the linear systems
# are solved only roughly. Gradient descent, given as many steps, is still far away.

# %%
lipschitz = 1 + sigma * np.linalg.norm(A, 2) ** 2
xi, descent = np.zeros(m), []
for _ in range(41):
    gradient = reference.grad_psi(A, b, xi, **given)
    descent.append(np.linalg.norm(gradient))
    xi = xi - gradient / lipschitz
assert descent[last] > 1e9 * sizes[last]

# %% [markdown]
# ## Second-order sparsity: why a step is cheap
#
# M averages over t non-zero clusters. So AMAᵀ = ZZᵀ, where Z has one column for each cluster: the sum of its
# columns of A, divided by the root of their number. (§3.3 writes Z as two parts, A_γ for the clusters of one
# and A_αŨ for the rest.) The other columns of A never enter. Better still, the Woodbury identity
#
#     (I + σZZᵀ)⁻¹ = I − Z (I/σ + ZᵀZ)⁻¹ Zᵀ
#
# leaves a system of only t × t. The sparser and more clustered the solution, the cheaper the step. The paper
# calls this *second-order sparsity*.

# %%
xi = iterates[last - 1]
blocks = clkit.jacobian(-A.T @ xi, beta, rho).blocks
Z = np.column_stack([A[:, block].sum(axis=1) / np.sqrt(len(block)) for block in blocks])
t, used = len(blocks), sum(map(len, blocks))

gradient = reference.grad_psi(A, b, xi, **given)
h = Z @ np.linalg.solve(np.eye(t) / sigma + Z.T @ Z, Z.T @ gradient) - gradient
print(f"The last step uses {used} of the {n} columns, and solves a {t} × {t} system in place of {m} × {m}.")

assert t < used < m
assert np.allclose(np.eye(m) + sigma * Z @ Z.T, reference.hessian_psi(A, xi, **given))
assert np.allclose(xi + h, iterates[last], rtol=0, atol=1e-12)

# %%
figure, (left, right) = plt.subplots(1, 2, figsize=(10, 4), layout="constrained")
grid = np.linspace(-2.2, 0.2, 121)
left.axhline(0, color="0.8")
left.plot(grid, [reference.grad_psi([[3, 1]], [2], [value], **tiny) for value in grid], color="0.3")
for step, (place, height, _) in enumerate(visited):
    left.plot(place, height, "o", color="C0")
    offset = (-10, 6) if step == 3 else (5, -13)
    left.annotate(str(step), (place, height), xytext=offset, textcoords="offset points")
left.set(title="One row: three pieces, three steps", xlabel="ξ", ylabel="∇ψ(ξ)")
right.semilogy(sizes[: last + 1], "o-", label="semismooth Newton")
right.semilogy(descent, label="gradient descent")
right.set(title="Sixty rows", xlabel="step", ylabel="norm of ∇ψ")
right.legend()
picture = Path(mkdtemp(prefix="clkit-"), "05_semismooth_newton.png")
figure.savefig(picture)
print(f"The figure is in {picture}")
plt.show()

# %% [markdown]
# ## Exercise
#
# A larger σ weakens the added term, and so brings the subproblem closer to the problem that we care about.
# Why not make σ huge? On the 60 × 300 problem, take σ = 1, 10, 100 and 1000. For each, count the Newton steps
# until ‖∇ψ‖ < 1e-8, and evaluate x(ξ) with `reference.primal_objective`. Use V to explain what you see.
#
# The solution is in `solutions/05_semismooth_newton.py`. Next: how to have a large σ without paying for it.
