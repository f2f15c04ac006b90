import cvxpy as cp
import numpy as np
import pytest
from hypothesis import settings

settings.register_profile("clkit", derandomize=True, deadline=None, max_examples=100, database=None)
settings.load_profile("clkit")


class Clarabel:
    """The explicit pairwise form, solved by an interior-point method that shares no code with clkit."""

    @staticmethod
    def penalty(x, beta, rho):
        i, j = np.triu_indices(x.size, k=1)
        return beta * cp.norm1(x) + (rho * cp.norm1(x[i] - x[j]) if i.size else 0)

    @staticmethod
    def optimise(objective, constraints=()):
        program = cp.Problem(objective, list(constraints))
        program.solve(solver=cp.CLARABEL, tol_gap_abs=1e-11, tol_gap_rel=1e-11, tol_feas=1e-11)
        assert program.status == cp.OPTIMAL
        return program.value

    def solve(self, A, b, beta, rho):
        x = cp.Variable(A.shape[1])
        value = self.optimise(cp.Minimize(cp.sum_squares(A @ x - b) / 2 + self.penalty(x, beta, rho)))
        return x.value, value

    def dual_norm(self, u, beta, rho):
        x = cp.Variable(u.size)
        return self.optimise(cp.Maximize(u @ x), [self.penalty(x, beta, rho) <= 1])


@pytest.fixture(scope="session")
def clarabel():
    return Clarabel()


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture(scope="module")
def client():
    from distributed import Client, LocalCluster

    no_dashboard = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    cluster = LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", scheduler_kwargs=no_dashboard)
    with cluster, Client(cluster) as connected:
        yield connected
