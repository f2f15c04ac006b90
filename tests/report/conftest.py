from dataclasses import replace

import numpy as np
import pytest

from clkit.data import Column, Encoder
from clkit.models.grouping.families import FAMILIES
from clkit.models.grouping.groups import ColumnGroups, Grouping
from clkit.models.loading.questions import ask
from clkit.settings import Inquiry


class Answers:
    """Answers with given effects, so that a test of their wording does not depend on the search."""

    def __init__(self):
        self._real = ask(Inquiry(example="rents", m=60, drop=["district,agency,condition"], folds=2).question)

    @staticmethod
    def factor(name, effects, kind="nominal", stability=1.0, **more):
        """Level k has 10 (k + 1) rows."""
        levels, effect = tuple(effects), np.array(list(effects.values()), float)
        rows, group = 10 * np.arange(1, len(levels) + 1), np.unique(effect, return_inverse=True)[1]
        found = ColumnGroups(
            name,
            kind,
            False,
            levels,
            levels,
            group,
            effect,
            rows,
            np.full(len(levels), stability),
            effect.std(),
        )
        return Column(name, "category", levels, **more), found

    @staticmethod
    def number(name, slope, group=1, spread=1.0):
        arrays = map(np.array, ([group * bool(slope)], [float(slope)], [100], [1.0]))
        return Column(name, fill=2.0), ColumnGroups(
            name, "number", False, (), (), *arrays, abs(slope) * spread
        )

    def __call__(self, *columns, family="gaussian", target="y", classes=(), **more):
        known, found = zip(*columns, strict=True)
        model = Grouping(Encoder(target, known, classes=classes), 0.0, list(found), 1.25)
        figures = {"ungrouped": 1.5, "no_model": 3.0, "notes": [], "warnings": []} | more
        return replace(self._real, family=FAMILIES[family], ladder=[model], chosen=0, **figures)


@pytest.fixture(scope="session")
def answers():
    return Answers()
