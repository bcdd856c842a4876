"""A batch of QPs or LPs, and a solver's answer to it."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Flags = NDArray[np.bool_]
Statuses = NDArray[np.int32]

OPTIMAL, INFEASIBLE, UNBOUNDED = 1, 2, 3  # as in bopt_status
# One member's axes, in the order of bopt_qp.
AXES = {"H": "nn", "g": "n", "A": "mn", "row_lower": "m", "row_upper": "m", "lower": "n", "upper": "n"}


@dataclass
class Batch:
    """Minimize x'Hx/2 + g'x with row_lower <= Ax <= row_upper and lower <= x <= upper.

    Every array has a batch axis, of length 1 if it is shared.
    """

    count: int
    H: Array | None
    g: Array
    A: Array
    row_lower: Array | None = None
    row_upper: Array | None = None
    lower: Array | None = None
    upper: Array | None = None

    @property
    def n(self) -> int:
        return int(self.g.shape[1])

    @property
    def m(self) -> int:
        return int(self.A.shape[1])

    def first(self, count: int) -> Batch:
        present = {name: array[:count] for name in AXES if (array := getattr(self, name)) is not None}
        return replace(self, count=count, **present)

    def full(self, name: str) -> Array:
        """The array for every member, with its default if it is absent."""
        array = getattr(self, name)
        default = -np.inf if name.endswith("lower") else np.inf if name.endswith("upper") else 0.0
        shape = (self.count, *(getattr(self, axis) for axis in AXES[name]))
        return np.broadcast_to(default if array is None else array, shape)

    def varies(self, *names: str) -> bool:
        return any((array := getattr(self, name)) is not None and len(array) > 1 for name in names)

    def limits(self) -> tuple[Array, Array]:
        """The lower and the upper ones, each of the rows and then of the variables."""
        low, high = (np.hstack([self.full(f"row_{side}"), self.full(side)]) for side in ("lower", "upper"))
        return low, high

    def equalities(self) -> Flags:
        """The rows that are equalities in every member."""
        return np.asarray((self.full("row_lower") == self.full("row_upper")).all(axis=0))

    def curvature(self, x: Array) -> Array:
        return np.zeros_like(x) if self.H is None else times(self.H, x)

    def objective(self, x: Array) -> Array:
        return np.asarray(((0.5 * self.curvature(x) + self.g) * x).sum(axis=1))


@dataclass
class Answer:
    """A peer gives x alone, with a NaN where it claims no solution."""

    seconds: float
    x: Array
    status: Statuses | None = None


@dataclass
class Proof:
    """The outputs of bopt_result that bear a status out."""

    status: Statuses
    x: Array
    y: Array
    z: Array
    ray: Array


def times(matrices: Array, vectors: Array) -> Array:
    return (matrices @ vectors[:, :, None])[:, :, 0]
