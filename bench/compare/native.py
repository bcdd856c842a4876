"""The solvers that are timed from C, through the libraries of bench/adapters."""

from __future__ import annotations

import ctypes
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .batch import AXES, Answer, Array, Batch, Proof
from .checks import TOLERANCE

CPU, CUDA = 1, 2  # our variants
ELIMINATING, WARM, SHORTCUT = 1, 2, 4  # the bits of DAQP's

Outputs = dict[str, NDArray[Any]]


class Strided(ctypes.Structure):
    _fields_ = (("data", ctypes.c_void_p), ("stride", ctypes.c_int64))


class QpBatch(ctypes.Structure):
    _fields_ = (
        ("count", ctypes.c_int64),
        *((name, ctypes.c_int) for name in ("n", "m", "variant", "threads")),
        *((name, Strided) for name in AXES),
        *((name, ctypes.c_void_p) for name in ("x", "y", "z", "ray", "objective", "status", "iterations")),
    )


def address(array: NDArray[Any]) -> ctypes.c_void_p:
    assert array.flags.c_contiguous
    return ctypes.c_void_p(array.ctypes.data)


def strided(array: Array | None) -> Strided:
    if array is None or not array.size:
        return Strided()
    return Strided(address(array), array[0].size if len(array) > 1 else 0)


def blank(*shape: int, dtype: type = float) -> NDArray[Any]:
    """Filled, so that no solver is timed on page faults."""
    return np.full(shape, np.nan if dtype is float else 0, dtype)


class Adapter:
    def __init__(self, folder: Path, name: str, variant: int = 0, threads: int = 1) -> None:
        self.library = ctypes.CDLL(str(folder / f"lib{name}_adapter.so"))
        self.variant, self.threads = variant, threads

    def call(self, name: str, *arguments: object) -> float:
        function = self.library[name]
        function.restype = ctypes.c_double
        return float(function(*arguments))

    def run(self, name: str, batch: Batch, outputs: Outputs, *arguments: object) -> float:
        inputs = (strided(getattr(batch, array)) for array in AXES)
        addresses = {output: address(array) for output, array in outputs.items()}
        given = QpBatch(batch.count, batch.n, batch.m, self.variant, self.threads, *inputs, **addresses)
        return self.call(name, ctypes.byref(given), *arguments)

    def batch(self, batch: Batch) -> Answer:
        x = blank(batch.count, batch.n)
        return Answer(self.run("solve_batch", batch, {"x": x}), x)

    def starts(self, model: int, path: Path, starts: Array) -> Answer:
        x = starts.copy()
        return Answer(self.call("solve_starts", model, bytes(path), ctypes.c_int64(len(x)), address(x)), x)


class Batchopt(Adapter):
    """Asks for the outputs that users get."""

    def __init__(self, folder: Path, device: int = CPU, threads: int = 1) -> None:
        super().__init__(folder, "batchopt", device, threads)

    @staticmethod
    def outputs(batch: Batch) -> Outputs:
        vectors = {name: blank(batch.count, batch.m if name == "y" else batch.n) for name in "xyz"}
        integers = {name: blank(batch.count, dtype=np.int32) for name in ("status", "iterations")}
        return {**vectors, **integers, "objective": blank(batch.count)}

    def batch(self, batch: Batch) -> Answer:
        outputs = self.outputs(batch)
        return Answer(self.run("solve_batch", batch, outputs), outputs["x"], outputs["status"])

    def proof(self, batch: Batch) -> Proof:
        outputs = self.outputs(batch) | {"ray": blank(batch.count, batch.n)}
        if np.isnan(self.run("solve_batch", batch, outputs)):
            raise RuntimeError("bopt_solve_qp refuses the batch")
        return Proof(*(outputs[name] for name in ("status", "x", "y", "z", "ray")))

    def frontier(self, batch: Batch) -> Answer:
        targets = batch.full("row_lower")[:, 1].copy()
        x, status = blank(batch.count, batch.n), blank(batch.count, dtype=np.int32)
        mean, variance = blank(2, batch.count)
        arguments = map(address, (targets, mean, variance))
        seconds = self.run("solve_frontier", batch, {"x": x, "status": status}, *arguments)
        fit = np.isclose([mean, variance], [x @ batch.A[0, 1], 2 * batch.objective(x)], TOLERANCE, 1e-14)
        x[~fit.all(axis=0)] = np.nan  # so a point fails unless these two are those of its weights
        return Answer(seconds, x, status)
