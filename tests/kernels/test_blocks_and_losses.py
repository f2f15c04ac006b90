"""The kernels for blocks, losses and sparse columns equal their readable twins."""

import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import clkit
from clkit import reference as ref
from clkit.blocks import BlockRegularizer
from clkit.design import SparseDesign
from clkit.design.dense import cross_product
from clkit.groups import Groups
from clkit.losses import LIKELIHOODS, Squared


@st.composite
def points(draw):
    """y, β, ρ and blocks, some of them empty. On a coarse grid, ties and kinks are common and exact."""
    rng = np.random.default_rng(draw(st.integers(0, 9999)))
    n, count = draw(st.sampled_from([1, 5, 40])), draw(st.sampled_from([1, 3, 30]))
    blocks = rng.integers(count, size=n)
    y = rng.normal(size=n) * 3
    beta, rho = rng.choice([0, 0.25, 1], (2, blocks.max() + 1))
    return y.round() if draw(st.booleans()) else y, beta, rho, blocks


@given(points())
def test_the_block_penalty_prox_and_dual_norm_equal_the_reference(point):
    y, beta, rho, blocks = point
    assert clkit.penalty(y, beta, rho, blocks=blocks) == pytest.approx(ref.block_penalty(*point))
    assert_allclose(clkit.prox(y, beta, rho, blocks=blocks), ref.block_prox(*point), rtol=0, atol=1e-12)
    p = BlockRegularizer(beta, rho, blocks)
    assert p.dual_norm(y) == pytest.approx(ref.block_dual_norm(*point))
    F = ref.free_directions(len(y), beta, rho, blocks)
    assert sorted(sorted(g) for g in p.free.split()) == sorted(np.flatnonzero(f).tolist() for f in F.T)


@given(points())
def test_the_block_jacobian_equals_the_reference(point):
    y, beta, rho, blocks = point
    y = y + np.random.default_rng(0).normal(size=len(y)) / 100  # on a kink, either M may be chosen
    M = clkit.jacobian(y, beta, rho, blocks=blocks)
    assert_allclose(M.toarray(), ref.block_jacobian(y, beta, rho, blocks), rtol=0, atol=1e-12)


@settings(max_examples=30)
@given(
    name=st.sampled_from(list(LIKELIHOODS)),
    m=st.sampled_from([1, 7, 700]),
    weights=st.sampled_from([[1.0], [0, 1, 1, 1], [0.3, 2, 7]]),
    spread=st.sampled_from([0.1, 3, 30]),
)
def test_each_likelihood_and_its_conjugate_equal_the_reference(name, m, weights, spread):
    rng = np.random.default_rng(m)
    b = rng.choice([0, 0.25, 1] if name == "logistic" else [0, 1, 2.5, 400], m)
    eta, w = spread * rng.normal(size=m), rng.choice(weights, m)
    f, rest = LIKELIHOODS[name](b, w), (b, name, w)
    assert f.value(eta) == pytest.approx(ref.loss_value(eta, *rest), rel=1e-11)
    assert w @ f.terms(eta, b) == pytest.approx(f.value(eta), rel=1e-11)
    assert_allclose(f.gradient(eta), ref.loss_gradient(eta, *rest), rtol=1e-12, atol=1e-14)
    assert_allclose(f.curvature(eta), ref.loss_curvature(eta, *rest), rtol=1e-12)
    xi = ref.loss_gradient(rng.normal(size=m), *rest) / 1.5
    conjugate = ref.loss_conjugate(xi, *rest)
    assert f.conjugate(xi) == pytest.approx(conjugate, rel=1e-11)
    assert f.mismatch(eta, xi) == pytest.approx(f.value(eta) + conjugate - xi @ eta, rel=1e-9)


def test_the_squared_loss_equals_the_reference(rng):
    f, (eta, b, xi) = Squared(np.dot), rng.normal(size=(3, 9))
    assert f.value(eta - b) == pytest.approx(ref.loss_value(eta, b))
    assert_allclose(f.gradient(eta - b), ref.loss_gradient(eta, b))
    assert_array_equal(f.curvature(eta - b), ref.loss_curvature(eta, b))
    assert f.conjugate(xi) + b @ xi == pytest.approx(ref.loss_conjugate(xi, b))


def test_a_nearly_perfect_classifier_keeps_the_digits_of_its_loss():
    f = LIKELIHOODS["logistic"](np.ones(1000))
    assert f.value(np.full(1000, 50.0)) == pytest.approx(1000 * np.exp(-50), rel=1e-12, abs=0)


def test_a_changed_predictor_is_evaluated_again():
    f, eta = LIKELIHOODS["poisson"](np.zeros(2)), np.zeros(2)
    assert f.value(eta) == 2
    eta[1] = np.log(3)
    assert f.value(eta) == pytest.approx(4)


@pytest.mark.parametrize("index", [np.int32, np.int64])
@pytest.mark.parametrize("density", [0, 0.05, 0.6])
def test_sparse_products_equal_dense_ones(index, density, rng):
    stored = rng.normal(size=(620, 12)) * (rng.random((620, 12)) < density)
    S = sp.csc_array(stored)
    S.indices, S.indptr = S.indices.astype(index), S.indptr.astype(index)
    (u, r), (v, x), w = rng.normal(size=(2, 620)), rng.normal(size=(2, 12)), rng.choice([0, 1, 2.5], 620)
    whole, A = SparseDesign(S, r, (u, v)), stored - np.outer(u, v)
    pairs = Groups(np.arange(12)[::-1].copy(), np.arange(0, 13, 2))  # whose sums have rows out of order
    for design, Z in ((whole, A), (whole.combine(pairs), A[:, :0:-2] + A[:, -2::-2])):
        assert_allclose(design.matvec(x[: design.n]), Z @ x[: design.n], atol=1e-12)
        assert_allclose(design.rmatvec(r), Z.T @ r, atol=1e-11)
        assert_allclose(design.weighted_gram(w), Z.T @ (w[:, None] * Z), atol=1e-10)
        assert_allclose(design.weighted_squares(w), w @ Z**2, atol=1e-10)
        assert_allclose(design.outer_gram(), Z @ Z.T, atol=1e-10)
        assert_allclose(design.row_squares(), (Z**2).sum(axis=1), atol=1e-10)


def test_a_gram_matrix_formed_in_pieces_is_the_whole_one(monkeypatch, rng):
    monkeypatch.setattr("clkit.design.dense.FLOPS_AT_ONCE", 1)
    monkeypatch.setattr("clkit.design.dense.PANEL", 4)
    A = rng.normal(size=(1100, 11))
    assert_allclose(cross_product(A), A.T @ A, atol=1e-11)
