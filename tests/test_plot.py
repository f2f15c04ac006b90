import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

import clkit


@pytest.fixture
def ax():
    return Figure().subplots()


@pytest.fixture
def result():
    return clkit.solve(np.eye(4), [4, 3.5, -3, 0], 1, 0.4, method="ssnal")


def test_a_cluster_has_one_colour(result, ax):
    dots = clkit.plot.coefficients(result, names=["$a", "b", "c", "d"], ax=ax).collections[-1]
    assert_allclose(dots.get_offsets()[:, 1], result.x[:3])
    first, second, third = map(tuple, dots.get_facecolors())
    assert first == second != third
    assert ax.get_xticklabels()[0].get_text() == r"\$a"


def test_the_history_ends_at_the_results_gap(result, ax):
    clkit.plot.history(result, tol=1e-6, ax=ax)
    assert (ax.get_yscale(), ax.lines[0].get_ydata()[-1]) == ("log", result.gap)


def test_a_path_has_a_line_for_each_active_feature(ax):
    points = clkit.path(np.eye(3), [4, 2, 0], alphas=5)
    clkit.plot.path(points, names=list("abc"), ax=ax)
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["a", "b"]
    assert_allclose(ax.lines[0].get_ydata(), points.coefs[:, 0])


def test_the_surface_marks_the_choice(ax, rng):
    X = rng.normal(size=(40, 3))
    model = clkit.ClusteredLassoCV(alphas=4).fit(X, X.sum(axis=1))
    alpha, row = clkit.plot.cv(model, ax=ax).lines[0].get_xydata()[0]
    assert (alpha, model.fusions_[int(row)]) == (model.alpha_, model.fusion_)


@pytest.mark.parametrize("name", clkit.plot.__all__)
def test_the_wrong_object_is_named(name):
    with pytest.raises(ValueError, match="this ClusteredLasso is not"):
        getattr(clkit.plot, name)(clkit.ClusteredLasso())


@pytest.fixture(scope="module")
def counts():
    rng = np.random.default_rng(0)
    X = pd.DataFrame({"x": rng.normal(size=400), "town": rng.choice(["a", "$b", "c", "d"], 400)})
    X["size"] = rng.choice([1, 2, 3, np.nan], 400)
    y = rng.poisson(np.exp(2 * X.town.isin(["a", "c"]) + (X["size"] > 2)))
    return clkit.ClusteredRegressor("poisson", ordinal=["size"]).fit(X, y)


@pytest.mark.parametrize(
    ("column", "name", "along"), [(None, "town", 0), ("town", "town", 0), (2, "size", 1)]
)
def test_each_level_stands_at_its_ratio_in_its_groups_colour(counts, ax, column, name, along):
    dots = clkit.plot.groups(counts, column, ax=ax).collections[-1]
    ticks = ax.get_xticklabels() if along else ax.get_yticklabels()
    rows = counts.groups_[counts.groups_.column == name]
    rows.index = [
        level.replace("$", r"\$") if isinstance(level, str) else f"{level:g}" for level in rows.level
    ]
    rows = rows.loc[[tick.get_text() for tick in ticks]]
    assert_allclose(dots.get_offsets()[:, along], np.exp(rows.effect))
    colours = list(map(tuple, dots.get_facecolors()))
    assert len(set(colours)) == len(set(zip(colours, rows.group, strict=True))) == rows.group.nunique() > 1


@pytest.mark.parametrize(("column", "fault"), [("x", "is a number"), ("city", "is not a column")])
def test_only_a_factor_has_a_figure_of_groups(counts, column, fault):
    with pytest.raises(ValueError, match=f"{fault}.*The factors are 'town', 'size'"):
        clkit.plot.groups(counts, column)


def test_a_classifiers_figure_names_the_class_that_its_odds_are_of(ax):
    X = pd.DataFrame({"town": list("ab") * 10})
    model = clkit.ClusteredClassifier(cv=2).fit(X, pd.Series(["no", "no", "yes", "yes"] * 5, name="paid"))
    assert "the odds that paid is yes" in clkit.plot.groups(model, ax=ax).get_xlabel()
