"""Derivatives at degenerate solutions: given where they exist, and NaN where they do not."""

import batchopt
import numpy as np
import pytest
from numpy.testing import assert_allclose

nan = np.nan
METHODS = ["auto", "ipm", "active-set"]


def test_a_flat_direction_leaves_the_other_variable_its_derivative():
    r = batchopt.solve_qp(np.diag([2.0, 0]), [-6, 0])
    assert_allclose(r.jacobian().q, [[-0.5, nan], [nan, nan]])
    assert_allclose(r.gradient([1, 1]).q, [nan, nan])
    assert_allclose(r.gradient([2, 0]).q, [-1, nan])


@pytest.mark.parametrize("method", METHODS)
def test_repeated_rows_leave_x_its_derivative(method):
    r = batchopt.solve_qp(np.eye(3), [-2, -2, 0], [[1, 1, 0], [2, 2, 0]], [1, 2], [0, 0, 1], 1, method=method)
    by = r.jacobian()
    assert_allclose(by.q, [[-0.5, 0.5, 0], [0.5, -0.5, 0], [0, 0, 0]], atol=1e-12)
    assert np.isnan(by.h).all()
    assert_allclose(by.b, [[0], [0], [1]], atol=1e-12)


@pytest.mark.parametrize("method", [*METHODS, "simplex"])
def test_vertices_and_faces_of_lps(method):
    G = [[1, 0], [0, 1], [1, 1]]
    costs, limits = [[-1, -2], [-1, -1], [-1, 0], [1, 1]], [[1, 1, 3], [1, 1, 2], [1, 1, 3], [1, 1, 3]]
    by = batchopt.solve_lp(costs, G, limits, method=method).jacobian()
    vertex, crowded, face, unbounded = zip(by.q, by.h, strict=True)
    assert_allclose(np.hstack(vertex), [[0, 0, 1, 0, 0], [0, 0, 0, 1, 0]], atol=1e-12)
    assert_allclose(np.hstack(crowded), [[0, 0, nan, nan, nan]] * 2, atol=1e-12)
    assert_allclose(np.hstack(face), [[0, nan, 1, 0, 0], [nan] * 5], atol=1e-12)
    assert np.isnan(np.hstack(unbounded)).all()


def test_a_kink_spoils_only_what_it_moves():
    r = batchopt.solve_qp(np.eye(3), [0, 0, -1], lb=0)
    assert_allclose(r.jacobian().q, [[nan, 0, 0], [0, nan, 0], [0, 0, -1]])
    assert_allclose(r.gradient([0, 1, 1]).q, [0, nan, -1])


def degenerate_batch(rng, count, rank, shared):
    """Small whole numbers around a planted solution, with a repeated row and zero multipliers."""
    n, batch = 4, () if shared else (count,)
    X = rng.integers(-1, 2, (*batch, n, rank))
    P, G, A = X @ X.swapaxes(-1, -2), rng.integers(-1, 2, (*batch, 5, n)), rng.integers(-1, 2, (*batch, 1, n))
    G[..., 4, :] = G[..., 0, :]
    x, state = rng.integers(-1, 2, (count, n, 1)), rng.choice(3, (count, 5, 1), p=[0.45, 0.15, 0.4])
    q = -(P @ x + G.swapaxes(-1, -2) @ (state == 0) + A.swapaxes(-1, -2))
    h = G @ x + (state == 2)
    return {"P": P, "q": q[..., 0], "G": G, "h": h[..., 0], "A": A, "b": (A @ x)[..., 0], "lb": -1, "ub": 2}


@pytest.mark.parametrize("shared", [False, True])
@pytest.mark.parametrize("rank", [0, 1, 2, 3, 6])
def test_degenerate_problems_agree_with_differences(rank, shared):
    rng, count, step = np.random.default_rng(rank), 300, 1e-4
    d = degenerate_batch(rng, count, rank, shared)
    r = batchopt.solve_qp(**d)
    assert (r.status == "optimal").all()
    weights = rng.normal(size=(count, 4)) * rng.integers(0, 2, (count, 4))
    by, gradient = r.jacobian(), r.gradient(weights)
    other = batchopt.solve_qp(**d, method="active-set").jacobian()
    assert 0.1 < np.isfinite(by.q).mean() < 1
    for name, jacobian in by._asdict().items():
        terms = np.where(weights[..., None] != 0, weights[..., None] * jacobian, 0)
        used = weights.any(axis=1)
        assert_allclose(getattr(gradient, name)[used], terms.sum(axis=1)[used], atol=1e-9)
        assert_allclose(getattr(other, name), jacobian, atol=1e-9)
        for j, unit in enumerate(np.eye(jacobian.shape[-1])):
            exists = np.isfinite(jacobian[..., j])
            for change in step, -step:
                moved = batchopt.solve_qp(**{**d, name: d[name] + change * unit}, tol=1e-11).x
                assert_allclose(((moved - r.x) / change)[exists], jacobian[..., j][exists], atol=1e-4)
