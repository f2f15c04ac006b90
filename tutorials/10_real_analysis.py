# %% [markdown]
# # 10. An analysis from start to finish
#
# A hotel asks its guests twenty questions, each on a scale of 1 to 10, and then for an overall score. The
# manager has a hundred replies. **Which answers predict the overall score, and can the twenty be boiled down
# to a few sums?**
#
# The table is *generated*, so that at the end we can mark our own work. Until then we treat it as we would a
# real one. The exercise uses real data.

# %%
from pathlib import Path
from tempfile import mkdtemp

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import rich
from rich.table import Table
from sklearn.linear_model import LassoCV, LinearRegression, RidgeCV
from sklearn.metrics import root_mean_squared_error

import clkit

# %% [markdown]
# ## The table
#
# A guest's answers on one theme are alike, and have the same true effect. We sort the columns by name, so
# that nothing gives the themes away. We also set aside 500 more replies, to be used only for the final test.

# %%
themes = {
    2.0: ["bed", "shower", "linen", "space", "view"],
    1.0: ["welcome", "porter", "advice", "courtesy", "checkout"],
    -1.5: ["traffic", "music", "plumbing", "voices"],  # how loud was it?
    0.0: ["coffee", "bread", "menu", "wine", "dessert"],
    4.0: ["value"],
}
truth = pd.Series({name: effect for effect, names in themes.items() for name in names})

rng = np.random.default_rng(0)
moods = np.repeat(rng.standard_normal((600, 5)), [len(names) for names in themes.values()], axis=1)
answers = np.clip(np.round(5.5 + 1.5 * moods + 0.8 * rng.standard_normal((600, 20))), 1, 10)
replies = pd.DataFrame(answers, columns=truth.index).sort_index(axis=1)
score = replies @ truth + 6 * rng.standard_normal(600)
X, y, X_test, y_test = replies[:100], score[:100], replies[100:], score[100:]

table = Table(*X.columns[:6], "…", "score", title="The first three replies")
for row in range(3):
    table.add_row(*(f"{answer:g}" for answer in X.iloc[row, :6]), "…", f"{y[row]:.1f}")
rich.print(table)

# %% [markdown]
# First ask whether equal coefficients would *mean* anything. Here they would, because every column is on the
# same scale. With kilograms beside years they would not, and you would pass `standardize=True`, to compare
# effects per standard deviation. Signs matter too: a question worded the other way round can never join its
# theme's cluster, so reverse it first.
#
# ## Choose the penalties
#
# clkit's estimators follow scikit-learn. They fit an intercept, and in place of β and ρ they take `alpha` and
# `fusion`. With m rows and n columns, β = m·alpha and ρ = β·fusion/n. So alpha = 0.5 and fusion = 4 mean
# β = 50 and ρ = 10 here, and fusion = 0 is the lasso.

# %%
by_estimator = clkit.ClusteredLasso(alpha=0.5, fusion=4, tol=1e-10).fit(X, y)
by_solver = clkit.solve((X - X.mean()).to_numpy(), (y - y.mean()).to_numpy(), beta=50, rho=10, tol=1e-10)
assert np.allclose(by_estimator.coef_, by_solver.x, atol=1e-4)

# %% [markdown]
# Cross-validation tries a grid of both, and scores each pair on rows that it was not fitted to. Two options
# matter when the aim is to find groups:
#
# - `refit=True` uses the penalty only to find the clusters, and then fits their values by least squares. A
#   penalty strong enough to fuse also shrinks a great deal, so without this, weak penalties tend to win.
# - `rule="1se"` takes a simpler model if its error is within one standard error of the least.

# %%
model = clkit.ClusteredLassoCV(alphas=25, fusions=[0, 1, 3, 10], refit=True, rule="1se").fit(X, y)

least = model.mse_path_.mean(axis=2).min(axis=1)
table = Table("fusion", "least held-out MSE", title="Five-fold CV")
for fusion, error in zip(model.fusions_, least, strict=True):
    table.add_row(f"{fusion:g}", f"{error:.1f}")
rich.print(table)
print(f"Chosen: alpha = {model.alpha_:.3f} and fusion = {model.fusion_:g}, with gap {model.dual_gap_:.0e}.")

assert least[1:].min() < least[0]
assert model.fusion_ == 10
assert model.dual_gap_ <= 1e-6

plain = clkit.ClusteredLassoCV(alphas=25, fusions=[0, 1, 3, 10]).fit(X, y)
print(f"It has {model.labels_.max()} clusters. Without the two options it would have {plain.labels_.max()}.")
assert plain.alpha_ < model.alpha_
assert plain.labels_.max() > 2 * model.labels_.max()

# %% [markdown]
# The held-out error is lower with fusion than with the lasso. The choice is at the edge of our grid, which is
# a hint to try larger values too.
#
# ## Read the clusters
#
# `labels_` is 0 for a column that was dropped, and 1, 2, … for the clusters. They are numbered from the
# highest *penalised* value down. The refit can change that order, though here it does not. No column
# was dropped this time.

# %%
table = Table("label", "coefficient", "questions", "true effects", title="The model")
for label, value in enumerate(model.cluster_values_, start=1):
    names = X.columns[model.labels_ == label]
    effects = ", ".join(f"{effect:g}" for effect in sorted(set(truth[names])))
    table.add_row(str(label), f"{value:.2f}", ", ".join(names), effects)
rich.print(table)

found = [set(X.columns[model.labels_ == label]) for label in range(model.labels_.max() + 1)]
assert not found[0]
assert [effect for effect, names in themes.items() if set(names) not in found] == [0]
assert found[4] | found[5] == set(themes[0])
assert np.allclose(model.cluster_values_, [4, 2, 1, 1, -1, -1.5], atol=0.3)

# %% [markdown]
# Read a row like this: one more point on *any* of the five questions about the room goes with about two more
# points overall, if the other answers stay the same. That is an association, and need not be a cause.
#
# The last column is the one that a real analysis lacks. The model has found the room, the staff, the noise
# and value for money exactly. It is wrong about the food, which has no effect. It splits those five
# questions into two clusters, near +1 and −1. A guest answers all five alike, so the two nearly cancel, and
# cost little in prediction. Nothing in the fit marks them as false. The tiny gap says only that the
# optimisation was done properly.
#
# ## Would other guests give the same clusters?
#
# We can ask that without knowing the truth. Resample the replies, fit again at the chosen penalties, and
# count how often each pair of questions gets the same coefficient.

# %%
again = clkit.ClusteredLasso(model.alpha_, model.fusion_)
labels = np.array(
    [again.fit(X.iloc[rows], y.iloc[rows]).labels_ for rows in rng.integers(100, size=(100, 100))]
)
together = (labels[:, :, None] == labels[:, None, :]).mean(axis=0)

same = model.labels_[:, None] == model.labels_
within, between = together[same & ~np.eye(20, dtype=bool)], together[~same]
whole = np.mean([np.array_equal(row[:, None] == row, same) for row in labels])
print(f"Pairs within our clusters are together in {within.mean():.0%} of the resamples.")
print(f"Pairs from different clusters are together in {between.mean():.0%}.")
print(f"The whole grouping recurs in {whole:.0%}.")

assert within.mean() > 0.5 > 5 * between.mean()
assert whole < 0.1

# %% [markdown]
# The broad pattern is stable, but the exact grouping is not. Report a picture like the third panel of the
# figure, and not only the list of clusters.
#
# ## Predict
#
# A prediction is the intercept, plus each cluster's value times the sum of its answers. `transform` returns
# those sums, which are the few numbers that the manager asked for. Now, at last, we open the test replies,
# and compare with the usual alternatives, each tuned on the same hundred rows.

# %%
sums = model.transform(X_test)
assert sums.shape == (500, 6)
assert np.allclose(model.predict(X_test), model.intercept_ + sums @ model.cluster_values_)

rivals = {
    "least squares": LinearRegression(),
    "ridge": RidgeCV(np.geomspace(0.1, 1000, 25)),
    "lasso": LassoCV(),
}
fitted = {name: rival.fit(X, y) for name, rival in rivals.items()} | {"clustered lasso": model}
errors = {name: root_mean_squared_error(y_test, each.predict(X_test)) for name, each in fitted.items()}
floor = root_mean_squared_error(y_test, X_test @ truth)

table = Table("model", "distinct non-zero values", "test RMSE", title="500 new replies")
for name, each in fitted.items():
    table.add_row(name, str(len(set(each.coef_) - {0})), f"{errors[name]:.2f}")
table.add_row("the true effects", "4", f"{floor:.2f}", style="dim")
rich.print(table)

assert min(errors, key=errors.get) == "clustered lasso"
assert errors["clustered lasso"] > max(floor, 0.9 * errors["ridge"])

# %% [markdown]
# The clustered lasso predicts best, on data that was made to suit it, and by less than a tenth: most of the
# error is noise that no model can remove. The larger gain is a model of six sums that a person can read.

# %%
figure, axes = plt.subplots(1, 3, figsize=(16, 5), layout="constrained")
clkit.plot.cv(model, ax=axes[0])
clkit.plot.coefficients(model, ax=axes[1])
order = np.argsort(-model.coef_, kind="stable")
image = axes[2].imshow(together[np.ix_(order, order)], cmap="Blues", vmin=0, vmax=1)
axes[2].set_xticks(range(20), X.columns[order], rotation=90)
axes[2].set_yticks(range(20), X.columns[order])
axes[2].set_title("How often two questions fuse")
figure.colorbar(image, label="share of resamples")
plt.show()

# %% tags=["remove-cell"]
picture = Path(mkdtemp(prefix="clkit-"), "10_real_analysis.png")
figure.savefig(picture)
print(f"The figure is in {picture}")

# %% [markdown]
# ## Exercise
#
# Now for real data. `sklearn.datasets.load_diabetes(return_X_y=True, as_frame=True, scaled=False)` gives ten
# measurements on 442 patients, and how far their disease had progressed a year later (Efron, Hastie,
# Johnstone and Tibshirani, "Least angle regression", 2004). Repeat the cross-validation. Which option must
# you add, and why? Does fusion improve on the lasso by more than the error varies from fold to fold? What
# would you report?
#
# The solution is in `solutions/10_real_analysis.py`. For a table of your own,
# [Choosing the penalties](../docs/choosing.md) goes further, and [Commands](../docs/commands.md) shows how to
# do all this from the command line. Next: how the default solver works.
