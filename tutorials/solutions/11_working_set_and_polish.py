# %% [markdown]
# # Solution 11: zeros that can only leave together
#
# Take b = (2, 2, 2), β = 1 and ρ = 2. Each coefficient feels a force of 2. One alone must break its tie to
# zero and two more ties, so it gains 2 − 1 − 4 = −3. Two gain 4 − 2 − 4 = −2. All three break no tie with
# each other, and gain 6 − 3 = 3. The solution is (1, 1, 1).
#
# A working set of any two columns has β′ = 3, so it stays at zero, round after round. That is why W must
# always hold the whole of a split that gains.

# %%
import numpy as np

import clkit
from clkit import reference

A, b, beta, rho = np.eye(3), np.full(3, 2.0), 1, 2
on_two = clkit.solve(A[:, :2], b, beta + rho, rho).x
on_all = clkit.solve(A, b, beta, rho).x
print(f"On two columns the solution is {on_two}, and on all three it is {on_all}")

assert not on_two.any()
assert np.allclose(on_all, 1)
assert reference.best_split(A, b, np.zeros(3), beta, rho).tolist() == [1, 1, 1]
