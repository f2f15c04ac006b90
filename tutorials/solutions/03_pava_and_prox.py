# %% [markdown]
# # Solution 3: the ρ that fuses everything
#
# The shift leaves the mean ȳ alone, and takes ρk(n − k) off the sum of the first k entries. So the condition
# is that the k largest entries of y − ȳ add up to at most ρk(n − k), for each k < n. Those sums are 18.5, 30,
# 40.5, 34 and 23.5. Dividing by 5, 8, 9, 8 and 5, the largest ratio is the last: ρ = 4.7.

# %%
import numpy as np

from clkit import reference

y = np.array([14.0, -3, 22, -20, 15, -7])
k = np.arange(1, len(y))
ratios = np.cumsum(np.sort(y)[::-1] - y.mean())[:-1] / (k * (len(y) - k))
rho = ratios.max()
print(f"The ratios are {ratios}, so everything fuses at rho = {rho:g}")

assert np.isclose(rho, 4.7)
assert len(set(reference.s_rho(y, rho + 1e-9))) == 1
assert len(set(reference.s_rho(y, rho - 1e-9))) == 2
assert np.isclose(rho, reference.dual_norm(y - y.mean(), beta=0, rho=1))  # see tutorial 7
