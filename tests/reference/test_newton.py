"""§3 and §4: the subproblems, Theorems 2 and 3, Proposition 8 and Remark 3."""

from itertools import pairwise

import numpy as np
import pytest
from numpy.linalg import eigvalsh, norm
from numpy.testing import assert_allclose

from clkit import reference as ref


def derivative(f, x, step=1e-6):
    return np.array([(f(x + e) - f(x - e)) / (2 * step) for e in step * np.eye(x.size)])


def test_psi_is_the_augmented_lagrangian_at_its_best_u(problem, rng):
    A, b, beta, rho = problem
    xi, x, sigma = rng.normal(size=len(b)), rng.normal(size=A.shape[1]), 0.7

    def lagrangian(u):
        d = A.T @ xi + u
        return xi @ xi / 2 + b @ xi - x @ d + sigma * (d @ d) / 2

    value = ref.psi(A, b, xi, beta, rho, x_tilde=x, sigma=sigma)
    assert value == pytest.approx(lagrangian(ref.prox_conjugate(x / sigma - A.T @ xi, beta, rho)))
    for y in 5 * rng.normal(size=(10, x.size)):
        assert value <= lagrangian(ref.prox_conjugate(y, beta, rho)) + 1e-12


def test_the_gradient_and_v_are_psis_derivatives(problem, rng):
    A, b, beta, rho = problem
    xi, at = rng.normal(size=len(b)), {"x_tilde": rng.normal(size=A.shape[1]), "sigma": 0.7}
    gradient, V = ref.grad_psi(A, b, xi, beta, rho, **at), ref.hessian_psi(A, xi, beta, rho, **at)
    assert_allclose(gradient, derivative(lambda z: ref.psi(A, b, z, beta, rho, **at), xi), atol=1e-6)
    assert_allclose(V, derivative(lambda z: ref.grad_psi(A, b, z, beta, rho, **at), xi), atol=1e-6)
    assert eigvalsh(V).min() >= 1 - 1e-12


def test_the_gradient_and_u_are_phis_derivatives(problem, rng):
    A, b, beta, rho = problem
    x, x_tilde, y_tilde = 3 * rng.normal(size=(3, A.shape[1]))
    at = {"x_tilde": x_tilde, "y_tilde": y_tilde, "sigma": 0.7}
    gradient = ref.grad_phi(A, b, x, beta, rho, **at)
    U = ref.hessian_phi(A, x, beta, rho, y_tilde=y_tilde, sigma=0.7)
    assert_allclose(gradient, derivative(lambda z: ref.phi(A, b, z, beta, rho, **at), x), atol=1e-6)
    assert_allclose(U, derivative(lambda z: ref.grad_phi(A, b, z, beta, rho, **at), x), atol=1e-6)


@pytest.mark.parametrize("sigma", [0.1, 10.0])
def test_proposition_8_and_remark_3_bound_us_smallest_eigenvalue(problem, rng, sigma):
    A, _, beta, rho = problem
    (m, n), gram = A.shape, A.T @ A
    x, y_tilde = rng.normal(size=(2, n))
    U = ref.hessian_phi(A, x, beta, rho, y_tilde=y_tilde, sigma=sigma)
    complement = sigma * (np.eye(n) - ref.jacobian(sigma * x - y_tilde, beta, rho))
    chain = [
        eigvalsh(U)[0] - 1 / sigma,
        eigvalsh(gram + complement)[0],
        eigvalsh(gram)[0] + eigvalsh(complement)[0],
        eigvalsh(gram)[0],
        0,
    ]
    assert all(larger >= smaller - 1e-11 for larger, smaller in pairwise(chain))
    if m > n:  # independent columns: U stays definite without the proximal term
        assert eigvalsh(U - np.eye(n) / sigma)[0] > 0.1


@pytest.mark.parametrize("sigma", [0.1, 10.0])
def test_theorem_3_newton_descends_and_its_last_step_is_superlinear(problem, rng, clarabel, sigma):
    A, b, beta, rho = problem
    m, n = A.shape
    at = {"x_tilde": rng.normal(size=n), "sigma": sigma}
    iterates = list(ref.ssn(A, b, 10 * rng.normal(size=m), beta, rho, **at))
    values = [ref.psi(A, b, xi, beta, rho, **at) for xi in iterates]
    assert np.all(np.diff(values) <= 1e-11)

    # The subproblem is the dual of (P) with the added term ‖x − x̃‖²/2σ.
    stacked = np.vstack([A, np.eye(n) / sigma**0.5]), np.r_[b, at["x_tilde"] / sigma**0.5]
    assert_allclose(iterates[-1], A @ clarabel.solve(*stacked, beta, rho)[0] - b, atol=1e-6)

    # ∇ψ is piecewise affine, so the first step from the right piece lands on the solution.
    errors = [norm(xi - iterates[-1]) for xi in iterates]
    arrival = next(j for j, error in enumerate(errors) if error < 1e-10)
    assert errors[arrival] <= 1e-7 * errors[arrival - 1]
    assert norm(ref.grad_psi(A, b, iterates[arrival], beta, rho, **at)) < 1e-9


def test_theorem_2_ssnal_reaches_the_primal_and_dual_optima(problem, clarabel):
    A, b, beta, rho = problem
    result, (x, value) = ref.ssnal(*problem, tol=0, max_iter=20), clarabel.solve(*problem)
    assert result.gap <= 1e-9
    assert ref.ssnal(*problem).converged
    assert ref.primal_objective(A, b, result.x, beta, rho) == pytest.approx(value, rel=1e-9)
    assert_allclose(result.x, x, atol=1e-6)
    assert_allclose(result.xi, A @ x - b, atol=1e-6)
    assert_allclose(result.u, A.T @ (b - A @ x), atol=1e-6)
    assert ref.eta_kkt(A, b, result.x, beta, rho) < 1e-6
    assert ref.eta_gap(A, b, result.x, result.xi, beta, rho) < 1e-6
    assert ref.eta_d(A, result.xi, result.u) < 1e-6


@pytest.mark.parametrize("growth", [1.0, 3.0])
def test_theorem_2_the_errors_shrink_at_the_stated_rates(rng, growth):
    A = rng.normal(size=(30, 6))
    b, beta, rho = A @ [2, 2, 0, 0, -1, 1] + rng.normal(size=30), 4.0, 1.0
    best = ref.ssnal(A, b, beta, rho, tol=1e-13)
    history = ref.ssnal(A, b, beta, rho, tol=1e-7, sigma0=0.05, growth=growth).history
    a_f = 1 / eigvalsh(A.T @ A)[0]  # f is strongly convex, which gives the error bound (12)
    assert len(history) > 4
    for k, (old, new) in enumerate(pairwise(history)):
        delta = 0.5 / (k + 1) ** 2
        theta = (a_f / np.hypot(a_f, new.sigma) + 2 * delta) / (1 - delta)
        assert norm(new.x - best.x) <= theta * norm(old.x - best.x)  # (14)
        # (15), with an a_l that follows from ξ = Ax − b + ∇ψ, u = −Aᵀξ + (xᵏ − xᵏ⁺¹)/σ and (B2).
        size, slack = norm(A, 2), delta * 0.05**0.5
        bound = (1 + size) * (size * a_f * (1 + size * slack) + slack) + 1
        assert norm(np.r_[new.xi - best.xi, new.u - best.u]) <= bound / new.sigma * norm(new.x - old.x)
    ratios = [norm(new.x - best.x) / norm(old.x - best.x) for old, new in pairwise(history)]
    if growth > 1:
        assert ratios[-1] < ratios[0] / 20


@pytest.mark.parametrize(
    ("s", "t"), [(1e100, 1), (1e-100, 1), (1, 1e100), (1, 1e-100), (1e100, 1e100), (1e-100, 1e-100)]
)
def test_ssnal_does_not_depend_on_units(rng, s, t):
    A, b = rng.normal(size=(6, 9)), rng.normal(size=6)
    scaled = ref.ssnal(s * A, t * b, 0.3 * s * t, 0.05 * s * t)
    assert scaled.converged
    assert_allclose(scaled.x * s / t, ref.ssnal(A, b, 0.3, 0.05).x, atol=1e-7)


@pytest.mark.parametrize("limits", [{"max_iter": 2}, {"tol": 1e-30, "max_iter": 30}])
def test_ssnal_returns_its_best_point_when_it_cannot_converge(rng, limits):
    A, b = rng.normal(size=(6, 9)), rng.normal(size=6)
    result = ref.ssnal(A, b, 0.3, 0.05, **limits)
    assert not result.converged
    assert result.gap == ref.certified_gap(A, b, result.x, 0.3, 0.05)
    assert result.gap == min(iterate.gap for iterate in result.history)


@pytest.mark.parametrize(("A", "b"), [(np.zeros((2, 3)), [1, 2]), (np.ones((2, 3)), [0, 0])])
def test_ssnal_stops_at_once_when_zero_is_optimal(A, b):
    result = ref.ssnal(A, b, 1, 1)
    assert (result.converged, len(result.history), result.x.tolist()) == (True, 1, [0, 0, 0])
