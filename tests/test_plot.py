import numpy as np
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
