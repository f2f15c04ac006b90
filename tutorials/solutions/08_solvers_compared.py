# %% [markdown]
# # Solution 8: the polish
#
# Let E have one column of zeros and ones for each non-zero cluster, so that x = Ez, and let Z = AE. While the
# order and the signs hold, p(x) = ⟨c, z⟩. Here c sums β·sign(xᵢ) + ρw over each cluster, where an entry's w
# is that of its rank. Setting the gradient of ½‖Zz − b‖² + ⟨c, z⟩ to zero gives
#
# $$ Z^T Z z = Z^T b − c. $$
#
# The gap drops to the level of rounding. We never have to trust the clusters: the gap is valid at any point,
# so if they were wrong it would say so, as it does below when we leave one out.

# %%
import numpy as np
from sklearn.datasets import load_diabetes
from sklearn.preprocessing import PolynomialFeatures, minmax_scale

import clkit
from clkit import reference

X, y = load_diabetes(return_X_y=True)
A, b = PolynomialFeatures(4).fit_transform(minmax_scale(X[:200], (-1, 1))), y[:200]
n, beta = A.shape[1], 0.01 * np.abs(A.T @ b).max()
rho = beta / n
rough = clkit.solve(A, b, beta, rho, method="apg", tol=1e-4)

slopes = beta * np.sign(rough.x)
slopes[np.argsort(-rough.x)] += rho * reference.weights(n)
indicators = np.column_stack([np.isin(np.arange(n), cluster.indices) for cluster in rough.clusters])


def polished_gap(E: np.ndarray) -> float:
    Z = A @ E
    z = np.linalg.solve(Z.T @ Z, Z.T @ b - slopes @ E)
    return reference.certified_gap(A, b, E @ z, beta, rho)


right, wrong = polished_gap(indicators), polished_gap(indicators[:, :-1])
print(f"Gap: {rough.gap:.0e} from APG, {right:.0e} polished, {wrong:.0e} with a cluster left out")
assert right < 1e-10 < rough.gap < wrong
