"""Small batches in which some members are infeasible or unbounded, with the status of each."""

from __future__ import annotations

import numpy as np

from .batch import INFEASIBLE, OPTIMAL, UNBOUNDED, Array, Batch, Statuses, times

# The shares of the members that are infeasible, and unbounded.
KINDS = {"qp-definite": (0.2, 0.0), "qp-singular": (0.1, 0.1), "lp": (0.15, 0.15)}
COUNT = 2000


def on_grid(values: Array) -> Array:
    """Sums and products of these are exact, so rounding cannot change a status."""
    return np.asarray(np.round(64 * values) / 64)


def hessians(rng: np.random.Generator, ray: Array, singular: bool) -> Array:
    """A singular one has about half of the full rank, and is flat along the ray."""
    count, n = ray.shape
    root = on_grid(rng.standard_normal((count, (n + 1) // 2 if singular else n, n)))
    if singular:
        root[:, :, 0] -= times(root, ray)
    return np.asarray(root.swapaxes(1, 2) @ root + (0 if singular else np.eye(n) / 4))


def draw(kind: str, n: int, seed: int) -> tuple[Batch, Statuses]:
    """Ax <= row_upper with 2n rows, and x >= 0 for the first half of the variables."""
    rng = np.random.default_rng([seed, n, list(KINDS).index(kind)])
    shares, m, bounded = KINDS[kind], 2 * n, np.arange(n) < n // 2
    status = rng.choice(
        np.array([INFEASIBLE, UNBOUNDED, OPTIMAL], np.int32), COUNT, p=[*shares, 1 - sum(shares)]
    )
    infeasible, unbounded = status == INFEASIBLE, status == UNBOUNDED

    inside, ray = on_grid(rng.standard_normal((2, COUNT, n)))
    inside, ray = np.where(bounded, abs(inside), inside), np.where(bounded, abs(ray), ray)
    ray[:, 0] = 1
    H = None if kind == "lp" else hessians(rng, ray, kind == "qp-singular")
    A = on_grid(rng.standard_normal((COUNT, m, n)))
    A[unbounded[:, None] & (times(A, ray) > 0)] *= -1
    limit = times(A, inside) + on_grid(rng.uniform(0.1, 2, (COUNT, m)))

    # The last row contradicts a positive combination of the first 1 to n.
    weights = rng.integers(1, 5, (COUNT, m)) / 4 * (np.arange(m) < rng.integers(1, n + 1, (COUNT, 1)))
    conflict = on_grid(rng.uniform(0.05, 1, COUNT))
    A[infeasible, -1] = -times(A.swapaxes(1, 2), weights)[infeasible]
    limit[infeasible, -1] = -((weights * limit).sum(axis=1) + conflict)[infeasible]

    # Multipliers of the right signs bound the objective. Then the unbounded members are tilted.
    y = on_grid(rng.uniform(0.1, 1, (COUNT, m))) * (rng.random((COUNT, m)) < 0.5)
    g = on_grid(rng.uniform(0.1, 1, (COUNT, n))) * bounded - times(A.swapaxes(1, 2), y)
    g[unbounded] = on_grid(rng.standard_normal((COUNT, n)))[unbounded]
    g[unbounded, 0] -= (np.maximum((g * ray).sum(axis=1), 0) + conflict)[unbounded]
    if H is not None:
        g += times(H, on_grid(rng.standard_normal((COUNT, n))))
    order = rng.permutation(m)
    A, limit, lower = A[:, order].copy(), limit[:, order].copy(), np.where(bounded, 0, -np.inf)[None]
    return Batch(COUNT, H, g, A, row_upper=limit, lower=lower), status
