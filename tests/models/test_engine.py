"""The engine and its rules, on curves that are given outright."""

import threading

import numpy as np
import pytest
from numpy.testing import assert_allclose

from clkit.models.tuning import rules
from clkit.models.tuning.engine import Fold, Validation

VALLEY = 1 + (np.arange(30) - 8) ** 2 / 50


def fold(*curves, weight=1.0):
    return Fold(
        ((np.array(at), np.full(len(at), p)) for p, at in enumerate(zip(*curves, strict=True))), weight
    )


def test_folds_count_by_their_weight():
    curves = Validation([fold([1, 2], weight=3), fold([5, 2]), fold([99, 0], weight=1e-12)], 2).run()
    assert_allclose(curves.mean, [[2, 2]])
    assert curves.losses.shape == (1, 2, 3)


def test_the_work_ends_once_every_candidate_has_turned():
    folds = [fold(VALLEY + shift, np.roll(VALLEY, 6) + shift) for shift in (0, 0.5)]
    curves = Validation(folds, 30, until=rules.has_turned).run()
    assert 14 + rules.PATIENCE < curves.points < 22
    assert rules.choose(curves, "min") == (0, 8)


@pytest.mark.parametrize("curve", [np.ones(30), 1 / np.arange(1, 31)])
def test_a_level_or_falling_loss_has_not_turned(curve):
    curves = Validation([fold(VALLEY, curve)], 30, until=rules.has_turned).run()
    assert curves.points == 30
    assert rules.is_falling(curves) == (curve[-1] < 1)


@pytest.mark.parametrize("threads", [1, 2])
def test_ctrl_c_keeps_the_whole_points(threads, monkeypatch):
    monkeypatch.setattr("clkit.models.tuning.engine.WORTH_A_THREAD", 0)
    used = set()

    def interrupted():
        for _, scores in zip(range(4), fold(VALLEY).scores, strict=False):
            used.add(threading.current_thread())
            yield scores
        raise KeyboardInterrupt

    validation, shown = Validation([fold(VALLEY), Fold(interrupted(), 1)], 30, threads=threads), []
    assert_allclose(validation.run(lambda _, text: shown.append(text)).mean, [VALLEY[:4]])
    assert validation.interrupted and validation.halt.is_set()
    assert shown[-1] == "point 4 of 30, about 1 s left"
    assert (len(used) > 1) == (threads > 1)
