# %% [markdown]
# # Solution 13: how small a difference can be seen
#
# The cost is (w/2)·d²/9, where d is the difference of the two observed means. d has the mean 1 and the
# variance 18/w, so d² is 1 + 18/w on average, and the cost is 1 + w/18. That reaches 8 at w = 126.
#
# Even then the two stay apart a little under half of the time. To be fairly sure, they need three times as
# many parcels. So a quiet depot will often share a group with one that differs from it a little.

# %%
import numpy as np

rng = np.random.default_rng(0)
apart = {}
for w in (20, 126, 378):
    d = rng.normal(1, 3, (2000, w)).mean(axis=1) - rng.normal(0, 3, (2000, w)).mean(axis=1)
    costs = w / 2 * d**2 / 9
    apart[w] = np.mean(costs > 8)
    print(f"w = {w:3}: the mean cost is {costs.mean():4.1f}, and they stay apart in {apart[w]:.0%} of tables")
    assert np.isclose(costs.mean(), 1 + w / 18, rtol=0.1)

assert apart[20] < 0.1
assert 0.35 < apart[126] < 0.5
assert apart[378] > 0.9
