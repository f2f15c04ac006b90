# %% [markdown]
# # Solution 7: what the gap says about predictions
#
# Let d = x − x̂, and let r̂ be the residual at x̂. Expanding the square,
#
# $$ P(x) − P(\hat x) = \tfrac12 ‖Ad‖^2 + \big[\,⟨A^T \hat r, d⟩ + p(x) − p(\hat x)\,\big]. $$
#
# The bracket is not negative, because −Aᵀr̂ is a subgradient of p at the solution. And the left side is at
# most gap·P(x). So ‖Ax − Ax̂‖ ≤ √(2·gap·P(x)).

# %%
import numpy as np

import clkit
from clkit import reference

rng = np.random.default_rng(0)
A = rng.standard_normal((60, 300)) / np.sqrt(60)
b = A[:, :10] @ np.repeat([3, -2], 5) + 0.05 * rng.standard_normal(60)
best = clkit.solve(A, b, 0.1, 0.0005, tol=1e-10)

for limit in (3, 30, 300):
    result = clkit.solve(A, b, 0.1, 0.0005, method="apg", max_iter=limit)
    distance, bound = np.linalg.norm(A @ (result.x - best.x)), np.sqrt(2 * result.gap * result.objective)
    print(f"{limit:3} steps: the predictions are off by {distance:.1e}, and the bound is {bound:.1e}")
    assert distance <= bound

# %% [markdown]
# The coefficients are another matter. With two equal columns and ρ = 0, (2, 0) and (0, 2) are both optimal.
# Both have a gap of zero, and yet they are far apart.

# %%
assert [reference.certified_gap([[1, 1]], [3], x, beta=1, rho=0) for x in ([2, 0], [0, 2])] == [0, 0]
