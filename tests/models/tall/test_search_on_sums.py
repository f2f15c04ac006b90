"""The search on a tall table's sums, against the same search on its rows."""

import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.model_selection import ShuffleSplit

from clkit import ClusteredClassifier, ClusteredRegressor
from clkit.data import DataError, learn_frame
from clkit.models.grouping.convex import Convex, noise_scales
from clkit.models.grouping.fit import find_groups
from clkit.models.grouping.roles import Roles
from clkit.models.grouping.tall.newton import centre
from clkit.models.grouping.tall.samples import Summaries
from clkit.models.grouping.task import task_of
from clkit.models.tuning.folds import default_splits, fold_of, splits_of

FOLDS = splits_of(fold_of(np.arange(1800), 3), 3)


def effects(answer):
    return np.concatenate([column.effect for column in answer.model.columns])


def summaries(task):
    samples = task.samples(lambda text: None)
    assert isinstance(samples, Summaries)
    return samples


@pytest.fixture
def by_rows(pose, monkeypatch):
    def fitted(*arguments, **options):
        with monkeypatch.context() as patch:
            patch.setattr("clkit.models.grouping.limits.TALL_ROWS", 10**9)
            return find_groups(pose(*arguments, **options)[0], compare=True)

    return fitted


def test_squared_errors_lose_nothing_by_being_summed(pose, by_rows, rng):
    splits = list(ShuffleSplit(2, test_size=0.3, random_state=0).split(np.arange(1800)))
    options = {"weights": rng.integers(0, 4, 1800) * 1.0, "folds": splits}
    roles = Roles(keep=["fuel"], together=[["age", "speed"]])
    task, _ = pose("gaussian", roles, **options)
    assert summaries(task).dealing.parts == 4
    mine, theirs = find_groups(task, compare=True), by_rows("gaussian", roles, **options)
    assert_allclose(effects(mine), effects(theirs), atol=1e-3)
    assert (mine.no_model, mine.ungrouped) == pytest.approx((theirs.no_model, theirs.ungrouped))


@pytest.mark.parametrize("family", ["binomial", "poisson"])
def test_classes_and_counts_get_the_answer_of_the_rows(pose, by_rows, claims, family):
    task, _ = pose(family, folds=3)
    mine, theirs = find_groups(task, compare=True), by_rows(family, folds=FOLDS)
    assert mine.certificate.converged
    assert np.isfinite(effects(mine)).all()
    assert mine.no_model == pytest.approx(theirs.no_model, rel=1e-4)  # a fold's intercept takes one step
    assert mine.ladder[0].error == pytest.approx(mine.no_model)
    assert mine.model.error == pytest.approx(theirs.model.error, rel=0.01)
    assert mine.model.factors[1].group.tolist() == [0, 0, 1, 1]


@pytest.mark.parametrize("family", ["gaussian", "binomial", "poisson"])
def test_the_rows_have_the_last_word(pose, rng, family):
    """The kept town with no events takes many steps to its optimum."""
    task, rows = pose(family, Roles(keep=["town"]), folds=3)
    samples, scales = summaries(task), noise_scales(rows.terms, rows.weights)
    x, result = samples.certify(scales, 0.3, rows.origin())
    convex = Convex(rows, scales)
    assert result.converged
    assert result.objective == pytest.approx(rows.loss(x) + 0.3 * convex.p(rows.terms.steps(x)), rel=1e-12)
    assert result.objective * (1 - result.gap) <= convex.certify(0.3, x, 1e-10)[1].objective

    models = [x, x + 0.3 * rng.normal(size=len(x))]
    exact = sum(np.array([rows.take(test).loss(x) for x in models]) for _, test in FOLDS) / 1800
    assert_allclose(samples.held_out([models] * 3), exact)
    for settled in samples.settled(models, 1.0):
        forces = rows.local(settled).quadratic.all_forces()
        assert np.abs(forces[rows.terms.kept[rows.terms.owners]]).max() < 1e-3


def test_a_gap_that_the_rows_do_not_bear_out_is_reported(pose, monkeypatch):
    monkeypatch.setattr("clkit.models.grouping.tall.certificate.MOST_STEPS", 1)
    task, rows = pose("poisson", Roles(keep=["town"]), folds=2)
    _, result = summaries(task).certify(noise_scales(rows.terms, rows.weights), 3.0, rows.origin())
    assert (result.converged, result.status) == (False, "max_iter")


def test_a_folds_model_learns_nothing_from_its_held_out_rows(pose, claims):
    def effect():
        task, _ = pose("poisson", folds=3)
        return task.layout.by_level(0, centre(summaries(task).splits[0].train)[0])[4]

    before, test = effect(), FOLDS[0][1]
    claims.loc[test[claims.town[test] == "t2"], "poisson"] += 1  # which more than doubles that town's rate
    assert effect() == pytest.approx(before, abs=0.02)


@pytest.mark.parametrize("most", [20, 1000])
def test_a_group_stays_in_one_fold(pose, rng, monkeypatch, most):
    monkeypatch.setattr("clkit.models.grouping.tall.dealing.MOST_LABELS", most)
    groups = rng.integers(2**62, size=60)[rng.integers(0, 60, 1800)]
    tests = [split.test.count for split in summaries(pose("gaussian", groups=groups)[0]).splits]
    dealt = [len(test) for _, test in default_splits(1800, groups=groups)]
    assert tests == pytest.approx(dealt if most > 60 else np.bincount(fold_of(groups, 5)))
    with pytest.raises(DataError, match="3 labels, which is too few for 5 folds"):
        pose("gaussian", groups=np.arange(1800) % 3)


@pytest.mark.parametrize("family", ["gaussian", "binomial"])
def test_copies_of_a_row_count_once_and_share_its_fold(claims, family):
    def task(frame, columns):
        return task_of(
            replace(learn_frame(frame[columns]), y=frame[family].to_numpy()), family, Roles(), folds=2
        )

    once, thrice = (task(pd.concat([claims] * times), ["town", "age", "speed"]) for times in (1, 3))
    assert (once.layout.survey.distinct, thrice.layout.survey.distinct) == (1800, 1800)
    levels = summaries(thrice).splits[0].test.weights[thrice.layout.terms.n_numbers :]
    assert_allclose(levels, np.round(levels))
    by_chance = claims.assign(gaussian=claims.gaussian.round(), age=claims.age.round(1))
    assert task(by_chance, ["town", "age"]).layout.survey.distinct == 1800


@pytest.mark.parametrize("noise", [0, 1])
def test_a_number_that_separates_or_has_a_long_tail_keeps_its_effect(rng, noise, monkeypatch):
    """Its first Newton steps are short, and its last ones leave hardly any curvature."""
    X = pd.DataFrame({"gain": rng.lognormal(0, 3 if noise else 0.1, 3000)})
    y = X.gain - 1 > noise * (1 + rng.logistic(size=3000))
    with warnings.catch_warnings():
        warnings.filterwarnings("error", "The convex stage")
        warnings.filterwarnings("ignore", "Column 'gain' predicts")
        model = ClusteredClassifier(cv=2).fit(X, y)
        monkeypatch.setattr("clkit.models.grouping.limits.TALL_ROWS", 10**9)
        by_rows = ClusteredClassifier(cv=2).fit(X, y)
    assert model.cv_error_ < by_rows.cv_error_ + 0.005


def test_wild_predictions_for_an_outlier_are_seen_and_told(rng):
    X = pd.DataFrame({"value": np.append(rng.lognormal(0, 1, 2999), 1000)})
    y = rng.poisson(np.log1p(X.value))
    with pytest.warns(UserWarning, match="predicted some held-out rows wildly"):
        ClusteredRegressor("poisson", cv=2).fit(X, y)


def test_an_exact_fit_keeps_its_digits(claims):
    y = 1e6 + 3.0 * claims.town.isin(["t1", "t2"]) + 2 * claims.speed
    model = ClusteredRegressor(cv=2).fit(claims[["town", "fuel", "speed"]], y)
    assert model.n_parameters_ == 3
    assert_allclose(model.predict(claims), y, atol=1e-4, rtol=0)


@pytest.mark.parametrize(
    ("limit", "roles", "kind"),
    [
        ("MOST_LEVELS", {}, "a factor"),
        ("MOST_KEPT", {"keep": "id"}, "a factor in `keep`"),
        ("MOST_ORDERED", {"ordinal": "id"}, "an ordinal"),
    ],
)
def test_too_many_levels_are_refused_with_the_limit(monkeypatch, limit, roles, kind):
    monkeypatch.setattr(f"clkit.models.grouping.limits.{limit}", 50)
    with pytest.raises(ValueError, match=f"'id' has 60 levels, and {kind} may have at most 50"):
        ClusteredRegressor(**roles).fit(pd.DataFrame({"id": np.arange(60).astype(str)}), np.arange(60))


@pytest.mark.parametrize("tall_rows", [500, 10**9])
def test_too_little_memory_is_refused_with_the_need(pose, monkeypatch, tall_rows):
    monkeypatch.setattr("clkit.models.grouping.limits.TALL_ROWS", tall_rows)
    monkeypatch.setattr("clkit.data.memory._ALWAYS_FITS", 0)
    monkeypatch.setattr("clkit.data.memory.available_memory", lambda: 1000)
    with pytest.raises(
        DataError, match=r"19 levels and 3 numbers in 1,800 rows needs [\d.]+ [kM]B of memory"
    ):
        pose("poisson")
