# %% [markdown]
# # Solution 2: OSCAR's weights
#
# Sort the *magnitudes*. The k-th largest is the maximum in its n − k pairs with smaller ones, and is never
# subtracted, so its weight is n − k. For (2, −7, 1, 4) the sum is 3·7 + 2·4 + 1·2 + 0·1 = 31.
#
# OSCAR sees only magnitudes, so (3, −3) costs it the same as (3, 3), and is one cluster. To the clustered
# lasso those two numbers are 6 apart.

# %%
from itertools import combinations

import numpy as np

from clkit import reference


def oscar(x: np.ndarray) -> float:
    return float(np.arange(len(x))[::-1] @ np.sort(np.abs(x))[::-1])


by_hand = oscar(np.array([2, -7, 1, 4]))
print(f"OSCAR's sum for (2, -7, 1, 4) is {by_hand:g}")
assert by_hand == 31

x = np.random.default_rng(0).standard_normal(200)
assert np.isclose(oscar(x), sum(max(pair) for pair in combinations(np.abs(x), 2)))

assert oscar(np.array([3, -3])) == oscar(np.array([3, 3]))
assert reference.pairwise_sum([3, -3]) == 6
