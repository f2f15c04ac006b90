"""Each algorithm's readable twin reaches the optimum, and takes the fast version's steps."""

from itertools import islice, pairwise, takewhile

import numpy as np
import pytest
from numpy.linalg import norm
from numpy.testing import assert_allclose, assert_array_equal

import clkit
from clkit import reference as ref

STEPS = 10  # a first-order method reports each of its first ten steps, and σ changes within them


def records(problem, method, phase, **options):
    seen = []
    clkit.solve(*problem, method=method, callback=lambda r: seen.append((r, r.x.copy())), **options)
    first_run = takewhile(lambda pair: pair[0].phase != "check", seen)  # a failed check starts afresh
    kept = [(record, x) for record, x in first_run if record.phase == phase]
    return [record for record, _ in kept], np.array([x for _, x in kept])


def ties(x):
    """Which entries are equal to each other, and to zero."""
    x = np.append(x, 0)
    return x[:, None] == x


def test_the_split_problem_and_its_dual_share_the_optimum(problem, clarabel, rng):
    A, b, beta, rho = problem
    x, optimum = clarabel.solve(*problem)
    assert ref.split_objective(A, b, x, x, beta, rho) == pytest.approx(optimum)
    assert ref.split_dual_objective(A, b, x) == pytest.approx(optimum, rel=1e-5)
    v = np.linalg.lstsq(A, b + ref.dual_point(A, b, rng.normal(size=x.size), beta, rho))[0]
    assert ref.split_dual_objective(A, b, v) <= optimum * (1 + 1e-9)


def test_ssnal_takes_algorithm_2s_steps(problem, rng):
    A, b, beta, rho = problem
    x, done = rng.normal(size=A.shape[1]), 0  # a cold start lies on a kink, where either M may be chosen
    rounds, fast = records(problem, "ssnal", "update", x0=x)
    xi = A @ x - b
    for record, expected in zip(rounds, fast, strict=True):
        newton = ref.ssn(A, b, xi, beta, rho, x_tilde=x, sigma=record.sigma)
        *_, xi = islice(newton, record.newton - done + 1)
        x, done = record.sigma * ref.prox(x / record.sigma - A.T @ xi, beta, rho), record.newton
        assert_allclose(x, expected, rtol=0, atol=1e-9)
    assert done


def test_p_ssnal_takes_algorithm_3s_steps(problem):
    # The fast version first rescales the problem. These units make that a division by a known number.
    A, b, beta, rho = problem
    beta = beta or rho  # with β = 0 the start lies on a kink, where either M may be chosen
    a, size = np.sqrt(np.mean(np.sum(A**2, axis=0))), norm(b)
    A, b, beta, rho = A / a, b / size, beta / a / size, rho / a / size
    unit = min(beta + rho * (A.shape[1] - 1), 1)
    rounds, fast = records((A, b, beta, rho), "p-ssnal", "update")
    scaled = A / np.sqrt(unit), b / np.sqrt(unit), beta / unit, rho / unit
    slow = [z for _, z, _ in ref.p_ssnal(*scaled, sigmas=[record.sigma for record in rounds])]
    assert_allclose(slow, fast, rtol=0, atol=1e-9)


@pytest.mark.parametrize("method", ["d-admm", "d-ladmm"])
def test_the_dual_admms_take_algorithm_4s_steps(problem, method):
    A = problem.A
    steps, fast = records(problem, method, "first-order", tol=0, max_iter=STEPS)
    sigmas = [step.sigma for step in steps]
    iterates = ref.d_admm(*problem, sigmas=sigmas, L=1 / sigmas[0] if method == "d-ladmm" else None)
    x = np.zeros(A.shape[1])
    for sigma, expected, (xi, u, x_next) in zip(sigmas, fast, iterates, strict=True):
        assert_allclose(x - sigma * (A.T @ xi + u), expected, rtol=0, atol=1e-11)  # it reports κ = 1's x
        x = x_next


def test_p_admm_takes_algorithm_5s_steps(problem):
    steps, fast = records(problem, "p-admm", "first-order", tol=0, max_iter=STEPS)
    slow = [z for _, z, _ in ref.p_admm(*problem, sigmas=[step.sigma for step in steps])]
    assert_allclose(slow, fast, rtol=0, atol=1e-11)


def test_apg_takes_algorithm_6s_steps(problem):
    A, b, beta, rho = problem
    _, fast = records(problem, "apg", "first-order", tol=0, max_iter=STEPS)
    L = norm(ref.prox(A.T @ b, beta, rho)) / norm(fast[0])  # the first step is Prox_p(Aᵀb)/L
    assert 1 <= L / norm(A, 2) ** 2 <= 1.02
    assert_allclose(list(ref.apg(*problem, steps=len(fast), L=L)), fast, rtol=0, atol=1e-11)


def test_the_polish_descends_to_the_kernels_pattern_from_any_start(problem, rng):
    A, b, beta, rho = problem
    fast = clkit.solve(*problem, tol=1e-12).x
    for start in (np.zeros(fast.size), rng.normal(size=fast.size), np.ones(fast.size)):
        points = list(ref.polish(A, b, start, beta, rho))
        objectives = [ref.primal_objective(A, b, x, beta, rho) for x in points]
        assert all(after <= before * (1 + 1e-13) for before, after in pairwise(objectives))
        assert_allclose(points[-1], fast, rtol=0, atol=1e-9)
        assert_array_equal(ties(points[-1]), ties(fast))


def test_the_polish_and_the_working_set_end_at_the_optimum_among_ties_and_dependent_columns(rng):
    for _ in range(60):
        m, n = rng.integers(1, 7, size=2)
        A, b, x = rng.integers(-1, 2, (m, n)), rng.integers(-4, 5, m), rng.integers(-2, 3, n)
        beta, rho = rng.choice([0.25, 1]), rng.choice([0, 0.25, 1])
        *_, polished = ref.polish(A, b, x, beta, rho)
        found = [np.zeros(n)] + [x for _, x in ref.working_set(A, b, beta, rho, room=1)]
        assert ref.certified_gap(A, b, polished, beta, rho) < 1e-10
        assert ref.certified_gap(A, b, found[-1], beta, rho) < 1e-10


def test_each_round_of_auto_is_the_polish_on_its_support_and_the_last_is_the_twins(rng):
    A = rng.normal(size=(20, 1500))
    b = A[:, :8] @ np.repeat([2.0, -1], 4)
    beta, n = 0.01 * np.abs(A.T @ b).max(), A.shape[1]
    rho = 0.5 * beta / n
    _, fast = records((A, b, beta, rho), "auto", "round", tol=1e-11)
    assert len(fast) > 1
    for x in fast:
        W = np.flatnonzero(x)
        *_, slow = ref.polish(A[:, W], b, np.zeros(W.size), beta + rho * (n - W.size), rho)
        assert_allclose(slow, x[W], rtol=0, atol=1e-8)

    *_, (W, slow) = ref.working_set(A, b, beta, rho)
    assert W.size < n / 10
    assert_allclose(slow, fast[-1], rtol=0, atol=1e-8)
    assert_array_equal(ties(slow), ties(fast[-1]))
