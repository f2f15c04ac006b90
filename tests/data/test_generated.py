from itertools import combinations_with_replacement

import numpy as np
import pytest
from scipy import sparse

from clkit.data import DataError, expand, load_example, memory, monomial_names, paper_rows, scale_notice


@pytest.mark.parametrize("constant", [False, True])
@pytest.mark.parametrize(("p", "degree"), [(1, 1), (1, 4), (3, 1), (4, 3)])
def test_expansion_and_its_names_list_every_monomial_once(p, degree, constant):
    X = np.random.default_rng(0).integers(-3, 4, (5, p)).astype(float)
    terms = [t for d in range(1 - constant, degree + 1) for t in combinations_with_replacement(range(p), d)]
    expected = np.column_stack([X[:, list(term)].prod(axis=1) for term in terms])
    for source in (X, sparse.csc_array(X), sparse.csr_array(X)):
        A = expand(source, degree, constant=constant)
        assert A.flags.f_contiguous
        assert np.array_equal(A, expected)
    names = monomial_names("abcd"[:p], degree, constant=constant)
    assert list(names) == names[:]
    values = dict(zip("abcd", X[0], strict=False))
    assert [eval(name.replace("^", "**"), values) for name in names] == expected[0].tolist()


def test_names_of_a_large_expansion_are_found_directly():
    names = monomial_names([f"x{j}" for j in range(1, 61)], 4, constant=True)
    assert (len(names), names[0], names[-2]) == (635_376, "1", "x59*x60^3")


@pytest.mark.parametrize(
    ("X", "degree", "message"),
    [
        (np.ones((1000, 100)), 9, r"needs 34\.1 PB"),
        (np.ones((1, 1000)), 10**9, "needs more than"),
        (np.full((2, 2), 1e200), 2, "overflows"),
        (np.ones((2, 2)), 0, "at least 1"),
    ],
)
def test_impossible_expansions_are_refused(X, degree, message):
    with pytest.raises(DataError, match=message):
        expand(X, degree, constant=True)


def test_a_parent_control_groups_limit_counts(tmp_path, monkeypatch):
    (tmp_path / "cgroup").write_text("0::/job/step\n")
    (tmp_path / "job").mkdir()
    for name, text in {"max": "9000", "current": "5000", "stat": "anon 1\ninactive_file 500"}.items():
        (tmp_path / "job" / f"memory.{name}").write_text(text)
    monkeypatch.setattr(memory, "_MEMBERSHIP", tmp_path / "cgroup")
    monkeypatch.setattr(memory, "_CGROUPS", tmp_path)
    assert memory.available_memory() == 4500


@pytest.mark.parametrize("number", range(1, 8))
def test_scenarios_have_the_papers_correlation_and_noise(number):
    data = load_example(f"scenario{number}", k=2, m=20_000)
    i, j = np.indices((data.X.shape[1],) * 2)
    lag = abs(i - j)
    blocks = 0.9 * ((i // 6 == j // 6) & (i < 18))
    sigma = [0.9**lag, 0.3, blocks, 0.5**lag, 0.9**lag, 0.8 * (-1.0) ** lag, 0.5][number - 1]
    assert len(i) == 2 * [8, 20, 20, 13, 13, 16, 40][number - 1]
    # Five standard errors of a sample covariance, which are at most sqrt(2/m).
    assert np.abs(np.cov(data.X.T) - np.where(i == j, 1, sigma)).max() < 0.05
    signal = data.X @ data.truth
    assert np.linalg.norm(data.y - signal) == pytest.approx(0.1 * np.linalg.norm(signal))


def test_scenarios_repeat_their_coefficients_as_the_paper_says():
    assert load_example("scenario1", k=2).truth[:6].tolist() == [3, 3, 1.5, 1.5, 0, 0]
    tiles = load_example("scenario7", k=2).truth.reshape(4, 20)
    assert (tiles == tiles[0]).all()
    assert tiles[0].sum() == 100
    assert (paper_rows(1, 100), paper_rows(2, 100), paper_rows(7, 100)) == (80_000, 100_000, 200_000)


def test_examples_are_reproducible_and_checked():
    assert np.array_equal(load_example("scenario2", seed=3).y, load_example("scenario2", seed=3).y)
    assert load_example("diabetes").X.shape == (442, 10)
    for name, sizes in [("scenario8", {}), ("scenario1", {"k": 0}), ("scenario1", {"m": 10**14})]:
        with pytest.raises(DataError):
            load_example(name, **sizes)


def test_standardising_is_suggested_beyond_a_hundredfold():
    assert scale_notice([0, 1, 100], "abc") is None
    assert scale_notice([0, 0], "ab") is None
    assert "101 for 'c' and 1 for 'b'" in scale_notice([0, 1, 101], "abc")
