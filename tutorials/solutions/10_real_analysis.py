# %% [markdown]
# # Solution 10: the diabetes study
#
# The data is from Efron, Hastie, Johnstone and Tibshirani, "Least angle regression", Annals of Statistics,
# 2004. Its columns are in different units, so it needs `standardize=True`.
#
# Fusion gains nothing here that could be told from chance: the best errors at the four fusions differ by much
# less than one standard error. That is no surprise. Age, blood pressure and body mass index have no reason to
# share an effect, and 442 rows are plenty for ten coefficients. Report a sparse model, in which body mass
# index and the serum measurement s5 count most, and say that there was no evidence of groups.

# %%
import numpy as np
from sklearn.datasets import load_diabetes

import clkit

X, y = load_diabetes(return_X_y=True, as_frame=True, scaled=False)
model = clkit.ClusteredLassoCV(alphas=25, fusions=[0, 1, 3, 10], refit=True, rule="1se", standardize=True)
model.fit(X, y)

best = np.array([errors[errors.mean(axis=1).argmin()] for errors in model.mse_path_])  # fusions × folds
means, standard_errors = best.mean(axis=1), best.std(axis=1, ddof=1) / np.sqrt(5)
for fusion, mean, standard_error in zip(model.fusions_, means, standard_errors, strict=True):
    print(f"fusion {fusion:2g}: held-out MSE {mean:.0f} ± {standard_error:.0f}")
for name, value in zip(model.get_feature_names_out(), model.cluster_values_, strict=True):
    print(f"{name:>4}: {value:5.1f} per standard deviation")

assert np.ptp(means) < standard_errors.min() / 2
assert set(X.columns[np.argsort(-np.abs(model.coef_ * model.scale_))[:2]]) == {"bmi", "s5"}
assert (model.coef_ == 0).any()
