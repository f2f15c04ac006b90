# %% [markdown]
# # 5. Semismooth Newton on one subproblem
#
# Newton's method has two well-known drawbacks: it needs a smooth function, and each step solves a large
# linear system. Our objective has corners, and may have a million unknowns. **How can Newton's method work
# here at all, let alone cheaply?**
#
# Start with an easier problem. Given a guess x̃ and a number σ > 0, add a term that keeps x near the guess:
#
# $$ \text{minimise}\quad \tfrac12 ‖Ax − b‖^2 + p(x) + \frac{1}{2σ} ‖x − \tilde x‖^2. $$
#
# Tutorial 6 will solve a short sequence of these. Here we solve one.

# %%
from pathlib import Path
from tempfile import mkdtemp
from typing import NamedTuple

import matplotlib.pyplot as plt
import numpy as np
import rich
from rich.table import Table

import clkit
from clkit import reference

# %% [markdown]
# ## The dual function ψ
#
# Without A, this would be a prox. So we take A out of the square. For any vector r, the expression
# ⟨ξ, r⟩ − ½‖ξ‖² is largest at ξ = r, where it is ½‖r‖². With r = Ax − b, our problem is therefore
#
# $$ \min_x \max_ξ\ ⟨ξ, Ax − b⟩ − \tfrac12 ‖ξ‖^2 + p(x) + \frac{1}{2σ} ‖x − \tilde x‖^2. $$
#
# This is strongly convex in x and strongly concave in ξ, so we may swap the two, and minimise over x first.
# The terms in x are ⟨Aᵀξ, x⟩ + p(x) + ‖x − x̃‖²/2σ. Complete the square, and their minimiser is a prox:
#
# $$ x(ξ) = \operatorname{Prox}_{σp}(y), \qquad y = \tilde x − σA^T ξ. $$
#
# What is their least value? Stretch x = x(ξ) by a factor c > 0. Since p(cx) = cp(x), the terms become
#
# $$ c\,\big(⟨A^T ξ, x⟩ + p(x)\big) + \frac{‖cx − \tilde x‖^2}{2σ}. $$
#
# This is least at c = 1, so its derivative in c is zero there. That gives ⟨Aᵀξ, x⟩ + p(x) = ⟨x̃ − x, x⟩/σ.
# Add ‖x − x̃‖²/2σ to both sides, and the least value is (‖x̃‖² − ‖x‖²)/2σ.
#
# It remains to maximise over ξ. Change the sign, and we must *minimise* the paper's function of §3.2:
#
# $$ ψ(ξ) = \tfrac12 ‖ξ‖^2 + ⟨b, ξ⟩ + \frac{‖x(ξ)‖^2 − ‖\tilde x‖^2}{2σ}. $$
#
# ## The gradient of ψ
#
# A small change in ξ also changes x(ξ). But x(ξ) is a unique minimiser, so that has no effect to first order
# (Danskin's theorem). We may hold x fixed, differentiate the min–max expression in ξ, and change the sign:
#
# $$ ∇ψ(ξ) = ξ + b − A\,x(ξ). $$
#
# So ∇ψ(ξ) = 0 says that ξ is the residual of the x that it produces, and that x solves the subproblem. There
# are only m unknowns now, and the corners of p have become mere kinks in a continuous gradient.


# %%
class Subproblem(NamedTuple):
    A: np.ndarray
    b: np.ndarray
    beta: float
    rho: float
    x_tilde: np.ndarray
    sigma: float


def prox_arguments(sub: Subproblem, xi: np.ndarray) -> tuple[np.ndarray, float, float]:
    """y, σβ and σρ: the arguments that make `prox` the prox of σp at y."""
    return sub.x_tilde - sub.sigma * sub.A.T @ xi, sub.sigma * sub.beta, sub.sigma * sub.rho


def psi(sub: Subproblem, xi: np.ndarray) -> float:
    x = reference.prox(*prox_arguments(sub, xi))
    return xi @ xi / 2 + sub.b @ xi + (x @ x - sub.x_tilde @ sub.x_tilde) / (2 * sub.sigma)


def grad_psi(sub: Subproblem, xi: np.ndarray) -> np.ndarray:
    return xi + sub.b - sub.A @ reference.prox(*prox_arguments(sub, xi))


# %% [markdown]
# ## The Newton step
#
# Let M be tutorial 4's derivative of the prox of σp at y. A change h in ξ changes y by −σAᵀh, and so changes
# x(ξ) by −σMAᵀh. That gives the derivative V of ∇ψ, and the equation for the Newton step h:
#
# $$ V = I + σAMA^T, \qquad Vh = −∇ψ(ξ). $$
#
# M is an orthogonal projector, so V is positive definite. The step always exists, and it points downhill.
#
# We need not form M, or even V. Let t be the number of blocks over which M averages. Then AMAᵀ = ZZᵀ, where Z
# has one column for each block: the sum of the block's columns of A, divided by the square root of their
# number. The Woodbury identity, which you can check by multiplying out, leaves a system of only t × t:
#
# $$ (I + σZZ^T)^{-1} = I − Z\,(I/σ + Z^T Z)^{-1} Z^T. $$
#
# So with g = ∇ψ(ξ), the step is h = Z(I/σ + ZᵀZ)⁻¹Zᵀg − g. If there are no blocks, then V = I and h = −g.


# %%
def newton_step(sub: Subproblem, xi: np.ndarray) -> np.ndarray:
    blocks, g = clkit.jacobian(*prox_arguments(sub, xi)).blocks, grad_psi(sub, xi)
    Z = np.zeros((len(xi), len(blocks)))
    for j, block in enumerate(blocks):
        Z[:, j] = sub.A[:, block].sum(axis=1) / np.sqrt(len(block))
    return Z @ np.linalg.solve(np.eye(len(blocks)) / sub.sigma + Z.T @ Z, Z.T @ g) - g


# %% [markdown]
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
tiny = Subproblem(np.array([[3.0, 1.0]]), np.array([2.0]), beta=1, rho=1, x_tilde=np.zeros(2), sigma=1)
xi, visited = np.zeros(1), []
table = Table("step", "ξ", "∇ψ(ξ)", "ψ(ξ)", title="Newton's method on one row")
for step in range(4):
    visited.append((xi.item(), grad_psi(tiny, xi).item(), psi(tiny, xi)))
    table.add_row(str(step), *(f"{number:z.4f}" for number in visited[-1]))
    xi = xi + newton_step(tiny, xi)
rich.print(table)

assert np.allclose(visited, [(0, 2, 0), (-2, -14, 8), (-8 / 11, -6 / 11, -119 / 121), (-2 / 3, 0, -1)])

# %% [markdown]
# ## Armijo's rule
#
# In the example above, the step from 0 to −2 overshot, and ψ rose from 0 to 8. In more dimensions such steps
# can go round in circles. So try the step lengths α = 1, ½, ¼, …, and take the first at which ψ falls by at
# least a small share μ of what its slope promises:
#
# $$ ψ(ξ + αh) ≤ ψ(ξ) + μα\,⟨∇ψ(ξ), h⟩, \qquad μ = 10^{-4}. $$
#
# The slope ⟨∇ψ(ξ), h⟩ is negative, so a short enough step always passes. Floating point adds one catch. Very
# near the minimum, a good step gains less than the rounding error in ψ, and could fail the test by chance. So
# add 1e-12·|ψ(ξ)| to the right side.


# %%
def line_search(sub: Subproblem, xi: np.ndarray, h: np.ndarray) -> float:
    now, slope, alpha = psi(sub, xi), grad_psi(sub, xi) @ h, 1.0
    while psi(sub, xi + alpha * h) > now + 1e-4 * alpha * slope + 1e-12 * abs(now):
        alpha /= 2
    return alpha


assert line_search(tiny, np.zeros(1), np.array([-2.0])) == 0.5  # ψ(−1) = −½

# %% [markdown]
# ## Newton's loop
#
# Find h, find α, move to ξ + αh, and repeat. That is the paper's **Algorithm 2**. Before each step, stop if
# ‖∇ψ(ξ)‖ is at most 1e-10·‖b‖. Rounding may never allow that, so after 100 steps return the last ξ, with no
# error. Here it is on 60 rows and 300 columns, where it takes the same steps as `reference.ssn`.


# %%
iterates = []  # only so that we can look at them below


def newton(sub: Subproblem, xi: np.ndarray) -> np.ndarray:
    for _ in range(100):
        iterates.append(xi)
        if np.linalg.norm(grad_psi(sub, xi)) <= 1e-10 * np.linalg.norm(sub.b):
            break
        h = newton_step(sub, xi)
        xi = xi + line_search(sub, xi, h) * h
    return xi


rng = np.random.default_rng(0)
m, n = 60, 300
A = rng.standard_normal((m, n)) / np.sqrt(m)
b = A[:, :10] @ np.repeat([3, -2], 5) + 0.05 * rng.standard_normal(m)
sub = Subproblem(A, b, beta=0.5, rho=0.004, x_tilde=np.zeros(n), sigma=2)

newton(sub, np.zeros(m))
values = [psi(sub, xi) for xi in iterates]
sizes = [np.linalg.norm(grad_psi(sub, xi)) for xi in iterates]
Ms = [reference.jacobian(*prox_arguments(sub, xi)) for xi in iterates]

table = Table("step", "ψ", "‖∇ψ‖", "non-zeros", "clusters", "final M?", title="Algorithm 2")
for j, M in enumerate(Ms):
    counts = np.count_nonzero(M.diagonal()), np.linalg.matrix_rank(M)
    settled = "yes" if np.array_equal(M, Ms[-1]) else ""
    table.add_row(str(j), f"{values[j]:.7f}", f"{sizes[j]:.1e}", *map(str, counts), settled)
rich.print(table)

assert np.allclose(iterates, list(reference.ssn(xi=np.zeros(m), **sub._asdict()))[: len(iterates)])
assert (np.diff(values) < 0).all()
assert sizes[1] > sizes[0]  # ψ always falls, but its gradient need not
assert np.array_equal(Ms[-2], Ms[-1])
assert sizes[-1] < 1e-9 * sizes[-2]

# %% [markdown]
# ## The superlinear finish
#
# The early steps are a search for the right clusters. Once Newton's method stands on the right piece, its
# linear model is exact, and one step gains all the remaining digits. **Theorem 3** promises such a
# *superlinear* finish, in which the ratio of one error to the last tends to zero, even if the linear systems
# are solved only roughly. Gradient descent, given as many steps, is still far away.

# %%
lipschitz = 1 + sub.sigma * np.linalg.norm(A, 2) ** 2
xi, descent = np.zeros(m), []
for _ in range(41):
    descent.append(np.linalg.norm(grad_psi(sub, xi)))
    xi = xi - grad_psi(sub, xi) / lipschitz
assert descent[len(sizes) - 1] > 1e9 * sizes[-1]

# %% [markdown]
# ## Second-order sparsity: why a step is cheap
#
# Z is made from the columns of A that lie in non-zero clusters, and the others never enter the system. The
# sparser and more clustered the solution, the cheaper the step. The paper calls this *second-order sparsity*.
# (Its §3.3 writes Z as two parts, $A_γ$ for the clusters of one and $A_α$ Ũ for the rest.)

# %%
blocks = clkit.jacobian(*prox_arguments(sub, iterates[-2])).blocks
t, used = len(blocks), sum(map(len, blocks))
print(f"The last system is made from {used} of the {n} columns, and is {t} × {t} in place of {m} × {m}.")
assert t < used < m

# %%
figure, (left, right) = plt.subplots(1, 2, figsize=(10, 4), layout="constrained")
grid = np.linspace(-2.2, 0.2, 121)
left.axhline(0, color="0.8")
left.plot(grid, [grad_psi(tiny, np.array([value])) for value in grid], color="0.3")
for step, (place, height, _) in enumerate(visited):
    left.plot(place, height, "o", color="C0")
    offset = (-10, 6) if step == 3 else (5, -13)
    left.annotate(str(step), (place, height), xytext=offset, textcoords="offset points")
left.set(title="One row: three pieces, three steps", xlabel="ξ", ylabel="∇ψ(ξ)")
right.semilogy(sizes, "o-", label="semismooth Newton")
right.semilogy(descent, label="gradient descent")
right.set(title="Sixty rows", xlabel="step", ylabel="norm of ∇ψ")
right.legend()
plt.show()

# %% tags=["remove-cell"]
picture = Path(mkdtemp(prefix="clkit-"), "05_semismooth_newton.png")
figure.savefig(picture)
print(f"The figure is in {picture}")

# %% [markdown]
# ## Exercise
#
# A larger σ weakens the added term, and so brings the subproblem closer to the problem that we care about.
# Why not make σ huge? On the 60 × 300 problem, take σ = 1, 10, 100 and 1000. For each, count the Newton steps
# until ‖∇ψ‖ < 1e-8, and evaluate x(ξ) with `reference.primal_objective`. Use V to explain what you see.
#
# The solution is in `solutions/05_semismooth_newton.py`. Next: how to have a large σ without paying for it.
