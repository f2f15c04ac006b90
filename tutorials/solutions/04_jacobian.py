# %% [markdown]
# # Solution 4: a kink at the threshold
#
# The pair is firmly fused, so PᵀΓP has ½ in every entry. Θ keeps or zeroes each row, and the product is
# symmetric only if both rows are treated alike. So 𝓜(y) holds the zero matrix and the average.
#
# The other two products would move one entry of the pair and leave the other at zero. Near y the two entries
# of the prox are always equal, so no piece behaves like that.

# %%
import numpy as np

from clkit import reference

y, beta, rho = np.array([0.0, 1.0]), 0.5, 1
Thetas = reference.soft_threshold_jacobian_set(reference.s_rho(y, rho), beta)
products = [Theta @ np.full((2, 2), 0.5) for Theta in Thetas]
symmetric = [M for M in products if np.array_equal(M, M.T)]
print(f"{len(symmetric)} of the {len(products)} products are symmetric:", *symmetric, sep="\n")

assert len(products) == 4
assert np.allclose(symmetric, [np.zeros((2, 2)), np.full((2, 2), 0.5)])
assert np.allclose(symmetric, reference.jacobian_set(y, beta, rho))

nearby = y + 0.01 * np.random.default_rng(0).standard_normal((100, 2))
assert all(len(set(reference.prox(u, beta, rho))) == 1 for u in nearby)
assert {tuple(reference.jacobian(u, beta, rho).flat) for u in nearby} == {(0,) * 4, (0.5,) * 4}
