"""Whether a search has ended at one of its model's known minima."""

from __future__ import annotations

import numpy as np

from .batch import Array, Flags
from .checks import TOLERANCE


def is_himmelblau_minimum(x: Array) -> Flags:
    minima = [(3, 2), (-3.6546052, 2.7377183), (-0.2983476, 2.8956208), (-3.5485374, -1.4194150)]
    return np.asarray(abs(x[:, None] - minima).max(axis=2).min(axis=1) <= 1e-4)


def is_equilibrium(x: Array) -> Flags:
    energy = [-6.089, -17.164, -34.054, -5.914, -24.721, -14.986, -24.1, -10.708, -26.662, -22.179]
    atoms = [[1, 2, 2, 0, 0, 1, 0, 0, 0, 1], [0, 0, 0, 1, 2, 1, 1, 0, 0, 0], [0, 0, 1, 0, 0, 0, 1, 1, 2, 1]]
    amount = np.exp(x)
    f = (amount * (energy + x - np.log(amount.sum(axis=1, keepdims=True)))).sum(axis=1)
    feasible = abs(amount @ np.transpose(atoms) - [2, 1, 1]).max(axis=1) <= TOLERANCE
    return np.asarray(feasible & (abs(f / -47.7610908594 - 1) <= TOLERANCE))
