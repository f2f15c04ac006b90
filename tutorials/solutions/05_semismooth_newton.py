# %% [markdown]
# # Solution 5: the price of a large σ
#
# The objective improves with σ, but the Newton steps multiply. V = I + σZZᵀ has curvature 1 in most
# directions, and of the order of σ along the clusters that it knows of. When a step crosses a kink and wakes
# a new cluster, ψ turns upwards about σ times more sharply than the model expected. The line search then cuts
# the step short, so that each step discovers only a little. The cure is to start close to the answer.

# %%
import numpy as np

from clkit import reference

rng = np.random.default_rng(0)
A = rng.standard_normal((60, 300)) / np.sqrt(60)
b = A[:, :10] @ np.repeat([3, -2], 5) + 0.05 * rng.standard_normal(60)
beta, rho = 0.5, 0.004

counts, objectives = [], []
for sigma in (1, 10, 100, 1000):
    given = {"beta": beta, "rho": rho, "x_tilde": np.zeros(300), "sigma": sigma}
    steps, xi = next(
        (j, xi)
        for j, xi in enumerate(reference.ssn(A, b, np.zeros(60), **given))
        if np.linalg.norm(reference.grad_psi(A, b, xi, **given)) < 1e-8
    )
    x = sigma * reference.prox(-A.T @ xi, beta, rho)
    counts.append(steps)
    objectives.append(reference.primal_objective(A, b, x, beta, rho))
    print(f"sigma = {sigma:4}: {steps:2} Newton steps, objective {objectives[-1]:.6f}")

assert (np.diff(objectives) < 0).all()
assert counts[-1] > 3 * counts[0]
