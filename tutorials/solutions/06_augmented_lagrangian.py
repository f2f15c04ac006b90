# %% [markdown]
# # Solution 6: p-SSNAL in one unknown
#
# y tends to −1. That is the gradient Aᵀ(Ax − b) = 2 − 3 of the data term at the solution, which the penalty's
# slope of +1 balances. In the dual method the multiplier was the solution. In the primal method it is the
# force between the two halves of the objective.

# %%
import numpy as np

from clkit import reference

A, b, beta, rho = np.eye(1), np.array([3.0]), 1, 0
x, y = np.zeros(1), np.zeros(1)
for sigma in [3**k for k in range(7)]:
    x_tilde = x
    for _ in range(5):
        gradient = reference.grad_phi(A, b, x, beta, rho, x_tilde=x_tilde, y_tilde=y, sigma=sigma)
        x = x - np.linalg.solve(reference.hessian_phi(A, x, beta, rho, y_tilde=y, sigma=sigma), gradient)
    z = reference.prox(sigma * x - y, beta, rho) / sigma
    y = y - sigma * (x - z)
    print(f"sigma = {sigma:3}: x = {x.item():.8f}, z = {z.item():.8f}, y = {y.item():.8f}")

assert np.allclose([x, z], 2, rtol=0, atol=1e-8)
assert np.allclose(y, -1)
assert np.allclose(y, A.T @ (A @ x - b))
