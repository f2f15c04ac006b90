# %% [markdown]
# # Solution 12: a level with no claims
#
# The penalty moves ρ claims from the top level to the bottom one, so the means are ρ and 10 − ρ. They fuse at
# ρ = 5. As ρ falls to zero, x₀ = log ρ falls without end. So the penalty is what keeps this coefficient
# finite. At ρ = 0 every x can be bettered and there is no solution, and clkit says so.

# %%
import numpy as np

import clkit

for rho, means in [(0.01, [0.01, 9.99]), (1, [1, 9]), (5, [5, 5]), (8, [5, 5])]:
    x = clkit.solve(np.eye(2), [0, 10], beta=0, rho=rho, loss="poisson", tol=1e-10).x
    print(f"rho = {rho:4g}: the means are {np.exp(x).round(2)}")
    assert np.allclose(np.exp(x), means, atol=1e-4)

refusal = None
try:
    clkit.solve(np.eye(2), [0, 10], beta=0, rho=0, loss="poisson")
except ValueError as error:
    refusal = error
print(f"rho =    0: {refusal}")
assert list(refusal.columns) == [0]
