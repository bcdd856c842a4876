"""What the applications share."""

from __future__ import annotations

import numpy as np
from scipy.optimize import nnls
from scipy.signal import lfilter

from ..batch import Array

Arrays = dict[str, Array]


def scaled(size: int, scale: float, least: int = 2) -> int:
    return max(least, round(size * scale))


def drift(rng: np.random.Generator, memory: float, *shape: int) -> Array:
    """Noise of unit variance that is correlated over about so many steps of the first axis."""
    keep = np.exp(-1 / memory)
    return np.asarray(lfilter([np.sqrt(1 - keep**2)], [1, -keep], rng.standard_normal(shape), axis=0))


def stacked(members: list[Arrays]) -> Arrays:
    return {name: np.array([member[name] for member in members]) for name in members[0]}


def both_ways(rows: Array) -> Array:
    """Ranges, for a solver that takes only Ax <= b."""
    return np.vstack([rows, -rows])


def minimize(H: Array, g: Array, A: Array, limit: Array) -> Array:
    """With Ax <= limit and a definite H. It closes the loops, so no batch depends on a timed solver."""
    root = np.linalg.inv(np.linalg.cholesky(H))
    free = -root.T @ (root @ g)
    # The least distance to a polyhedron is the dual of a nonnegative least-squares problem.
    system = np.vstack([-root @ A.T, A @ free - limit])
    system /= np.linalg.norm(system, axis=0)
    target = np.append(np.zeros_like(g), 1)
    residual = system @ nnls(system, target, maxiter=100 * len(A))[0] - target
    return np.asarray(free - root.T @ residual[:-1] / residual[-1])
