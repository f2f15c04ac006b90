"""Sums over pieces of a table say what its rows say."""

from dataclasses import replace
from functools import reduce
from operator import add

import numpy as np
import pytest
from numpy.testing import assert_allclose

from clkit import _kernels
from clkit.data import learn_frame
from clkit.groups import Groups
from clkit.models.grouping.convex import Convex, noise_scales
from clkit.models.grouping.families import FAMILIES
from clkit.models.grouping.leaks import leaks
from clkit.models.grouping.roles import Roles
from clkit.models.grouping.rows import CodesDesign
from clkit.models.grouping.survey import Survey
from clkit.models.grouping.tall.certificate import absolute_gap
from clkit.models.grouping.tall.summary import SlabDesign, Summary
from clkit.models.grouping.tall.sums import Sums
from clkit.models.large.table import Piece


def summary_of(rows, x):
    halves = [Sums.zero(rows.terms), Sums.zero(rows.terms)]
    for k, mine in enumerate(np.array_split(np.arange(len(rows.y)), 3)):
        halves[k % 2].add(rows.take(mine), x)
    (sums := halves[0] + halves[1]).complete()
    return Summary(rows.terms, rows.family, x, sums)


@pytest.mark.parametrize("family", FAMILIES)
def test_a_summary_is_the_quadratic_of_the_rows(pose, rng, family):
    _, rows = pose(family, weights=rng.uniform(0.5, 2, 1800))
    x, other = (rows.terms.centred(0.2 * rng.normal(size=rows.terms.n), rows.weights) for _ in range(2))
    summary = summary_of(rows, x)
    assert summary.loss(x) == pytest.approx(rows.loss(x))
    assert_allclose(summary.weights, rows.weights)
    mine, theirs = summary.local(x), rows.local(x)
    assert mine.dispersion() == pytest.approx(theirs.dispersion())
    for local in (mine, theirs):
        local.quadratic.move_to(other)
    assert_allclose(mine.quadratic.all_forces(), theirs.quadratic.all_forces(), atol=1e-9)
    assert_allclose(summary.force(other), theirs.quadratic.all_forces(), atol=1e-9)
    clusters = rows.terms.clusters(np.round(other, 1), rows.weights)
    assert_allclose(mine.gram(clusters), theirs.gram(clusters), atol=1e-9)
    if family == "gaussian":
        assert summary.loss(other) == pytest.approx(rows.loss(other))
        assert mine.dispersion() == pytest.approx(theirs.dispersion())


def test_the_solver_sees_the_same_squares_in_a_summary_as_in_the_rows(pose, rng):
    _, rows = pose("gaussian")
    n = rows.terms.n
    mine, theirs, x = SlabDesign(summary_of(rows, rng.normal(size=n))), CodesDesign(rows), rng.normal(size=n)
    assert mine.norm(mine.residual(x)) == pytest.approx(theirs.norm(theirs.residual(x)))
    assert_allclose(mine.gram, theirs.gram, atol=1e-9)
    assert_allclose(mine.column_squares, theirs.column_squares)
    groups, scales = Groups(rng.permutation(n)[:15], np.arange(0, 16, 3)), rng.uniform(1, 2, 5)
    assert_allclose(mine.combine(groups, scales).gram, theirs.combine(groups, scales).gram)
    assert_allclose(mine.combine(groups, scales).Atb, theirs.combine(groups, scales).Atb)


@pytest.mark.parametrize("keep", [[], ["speed", "fuel"]])
@pytest.mark.parametrize("family", FAMILIES)
def test_the_gap_from_sums_bounds_the_true_error_of_any_point(pose, rng, family, keep):
    _, rows = pose(family, Roles(keep=keep))
    scales = noise_scales(rows.terms, rows.weights)
    convex = Convex(rows, scales)
    best, optimum = convex.certify(0.3, rows.origin(), 1e-10)
    for size in (1e-4, 1e-2, 1.0):
        x = best + size * rng.normal(size=len(best))
        here = summary_of(rows, x)
        error = rows.loss(x) + 0.3 * convex.p(rows.terms.steps(x)) - optimum.objective
        goal = Convex(here, scales).descend(0.3, x, 1e-20)
        bounds = [absolute_gap(Convex(here, scales), here, 0.3, end) for end in (goal, x, best)]
        assert 0 < error <= min(bounds)
        assert size == 1 or bounds[0] < 2 * error


@pytest.mark.parametrize("unit", [1e-200, 1e200])
def test_the_surveys_of_pieces_add_up_to_that_of_the_table(claims, rng, unit):
    X = claims[["town"]].assign(
        speed=unit * (claims.speed + 1e6).sort_values().to_numpy(),
        still=0.1,
        paid=claims.poisson * rng.uniform(1, 9, 1800),
        claimed=np.where(claims.poisson > 0, "yes", "no"),
    )
    w, family = rng.uniform(size=1800), FAMILIES["poisson"]
    piece = Piece(replace(learn_frame(X), y=claims.poisson.to_numpy(), weights=w), claims.years.to_numpy())
    cuts = np.split(np.arange(1800), [1, 40, 1000])
    survey = reduce(add, (Survey.of(piece.take(rows), rows, family) for rows in cuts))
    speed = X.speed.to_numpy() / unit
    assert survey.means[0] / unit == pytest.approx(np.average(speed, weights=w), rel=1e-14)
    assert survey.spreads[0] / unit == pytest.approx(np.cov(speed, aweights=w, ddof=0) ** 0.5)
    assert survey.spreads[1] == 0
    assert survey.log_exposure == pytest.approx(np.log(w @ np.exp(claims.years)))
    assert survey.first_rows[0].tolist() == np.unique(X.town, return_index=True)[1].tolist()
    warnings = leaks(piece.coded.encoder, survey.clues, survey.level_rows)
    assert [warning.split("'")[1] for warning in warnings] == ["paid", "claimed"]


def test_rounding_cannot_decide_where_tied_levels_are_cut(rng):
    """Sums round differently for each way to cut a table into blocks."""
    w, effects = rng.uniform(1, 2, 600), rng.choice(0.001 * rng.normal(size=40), 600)
    effects[0], starts, kinds = 1, np.array([0, 1, 601]), np.array([0, 1])
    cuts = []
    for _ in range(2):
        x, weights = np.append(0, effects * (1 + 1e-15 * rng.normal(size=600))), np.append(w.sum(), w)
        quadratic = _kernels.GramQuadratic(starts, kinds, weights, x, weights[:, None].copy(), np.zeros(601))
        _kernels.recut(quadratic, np.array([-1, 1e-6]), np.zeros(602), 0, 1)
        cuts.append(x)
    assert len(np.unique(cuts[0])) > 4
    assert_allclose(*cuts, atol=1e-12)
