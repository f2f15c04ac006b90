import numpy as np
import pytest
from numpy.testing import assert_array_equal

import clkit

FUNCTIONS = [clkit.penalty, clkit.prox, clkit.jacobian]


def test_read_only_and_strided_input_is_accepted_and_left_alone(rng):
    y = rng.normal(size=600)
    y.flags.writeable = False
    copy = y[::2].copy()
    assert_array_equal(clkit.prox(y[::2], 0.3, 0.001), clkit.prox(copy, 0.3, 0.001))
    assert clkit.penalty(y, 1, 0) == pytest.approx(np.abs(y).sum())
    assert_array_equal(y[::2], copy)


def test_the_jacobian_of_a_million_entries_is_an_operator(rng):
    y = rng.normal(size=10**6)
    x, M = clkit.prox(y, 0.5, 1e-6), clkit.jacobian(y, 0.5, 1e-6)
    assert M.shape == (10**6, 10**6)
    np.testing.assert_allclose(M @ x, x, atol=1e-12)


def test_chance_ties_are_no_block_without_fusion():
    assert [block.tolist() for block in clkit.jacobian([2, 2, 0], 1, 0).blocks] == [[0], [1]]


@pytest.mark.parametrize("function", FUNCTIONS)
@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([1, np.nan], 1, 1), r"[xy] contains NaN"),
        (([np.inf], 1, 1), r"[xy] contains infinity"),
        (([1j], 1, 1), "complex"),
        (([], 1, 1), "empty"),
        (([[1.0]], 1, 1), "one-dimensional"),
        ((1.0, 1, 1), "one-dimensional"),
        (([1e308, 1], 1, 1), "too large"),
        (([1], -1, 1), "beta"),
        (([1], 1, np.nan), "rho"),
    ],
)
def test_bad_input_is_named(function, arguments, message):
    with pytest.raises(ValueError, match=message):
        function(*arguments)
