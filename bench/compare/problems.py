"""The random families and the frontiers of docs/benchmarks.md."""

from __future__ import annotations

from pathlib import Path

import numpy as np
from scipy.optimize import nnls

from .batch import Array, Batch, times

FAMILIES = ("qp-ineq", "qp-eq-box", "lp", "qp-shared", "portfolio")


def hessians(rng: np.random.Generator, count: int, n: int, condition: float | None) -> Array:
    X = rng.standard_normal((count, n, n))
    if condition is None:
        return np.asarray(X @ X.transpose(0, 2, 1) / n + 0.1 * np.eye(n))
    root = np.linalg.qr(X)[0] * np.geomspace(1, condition**-0.5, n)
    return np.asarray(root @ root.transpose(0, 2, 1))


def activity(rng: np.random.Generator, count: int, size: int, active: int) -> tuple[Array, Array]:
    """Multipliers and slacks, of which one is zero in each place."""
    chosen = rng.random((count, size)).argsort(axis=1) < active
    amount = rng.uniform(0.1, 1.1, (count, size))
    return amount * chosen, amount * ~chosen


def markets(rng: np.random.Generator, count: int, n: int, own: float = 1) -> tuple[Array, Array]:
    """Means and covariances of 5n draws each, from one market of three factors."""
    loadings = rng.standard_normal((3, n)) * [[0.05], [0.07], [0.07]] + [[0.15], [0], [0]]
    noise = rng.standard_normal((count, 5 * n, n)) * own * rng.uniform(0.1, 0.3, n)
    returns = rng.uniform(0.02, 0.14, n) + noise + rng.standard_normal((count, 5 * n, 3)) @ loadings
    mean = returns.mean(axis=1)
    centred = returns - mean[:, None]
    return mean, centred.transpose(0, 2, 1) @ centred / (5 * n - 1)


def standard_form(H: Array | None, g: Array, A: Array, limit: Array) -> Batch:
    """Ax = limit and x >= 0."""
    return Batch(len(limit), H, g, A, limit, limit, np.zeros((1, g.shape[1])))


def draw(family: str, n: int, count: int, seed: int, condition: float | None, planted: bool) -> Batch:
    rng = np.random.default_rng([seed, n, FAMILIES.index(family)])
    if family == "portfolio":
        mean, covariance = markets(rng, count, n, min(1, (n / condition) ** 0.5) if condition else 1)
        return standard_form(covariance, -0.1 * mean, np.ones((1, 1, n)), np.ones((count, 1)))
    bounded = family in ("qp-eq-box", "lp")
    m, members = n // 2 if bounded else 2 * n, 1 if family == "qp-shared" else count
    H = None if family == "lp" else hessians(rng, members, n, condition)
    A = rng.standard_normal((members, m, n))
    if family == "lp" and condition:
        A = np.linalg.qr(rng.standard_normal((members, m, m)))[0] * np.geomspace(1, condition**-0.5, m) @ A
    if bounded:
        z, x = activity(rng, count, n, (n - m if family == "lp" else n // 4) if planted else 0)
        y, slack = rng.standard_normal((count, m)), np.zeros((count, m))
    else:
        y, slack = activity(rng, count, m, n // 2 if planted else 0)
        x, z = rng.standard_normal((count, n)), np.zeros((count, n))
    if not planted:  # x is then just feasible, and a positive z keeps an LP bounded
        z = rng.uniform(0.1, 1.1, (count, n)) if H is None else 3 * rng.standard_normal((count, n))
    g, limit = times(A.transpose(0, 2, 1), y) + z - (0 if H is None else times(H, x)), times(A, x) - slack
    return standard_form(H, g, A, limit) if bounded else Batch(count, H, g, A, row_lower=limit)


def read_orlib(path: Path) -> tuple[Array, Array]:
    numbers = np.array(path.read_text().split(), dtype=float)
    n = int(numbers[0])
    mean, deviation = numbers[1 : 1 + 2 * n].reshape(n, 2).T
    first, second, values = numbers[1 + 2 * n :].reshape(-1, 3).T
    i, j, correlation = first.astype(int) - 1, second.astype(int) - 1, np.zeros((n, n))
    correlation[i, j] = correlation[j, i] = values
    return mean, correlation * np.outer(deviation, deviation)


def frontier(mean: Array, covariance: Array, points: int) -> Batch:
    """From near the greatest return down to that of the least variance."""
    weights = nnls(
        np.linalg.cholesky(covariance).T, np.linalg.solve(np.linalg.cholesky(covariance), np.ones_like(mean))
    )[0]
    targets = np.linspace(mean.max(), mean @ weights / weights.sum(), points + 1)[1:]
    rows = np.array([[np.ones_like(mean), mean]])
    limits = np.column_stack([np.ones(points), targets])
    return standard_form(covariance[None], np.zeros((1, len(mean))), rows, limits)
