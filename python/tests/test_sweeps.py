import math

import batchopt
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

RETURNS = np.random.default_rng(3).normal([0.01, 0.02, 0.03], 0.05, (120, 3))


def himmelblau(x):
    return (x[0] ** 2 + x[1] - 11) ** 2 + (x[0] + x[1] ** 2 - 7) ** 2


def test_a_frontier_is_its_qps():
    mean, covariance = batchopt.estimate_market(RETURNS)
    assert_allclose(covariance, np.cov(RETURNS.T))
    f = batchopt.frontier(mean, covariance, 30, max_weight=0.8, groups=([[1, 1, 0]], 0.3, np.inf))
    limits = np.column_stack([np.ones(30), f.expected_return])
    r = batchopt.solve_qp(covariance, np.zeros(3), [-1, -1, 0], -0.3, [np.ones(3), mean], limits, 0, 0.8)
    assert_allclose(f.weights, r.x, atol=1e-7)
    assert list(batchopt.frontier(mean, covariance, targets=[0.02, 1]).status) == ["optimal", "infeasible"]
    with pytest.raises(ValueError, match="covariance has shape"):
        batchopt.frontier(mean, np.eye(2))


def test_resampling(tmp_path):
    market = batchopt.estimate_market(RETURNS)
    long = batchopt.resample(*market, 50, 5, periods=10**7)
    assert_allclose(long.weights, batchopt.frontier(*market, 5).weights, atol=2e-3)
    plain = batchopt.resample(*market, 300, bootstrap=RETURNS)
    saved = batchopt.resample(*market, 300, bootstrap=RETURNS, checkpoint=tmp_path / "saved")
    assert_array_equal(plain.weights, saved.weights)
    assert plain.failed == 0 and plain.weight_spread.max() > 0.01
    with pytest.raises(batchopt.SolverError, match="other inputs"):
        batchopt.resample(*market, 300, checkpoint=tmp_path / "saved")


def test_multistart():
    found = batchopt.multistart(himmelblau, lb=[-5, -5], ub=5, starts=500)
    assert len(found.x) == 4 and found.ended == {"optimal": 500}
    found = batchopt.multistart(himmelblau, [0, 0], equalities=lambda x: (x[0] + 2) ** 2 - x[1], box=(-5, 5))
    assert_allclose(found.objective, [35.9298459, 65.4261097])
    found = batchopt.multistart(
        lambda x: np.sum(x * np.log(x)), starts=[[1, 2, 3]], inequalities=lambda x: 3 - np.ones(3) @ x
    )
    assert_allclose(found.x, [[1, 1, 1]])


@pytest.mark.parametrize(
    "name",
    [
        "sqrt",
        "exp",
        "log",
        "log10",
        "sin",
        "cos",
        "tan",
        "arcsin",
        "arccos",
        "arctan",
        "sinh",
        "cosh",
        "tanh",
        "arcsinh",
        "arctanh",
        "abs",
        "floor",
        "ceil",
        "negative",
    ],
)
def test_functions_are_numpys(name):
    def f(x):
        return getattr(np, name)(x[0]) + np.arccosh(2 / x[0]) + np.arctan2(x[0], 2) * 3 ** x[0]

    assert_allclose(batchopt.multistart(f, lb=[0.4], ub=0.4, starts=1).objective, [f([0.4])])


@pytest.mark.parametrize(
    "f", [lambda x: math.exp(x[0]), lambda x: max(x[0], 0), lambda x: x[0] == 1, lambda x: None]
)
def test_what_cannot_be_traced_is_refused(f):
    with pytest.raises(TypeError, match="expression"):
        batchopt.multistart(f, [0])


def test_a_search_says_what_it_leaves_out():
    assert batchopt.multistart(himmelblau, [0, 0], box=(-5, 5), max_minima=1).unlisted > 0
    with pytest.raises(ValueError, match="lows, highs"):
        batchopt.multistart(himmelblau, [0, 0], box=[(-5, 5), (-5, 5)])
