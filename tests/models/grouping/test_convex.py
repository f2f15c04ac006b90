"""The rows act as their one-hot matrix, and the convex stage finds the certified optimum."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from clkit import _kernels
from clkit.data import learn_frame
from clkit.groups import Groups
from clkit.models.grouping.convex import Convex, noise_scales
from clkit.models.grouping.roles import Roles
from clkit.models.grouping.rows import CodesDesign
from clkit.models.grouping.task import task_of


def rows_of(table, family):
    X, y = table(family, 300)
    coded = replace(learn_frame(X, ["rooms"]), y=y.astype(float), weights=np.linspace(0.5, 2, 300))
    return task_of(coded, family, Roles(ordinal={"rooms": ()}, keep=["luck"])).samples(print).whole


def test_products_from_codes_equal_those_of_the_one_hot_matrix(table, rng):
    rows = rows_of(table, "gaussian")
    n, r = rows.terms.n, rng.random(300)
    A = np.column_stack([*rows.numbers, *(np.eye(codes.max() + 1)[codes] for codes in rows.codes)])
    x = rng.normal(size=n)
    assert_allclose(rows.times(x), A @ x)
    assert_allclose(rows.sums(r), A.T @ r)
    assert_allclose(rows.gram(r, Groups.singletons(np.arange(n))), A.T * r @ A, atol=1e-10)
    design, steps = CodesDesign(rows), rows.terms.effects(np.eye(n))
    assert_allclose(design.weighted_gram(r), (A @ steps).T * r @ A @ steps, atol=1e-10)
    assert_allclose(design.weighted_squares(r), r @ (A @ steps) ** 2)


@pytest.mark.parametrize("family", ["gaussian", "binomial", "poisson"])
def test_block_descent_and_the_certified_solver_agree(table, family):
    rows = rows_of(table, family)
    convex = Convex(rows, noise_scales(rows.terms, rows.local(rows.origin()).weights))
    certified, result = convex.certify(0.2, rows.origin(), 1e-10)
    assert result.converged
    assert 4 < rows.terms.size(certified, rows.weights) < 18
    assert_allclose(convex.descend(0.2, rows.origin(), 1e-16), certified, atol=1e-4)


def test_noise_enters_a_factor_about_one_time_in_ten(table, rng):
    rows = rows_of(table, "gaussian")
    rows = replace(rows, w=np.ones(300))
    scales, entered = noise_scales(rows.terms, rows.weights), []
    for y in rng.normal(size=(300, 300)):
        entered.append(
            _kernels.strengths(replace(rows, y=y).local(np.zeros(rows.terms.n)).quadratic) > scales
        )
    assert_allclose(np.mean(entered, axis=0)[rows.terms.n_numbers :], 0.1, atol=0.06)


@pytest.mark.parametrize("family", ["binomial", "poisson"])
def test_levels_that_a_fold_lacks_do_not_hold_its_descent_back(table, family):
    rows = rows_of(table, family)
    rows = rows.take(np.flatnonzero((rows.codes > 0).all(axis=0)))
    convex = Convex(rows, noise_scales(rows.terms, rows.local(rows.origin()).weights))
    x = convex.descend(0.2, rows.origin(), 1e-12)
    assert _kernels.descend(rows.local(x).quadratic, 0.2 * convex.scales, 0, 1) < 1e-9
