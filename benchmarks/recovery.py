"""Held-out error and cluster recovery beside LassoCV, on the seven scenarios at k = 3.

Each figure is a mean over five seeds, with 400 rows to train and 2,000 to test. The error is divided
by that of the true coefficients. The adjusted Rand index compares the partitions by equal value.
"""

import warnings

import numpy as np
from common import header, row
from sklearn.linear_model import LassoCV
from sklearn.metrics import adjusted_rand_score, mean_squared_error

from clkit import ClusteredLassoCV, ClusteredRegressor
from clkit.data import load_example

MODELS = {
    "LassoCV": LassoCV(max_iter=100_000),
    "ClusteredLassoCV": ClusteredLassoCV(),
    "with refit and 1se, as `clkit cv`": ClusteredLassoCV(refit=True, rule="1se"),
    "ClusteredRegressor, as `clkit fit`": ClusteredRegressor(),
}


def scores(number: int, seed: int) -> list[tuple[float, float]]:
    data = load_example(f"scenario{number}", 3, 2400, seed)
    X, y, found = data.X[400:], data.y[400:], []
    for model in MODELS.values():
        model.fit(data.X[:400], data.y[:400])
        coef = model.coef_ if hasattr(model, "coef_") else model.groups_["effect"]
        labels = (np.unique(x, return_inverse=True)[1] for x in (data.truth, coef))
        error = mean_squared_error(y, model.predict(X)) / mean_squared_error(y, X @ data.truth)
        found.append((error, adjusted_rand_score(*labels)))
    return found


if __name__ == "__main__":
    warnings.filterwarnings("ignore", "The number of unique classes")
    header("scenario", *(f"{name}: error, ARI" for name in MODELS))
    for number in range(1, 8):
        means = np.mean([scores(number, seed) for seed in range(5)], axis=0)
        row(number, *(f"{error:.2f}, {ari:.2f}" for error, ari in means))
