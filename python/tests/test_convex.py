import pickle

import batchopt
import numpy as np
import pytest
from batchopt._arrays import operand
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.optimize import linprog

P, q = 2 * np.eye(2), np.array([-2.0, -5.0])
G, h = np.array([[-1.0, 2], [1, 2], [1, -2]]), np.array([2.0, 6, 2])


def random_batch(count=50, n=6):
    rng = np.random.default_rng(1)
    root, x = rng.standard_normal((count, n, n)), rng.random((count, n))
    G, A = rng.standard_normal((count, 4, n)), rng.standard_normal((2, n))
    h = np.einsum("bij,bj->bi", G, x) + 0.1
    P = root @ root.transpose(0, 2, 1) + np.eye(n)
    return dict(P=P, q=3 * rng.standard_normal((count, n)), G=G, h=h, A=A, b=x @ A.T, lb=0, ub=np.ones(n))


@pytest.mark.parametrize(
    "form", [np.array, np.asfortranarray, np.float32, np.ndarray.tolist, sparse.csc_matrix, sparse.coo_array]
)
def test_one_problem_in_any_form(form):
    r = batchopt.solve_qp(form(P), q, form(G), h, lb=[0, 0])
    assert r.status in {"optimal"} and isinstance(r.objective, float) and r.x.shape == (2,)
    assert_allclose(r.x, [1.4, 1.7])
    assert_allclose(r.z, [0.8, 0, 0])
    assert_allclose(batchopt.solve_qp(form(P), q, form(G), h, form(np.ones((1, 2))), 1).x, [0, 1], atol=1e-9)


def test_a_batch_meets_the_conditions_of_qpsolvers():
    d = random_batch()
    r = batchopt.solve_qp(**d, threads=2, tol=1e-9, device="cpu")
    assert (r.status == "optimal").all() and (r.z >= 0).all()
    pull = np.einsum("bij,bi->bj", d["G"], r.z) + r.y @ d["A"] + r.z_box
    assert_allclose(np.einsum("bij,bj->bi", d["P"], r.x) + d["q"] + pull, 0, atol=1e-8)
    assert_allclose(r.x @ d["A"].T, d["b"], atol=1e-9)
    assert_allclose(batchopt.solve_qp(**d, method="ipm").x, r.x, atol=1e-7)
    assert_allclose(pickle.loads(pickle.dumps(r)).jacobian().q, r.jacobian().q)


def test_lps_agree_with_scipy():
    d = random_batch(10)
    r = batchopt.solve_lp(d["q"], d["G"], d["h"], d["A"], d["b"], 0, 1)
    known = [linprog(d["q"][i], d["G"][i], d["h"][i], d["A"], d["b"][i], (0, 1)).fun for i in range(10)]
    assert_allclose(r.objective, known, atol=1e-8)


def test_each_member_has_its_own_status():
    r = batchopt.solve_lp([[1], [1], [-1], [np.nan]], [1.0], [[1], [-1], [np.inf], [1]], lb=0)
    assert list(r.status) == ["optimal", "infeasible", "unbounded", "invalid_data"]
    assert batchopt.solve_qp(P, np.zeros((0, 2))).x.shape == (0, 2)


def test_layouts_that_allow_it_are_not_copied():
    wide = np.zeros((10, 8))
    for view, stride in [(wide, 8), (wide[::2, :3], 16), (np.broadcast_to(wide[0], (5, 8)), 0)]:
        described = operand("q", view, 1).describe()
        assert (described.data, described.stride) == (wide.ctypes.data, stride)
    many = np.arange(20.0).reshape(10, 2)
    assert_allclose(batchopt.solve_qp(P, many[::-1, ::-1]).x, -many[::-1, ::-1] / 2)
    out = np.empty((10, 2))
    assert batchopt.solve_qp(P, many, out=out).x is out


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"P": np.eye(3)}, "P has shape"),
        ({"G": np.ones((3, 3))}, "G has shape"),
        ({"h": [1, 2]}, "h has shape"),
        ({"h": None}, "G and h"),
        ({"lb": [0, 0, 0]}, "lb has shape"),
        ({"q": np.ones((1, 1, 2))}, "q has shape"),
        ({"q": np.ones((4, 2)), "h": np.ones((5, 3))}, "h has a batch of 5"),
        ({"q": [1j, 0]}, "q must be"),
        ({"G": [[1, 2], [3]]}, "G must be"),
        ({"lb": [0, None]}, "lb must be .* None"),
        ({"P": [[2, 1], [0, 2]]}, "P is not symmetric"),
        ({"checkpoint": "file"}, "checkpoint is an option of"),
        ({"tol": 1}, "tolerance"),
        ({"method": "magic"}, "method is one of"),
        ({"threads": 2**32}, "threads is"),
        ({"colour": 1}, "colour is no option"),
        ({"out": np.empty(3)}, "out must"),
        ({"out": q}, "overlaps"),
    ],
)
def test_errors_name_the_argument(change, words):
    with pytest.raises((ValueError, TypeError), match=words):
        batchopt.solve_qp(**{"P": P, "q": q, "G": G, "h": h, **change})


def test_derivatives_agree_with_differences():
    d = random_batch(5)
    r = batchopt.solve_qp(**d)
    for name, jacobian in r.jacobian()._asdict().items():
        step = 1e-6 * np.random.default_rng(2).standard_normal(d[name].shape)
        moved = batchopt.solve_qp(**{**d, name: d[name] + step}).x - r.x
        assert_allclose(np.einsum("bij,bj->bi", jacobian, step), moved, atol=1e-10)
        assert_allclose(getattr(r.gradient(np.ones(6)), name), jacobian.sum(axis=1), atol=1e-10)


def test_float32_rounding_is_no_asymmetry():
    narrow = np.float32([[2, 1], [1.0000002, 2]])
    assert batchopt.solve_qp(narrow, q).status == "optimal"
    r = batchopt.solve_qp(np.stack([narrow, np.triu(narrow)]), q)
    assert list(r.status) == ["optimal", "invalid_data"]
