"""The problems of docs/benchmarks.md, drawn with NumPy, and the check of their answers."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import nnls

Array = NDArray[np.float64]
FAMILIES = ("qp-ineq", "qp-eq-box", "lp", "qp-shared", "portfolio")
TOLERANCE = 1e-6


@dataclass
class Batch:
    """Minimize x'Hx/2 + g'x with Ax = limit or Ax >= limit. A shared matrix has one member."""

    H: Array | None
    g: Array
    A: Array
    limit: Array
    equalities: bool
    nonnegative: bool

    def first(self, count: int) -> Batch:
        H = None if self.H is None else self.H[:count]
        return replace(self, H=H, g=self.g[:count], A=self.A[:count], limit=self.limit[:count])

    def curvature(self, x: Array) -> Array:
        return np.zeros_like(x) if self.H is None else times(self.H, x)

    def objective(self, x: Array) -> Array:
        return np.asarray(((0.5 * self.curvature(x) + self.g) * x).sum(axis=1))

    def violation(self, x: Array) -> Array:
        excess = self.limit - times(self.A, x)
        worst = (abs(excess) if self.equalities else excess).max(axis=1)
        if self.nonnegative:
            worst = np.maximum(worst, -x.min(axis=1))
        return np.asarray(worst / (1 + abs(x).max(axis=1)))

    def is_optimal(self, x: Array, y: Array, z: Array) -> NDArray[np.bool_]:
        """By the optimality conditions."""
        hx, aty = self.curvature(x), times(self.A.transpose(0, 2, 1), y)
        size = 1 + np.maximum(abs(hx), abs(self.g)).max(axis=1)
        signs = [-z if self.nonnegative else abs(z)] + ([] if self.equalities else [-y])
        dual = np.hstack([abs(hx + self.g - aty - z), *signs]).max(axis=1) / size
        gap = abs(y * (times(self.A, x) - self.limit)).sum(axis=1) + abs(x * z).sum(axis=1)
        errors = [self.violation(x), dual, gap / (1 + abs(self.objective(x)))]
        return np.asarray(np.max(errors, axis=0) <= TOLERANCE)

    def agrees(self, x: Array, optimum: Array, size: Array) -> NDArray[np.bool_]:
        """By feasibility, and an objective that is known to be optimal."""
        close = abs(self.objective(x) - optimum) <= TOLERANCE * size
        return np.asarray(close & (self.violation(x) <= TOLERANCE))


def times(matrices: Array, vectors: Array) -> Array:
    return (matrices @ vectors[:, :, None])[:, :, 0]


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


def draw(family: str, n: int, count: int, seed: int, condition: float | None, planted: bool) -> Batch:
    rng = np.random.default_rng([seed, n, FAMILIES.index(family)])
    if family == "portfolio":
        mean, covariance = markets(rng, count, n, min(1, (n / condition) ** 0.5) if condition else 1)
        return Batch(covariance, -0.1 * mean, np.ones((1, 1, n)), np.ones((count, 1)), True, True)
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
    batch = Batch(H, z, A, times(A, x) - slack, bounded, bounded)
    if not planted:  # x is then just feasible, and a positive z keeps an LP bounded
        z = rng.uniform(0.1, 1.1, (count, n)) if H is None else 3 * rng.standard_normal((count, n))
    batch.g = times(A.transpose(0, 2, 1), y) + z - batch.curvature(x)
    return batch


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
    return Batch(covariance[None], np.zeros((points, len(mean))), rows, limits, True, True)


def is_himmelblau_minimum(x: Array) -> NDArray[np.bool_]:
    minima = [(3, 2), (-3.6546052, 2.7377183), (-0.2983476, 2.8956208), (-3.5485374, -1.4194150)]
    return np.asarray(abs(x[:, None] - minima).max(axis=2).min(axis=1) <= 1e-4)


def is_equilibrium(x: Array) -> NDArray[np.bool_]:
    energy = [-6.089, -17.164, -34.054, -5.914, -24.721, -14.986, -24.1, -10.708, -26.662, -22.179]
    atoms = [[1, 2, 2, 0, 0, 1, 0, 0, 0, 1], [0, 0, 0, 1, 2, 1, 1, 0, 0, 0], [0, 0, 1, 0, 0, 0, 1, 1, 2, 1]]
    amount = np.exp(x)
    f = (amount * (energy + x - np.log(amount.sum(axis=1, keepdims=True)))).sum(axis=1)
    feasible = abs(amount @ np.transpose(atoms) - [2, 1, 1]).max(axis=1) <= TOLERANCE
    return np.asarray(feasible & (abs(f / -47.7610908594 - 1) <= TOLERANCE))
