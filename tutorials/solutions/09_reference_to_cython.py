# %% [markdown]
# # Solution 9: why powers of two
#
# Multiplying by a power of two changes only the exponent, so a point that was exactly on a kink still is.
# Multiplying by 0.1 rounds, and the twins, whose arithmetic differs, can fall on different sides of the kink.
#
# The prox is continuous, so it hardly notices. M jumps there, so the two matrices can be quite different.
# That is not a bug: both belong to the HS-Jacobian 𝓜(y) at the kink, and Newton's method may use either. But
# it would fail a test of equality for no good reason.

# %%
import numpy as np

import clkit
from clkit import reference

cases = np.random.default_rng(0).integers(-4, 5, (100, 5))
disagreements = {}
for scale in (0.125, 0.1):
    disagreements[scale] = 0
    for y in cases:
        point = scale * y, scale * 1, scale * 0.5
        assert np.allclose(clkit.prox(*point), reference.prox(*point), rtol=0, atol=1e-14)
        twins = clkit.jacobian(*point).toarray(), reference.jacobian(*point)
        if not np.allclose(*twins):
            disagreements[scale] += 1
            allowed = reference.jacobian_set(y, beta=1, rho=0.5)
            assert all(any(np.allclose(M, element) for element in allowed) for M in twins)
    print(f"At scale {scale}, the Jacobians differ at {disagreements[scale]} of {len(cases)} points")

assert disagreements[0.125] == 0 < disagreements[0.1]
