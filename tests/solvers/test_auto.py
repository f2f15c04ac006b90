"""The working set and the polish on awkward data, judged by the reference's certificate."""

import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st

import clkit
from clkit import reference
from clkit.solvers.working_set import thresholds
from clkit.solvers.working_set.round import Round


def certified(A, b, beta, rho, **options):
    result = clkit.solve(A, b, beta, rho, **options)
    assert result.converged
    assert reference.certified_gap(A.toarray() if sp.issparse(A) else A, b, result.x, beta, rho) <= 1e-6
    return result


TWISTS = {
    "none": lambda A, rng: A,
    "copies": lambda A, rng: A[:, rng.integers(max(A.shape[1] // 3, 1), size=A.shape[1])],
    "opposites": lambda A, rng: np.hstack([A, -A]),
    "near copies": lambda A, rng: np.hstack([A, A + 1e-7 * rng.normal(size=A.shape)]),
    "zero columns": lambda A, rng: np.hstack([A, 0 * A]),
    "integers": lambda A, rng: np.sign(A),
    "positive": lambda A, rng: np.abs(A),
    "uneven scales": lambda A, rng: A * 10 ** rng.uniform(-3, 3, A.shape[1]),
    "low rank": lambda A, rng: A[:, :3] @ rng.normal(size=(min(3, A.shape[1]), A.shape[1])),
    "sparse": lambda A, rng: sp.csc_array(A * (np.abs(A) > 1.2) + np.eye(*A.shape)),
}


@pytest.mark.parametrize("twist", TWISTS)
@given(
    m=st.sampled_from([2, 9, 40, 150]),
    n=st.sampled_from([2, 11, 60, 400]),
    alpha1=st.sampled_from([0.3, 1e-2, 1e-4]),
    fusion=st.sampled_from([0, 0.1, 1, 3, 100]),
    seed=st.integers(0, 9),
)
def test_awkward_designs_are_solved(make, twist, m, n, alpha1, fusion, seed):
    A, b, _, _ = make(m, n, seed=seed)
    A = TWISTS[twist](A, np.random.default_rng(seed))
    beta = alpha1 * np.abs(A.T @ b).max()
    certified(A, b, beta, beta * fusion / A.shape[1])


@pytest.mark.parametrize("twist", TWISTS)
@pytest.mark.parametrize("fusion", [0, 1, 2])
def test_pools_and_shared_passes_change_no_answer(make, twist, fusion, monkeypatch, rng):
    A, b, _, _ = make(25, 3000)
    A = TWISTS[twist](A, rng)
    plain = clkit.path(A, b, fusion, alphas=12)
    for limit in ("POOL_ENTRIES", "POOL_COLUMNS"):
        monkeypatch.setattr(thresholds, limit, 1000)
    pooled = clkit.path(A, b, fusion, alphas=12)
    assert pooled.converged.all()
    assert pooled.objectives == pytest.approx(plain.objectives, rel=1e-6)
    result = certified(A, b, plain.betas[-1], plain.rhos[-1])
    assert result.objective == pytest.approx(plain.objectives[-1], rel=1e-6)


def test_ties_and_zeros_are_exact(make):
    result = certified(*make(300, 60, alpha1=0.01, fusion=5))
    assert result.gap < 1e-10
    assert len(result.clusters) < np.count_nonzero(result.x) < 60
    for label, (value, indices) in enumerate(result.clusters, 1):
        assert (
            set(indices)
            == set(np.flatnonzero(result.x == value))
            == set(np.flatnonzero(result.labels == label))
        )


@pytest.mark.parametrize("beta", [0, 1])
def test_a_big_non_zero_cluster_stays_one_column(beta, rng):
    A = rng.normal(size=(40, 20_000))
    b = A.sum(axis=1) + 30 * A[:, 0]
    result = certified(A, b, beta, 0.02)
    assert max(len(cluster.indices) for cluster in result.clusters) > 19_000
    assert max(record.system_size or 0 for record in result.history) < 100


def test_many_clusters(rng):
    A = rng.normal(size=(2000, 900))
    assert len(certified(A, A @ rng.normal(size=900), 20, 0.002).clusters) > 600


@pytest.mark.parametrize("fusion", [0, 1, 30])
def test_working_sets_too_large_for_a_gram_matrix_are_solved(fusion, make, monkeypatch):
    monkeypatch.setattr(thresholds, "GRAM_LIMIT", 0)
    problem = make(60, 500, 0.005, fusion)
    result = clkit.solve(*problem)
    monkeypatch.undo()
    assert result.converged
    assert result.objective == pytest.approx(certified(*problem).objective, rel=1e-6)


HELPERS = {  # thresholds at which each takes over from the polish on a small problem
    "sweep": {"DESCENT_COLUMNS": 1, "DESCENT_SWEEPS": 0, "THIN": 1, "GRAM_PATIENCE": 200, "FINISH": 1},
    "place_clusters": {"CROWD": 1, "PATH_CROWD": 1, "ADMM_SQUARES": 0},
}


@pytest.mark.parametrize("helper", HELPERS)
@pytest.mark.parametrize("twist", TWISTS)
def test_help_from_descent_or_admm_changes_no_answer(helper, twist, make, monkeypatch, rng):
    method, outcomes = getattr(Round, helper), []

    def watched(*arguments):
        outcomes.append((yield from method(*arguments)))
        return outcomes[-1]

    for shape, alpha1, fusion in (((30, 520), 1e-3, 1), ((90, 40), 1e-3, 0), ((90, 40), 1e-2, 5)):
        A, b, _, _ = make(*shape)
        A = TWISTS[twist](A, rng)
        plain = clkit.path(A, b, fusion, alphas=5, alpha1_min=alpha1)
        with monkeypatch.context() as patch:
            patch.setattr(Round, helper, watched)
            for name, value in (HELPERS[helper] | {"MANY_ROWS": 1}).items():
                patch.setattr(thresholds, name, value)
            helped = clkit.path(A, b, fusion, alphas=5, alpha1_min=alpha1)
            result = certified(A, b, plain.betas[-1], plain.rhos[-1])
        assert helped.converged.all()
        assert helped.objectives == pytest.approx(plain.objectives, rel=1e-6)
        assert result.objective == pytest.approx(plain.objectives[-1], rel=1e-6)
    assert outcomes and (any(outcomes) or twist == "low rank")  # on which descent rightly gives up


def test_rounds_at_a_larger_penalty_report_the_objective_that_was_asked_for(make, monkeypatch):
    monkeypatch.setattr(thresholds, "MANY_ROWS", 1)
    A, b, beta, rho = make(40, 600, alpha1=1e-5)
    seen = []
    certified(A, b, beta, rho, callback=lambda record: seen.append((record, record.x.copy())))
    assert any(record.phase == "round" and record.eta_kkt is None for record, _ in seen)
    for record, x in seen[::5]:
        assert record.objective == pytest.approx(reference.primal_objective(A, b, x, beta, rho))


def test_a_path_on_thin_sparse_columns_is_certified(rng):
    A = sp.csc_array((rng.random((900, 700)) < 0.01) + np.eye(900, 700))
    b = A @ rng.choice([0, 1, -1], 700) + rng.normal(size=900)
    points = clkit.path(A, b, 1, alphas=6, alpha1_min=0.01, fit_intercept=True)
    centred = A.toarray() - A.mean(axis=0)
    assert points.converged.all()
    assert (
        reference.certified_gap(centred, b - b.mean(), points.coefs[-1], points.betas[-1], points.rhos[-1])
        < 1e-6
    )


def test_a_near_perfect_fit_of_tall_data_is_certified_on_the_rows(rng):
    A = rng.normal(size=(500, 10))
    certified(A, A @ np.arange(10.0), 1e-4, 1e-5)


def test_the_polish_does_not_cycle_on_nearly_equal_columns(monkeypatch):
    monkeypatch.delattr("clkit.solvers.working_set.round.Round.augmented_lagrangian")  # which would rescue it
    for seed in range(8):
        rng = np.random.default_rng(seed)
        spectra = rng.normal(size=(150, 100)).cumsum(axis=1).cumsum(axis=1) / 600 + rng.normal(size=(150, 1))
        b = 20 * (spectra[:, 40] - spectra[:, 60]) + rng.normal(size=150)
        for fusion in (1, 10):
            assert clkit.path(spectra, b, fusion, alphas=20).converged.all()
