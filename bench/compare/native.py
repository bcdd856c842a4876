"""The solvers that are timed from C, through the libraries of bench/adapters."""

from __future__ import annotations

import ctypes
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from .problems import Array, Batch

CPU, CUDA = 1, 2


class QpBatch(ctypes.Structure):
    _fields_ = (
        ("count", ctypes.c_int64),
        *(
            (name, ctypes.c_int)
            for name in ("n", "m", "shared_h", "shared_a", "equalities", "nonnegative", "variant", "threads")
        ),
        *((name, ctypes.c_void_p) for name in ("H", "g", "A", "limit", "x", "y", "z")),
    )


@dataclass
class Answer:
    seconds: float
    x: Array
    y: Array | None = None
    z: Array | None = None


def address(array: Array | None) -> ctypes.c_void_p:
    assert array is None or array.flags.c_contiguous
    return ctypes.c_void_p(None if array is None else array.ctypes.data)


class Adapter:
    def __init__(self, folder: Path, name: str, variant: int = 0, threads: int = 1) -> None:
        self.library = ctypes.CDLL(str(folder / f"lib{name}_adapter.so"))
        self.variant, self.threads = variant, threads

    def call(self, name: str, *arguments: object) -> float:
        function = self.library[name]
        function.restype = ctypes.c_double
        return float(function(*arguments))

    def run(self, name: str, batch: Batch, *arguments: object) -> Answer:
        (count, n), m = batch.g.shape, batch.limit.shape[1]
        x, y, z = np.full((count, n), np.nan), np.full((count, m), np.nan), np.full((count, n), np.nan)
        shared = [a is not None and len(a) < count for a in (batch.H, batch.A)]
        arrays = map(address, (batch.H, batch.g, batch.A, batch.limit, x, y, z))
        given = QpBatch(
            count, n, m, *shared, batch.equalities, batch.nonnegative, self.variant, self.threads, *arrays
        )
        return Answer(self.call(name, ctypes.byref(given), *arguments), x, y, z)

    def batch(self, batch: Batch) -> Answer:
        return self.run("solve_batch", batch)

    def frontier(self, batch: Batch) -> Answer:
        targets = batch.limit[:, 1].copy()
        return self.run("solve_frontier", batch, address(targets))

    def starts(self, model: int, path: Path, starts: Array) -> Answer:
        x = starts.copy()
        return Answer(self.call("solve_starts", model, bytes(path), ctypes.c_int64(len(x)), address(x)), x)
