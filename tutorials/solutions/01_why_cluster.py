# %% [markdown]
# # Solution 1: when the bet is wrong
#
# The lasso wins. Two coefficients stand far from all the others, which is just what the pairwise term
# charges most for. It lowers the bill by sharing sensor 0's effect with the five sensors that resemble it,
# although they have no effect of their own. Being in a cluster does not show that a feature matters.

# %%
import numpy as np

import clkit

truth = np.zeros(18)
truth[[0, 12]] = 18, -12
rng = np.random.default_rng(1)
A = np.repeat(rng.standard_normal((50, 3)), 6, axis=1) + 0.2 * rng.standard_normal((50, 18))
b = A @ truth + 1.5 * rng.standard_normal(50)

lasso, clustered = (clkit.solve(A, b, beta=10, rho=rho).x for rho in (0, 1))
for name, x in [("lasso", lasso), ("clustered lasso", clustered)]:
    print(f"{name}: error {np.linalg.norm(x - truth):.1f}, first six sensors {x[:6].round(1)}")

assert np.linalg.norm(lasso - truth) < np.linalg.norm(clustered - truth)
assert clustered[0] < lasso[0]
assert (clustered[1:6] > 0).all()
