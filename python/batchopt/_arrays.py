"""From the caller's arrays to pointers and strides."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _library as c
from ._device import DeviceArray, on_device

Floats = NDArray[np.float64]
DENSE, CSR = 0, 2


def is_sparse(value: object) -> bool:
    return hasattr(value, "tocsr")


def floats(name: str, value: Any) -> Floats:
    if is_sparse(value):
        value = value.toarray()
    elif isinstance(value, list | tuple) and any(map(is_sparse, value[:1])):
        value = [floats(name, member) for member in value]
    try:
        lends = hasattr(value, "__dlpack__") and not hasattr(value, "__array__")
        array = np.from_dlpack(value) if lends else np.asarray(value)
        if array.dtype.kind not in "biufO" or np.ma.is_masked(value):
            raise TypeError(f"it is masked, or holds {array.dtype}")
        if array.dtype.kind == "O" and any(entry is None for entry in array.flat):
            raise TypeError("it holds None; an absent limit is np.inf or -np.inf")
        return array.astype(np.float64, copy=False)
    except (TypeError, ValueError) as error:
        kind = TypeError if isinstance(error, TypeError) else ValueError
        raise kind(f"{name} must be an array of real numbers: {error}") from None


def exactly(name: str, value: Any, *shape: int | None) -> Floats:
    """Contiguous and of this shape, in which None is any length. One number fills a known shape."""
    array = floats(name, value)
    if array.ndim == 0 and len(shape) == 1 and shape[0] is not None:
        array = np.full(shape[0], array)
    if array.ndim != len(shape) or any(
        want not in (None, got) for want, got in zip(shape, array.shape, strict=True)
    ):
        raise ValueError(f"{name} has shape {array.shape}, but needs {str(shape).replace('None', 'any')}")
    return np.require(array, requirements=["C", "A"])


def address(array: NDArray[Any] | None) -> int | None:
    return None if array is None else int(array.ctypes.data)


def pointer_to(values: Floats | DeviceArray) -> int:
    return values.pointer if isinstance(values, DeviceArray) else int(values.ctypes.data)


@dataclass
class Operand:
    """An input of one or two dimensions, with or without a batch axis before them."""

    name: str
    values: Floats | DeviceArray
    shape: tuple[int, ...]  # of one member
    count: int | None  # None if it is shared
    pattern: tuple[NDArray[np.int32], NDArray[np.int32]] | None = None

    def expect(self, *shape: int) -> None:
        if self.shape != shape:
            given = self.shape if self.count is None else (self.count, *self.shape)
            raise ValueError(
                f"{self.name} has shape {given}, but needs {shape}, with or without a batch axis"
            )

    def describe(self) -> c.Array:
        return c.Array(pointer_to(self.values), self.values.strides[0] // 8 if (self.count or 0) > 1 else 0)

    def describe_pattern(self) -> c.Pattern:
        return c.Pattern(*map(address, self.pattern or ()))

    def on_host(self) -> Floats:
        if isinstance(self.values, DeviceArray):
            raise ValueError(f"{self.name} is on a GPU, but is needed on the host here")
        if self.pattern is None:
            return self.values
        dense = np.zeros(self.shape)
        dense[np.repeat(np.arange(self.shape[0]), np.diff(self.pattern[0])), self.pattern[1]] = self.values
        return dense


def has_packed_members(values: Floats | DeviceArray, rank: int) -> bool:
    """Members may lie apart, or all in one place, but each must go row after row."""
    shape, strides = values.shape, values.strides
    steps = [8 * math.prod(shape[i + 1 :]) for i in range(len(shape))]
    first = len(shape) - rank
    if 0 in shape:
        return True
    if first and shape[0] > 1 and strides[0] != 0 and (strides[0] < steps[0] or strides[0] % 8):
        return False
    return all(shape[i] <= 1 or strides[i] == steps[i] for i in range(first, len(shape)))


def span(values: Floats | DeviceArray) -> range:
    """The addresses from an array's first byte to its last. No stride is negative."""
    if 0 in values.shape:
        return range(0)
    last = sum((length - 1) * stride for length, stride in zip(values.shape, values.strides, strict=True))
    return range(pointer_to(values), pointer_to(values) + last + 8)


def output(value: Any, shape: tuple[int, ...], inputs: Iterable[Operand]) -> Floats | DeviceArray:
    """The caller's out, if the library may write to it. The host and the GPUs share one address space."""
    array: Floats | DeviceArray = on_device("out", value) or value
    if isinstance(array, DeviceArray):
        writable = array.writable
    else:
        writable = isinstance(array, np.ndarray) and array.flags.behaved and array.dtype == np.float64
    if not (writable and array.shape == shape and has_packed_members(array, len(shape))):
        raise ValueError(f"out must be a writable float64 array of shape {shape}, in C order")
    written = span(array)
    for given in inputs:
        read = span(given.values)
        if given.name == "initvals" and isinstance(array, DeviceArray) and read == written:
            continue  # a warm start in place
        if max(read.start, written.start) < min(read.stop, written.stop):
            raise ValueError(f"out overlaps an input, {given.name}")
    return array


def sparse_operand(name: str, value: Any) -> Operand:
    matrix = value.tocsr()
    if not matrix.has_canonical_format:
        matrix = matrix.copy()
        matrix.sum_duplicates()
    whole_pattern = (
        np.ascontiguousarray(matrix.indptr, np.int32),
        np.ascontiguousarray(matrix.indices, np.int32),
    )
    return Operand(name, exactly(name, matrix.data, None), matrix.shape, None, whole_pattern)


def operand(name: str, value: Any, rank: int, length: int | None = None) -> Operand | None:
    """A vector may be one number for all of length, and a matrix of one row may be a vector."""
    if value is None:
        return None
    if is_sparse(value) and rank == value.ndim == 2:
        return sparse_operand(name, value)
    values = on_device(name, value) or floats(name, value)
    if isinstance(values, np.ndarray) and values.ndim == rank - 1:
        values = values[None] if length is None else np.full(length, values)
    elif isinstance(values, DeviceArray) and len(values.shape) == rank - 1 and length in (None, 1):
        values = replace(values, shape=(1, *values.shape), strides=(0, *values.strides))
    if len(values.shape) not in (rank, rank + 1):
        raise ValueError(f"{name} has shape {values.shape}, but needs {rank} or {rank + 1} axes")
    if isinstance(values, DeviceArray):
        if not has_packed_members(values, rank):
            raise ValueError(f"{name} is on a GPU, so it must be in C order")
    elif not (has_packed_members(values, rank) and values.flags.aligned):
        values = np.array(values, order="C")
    return Operand(name, values, values.shape[-rank:], values.shape[0] if len(values.shape) > rank else None)


def symmetric(name: str, value: Any) -> Any:
    """Removes the asymmetry that rounding leaves in a narrow type, and refuses a lone matrix with more."""
    if value is None or is_sparse(value) or on_device(name, value):
        return value
    matrix, narrow = floats(name, value), getattr(value, "dtype", None) == np.float32
    if matrix.ndim < 2 or matrix.shape[-1] != matrix.shape[-2] or not (narrow or matrix.ndim == 2):
        return matrix
    with np.errstate(all="ignore"):
        mirror, root = matrix.swapaxes(-1, -2), np.sqrt(abs(matrix.diagonal(0, -2, -1)))
        size = np.maximum(abs(matrix), root[..., None] * root[..., None, :])
        apart = abs(matrix - mirror) > (1e-5 if narrow else 1e-8) * size
        if matrix.ndim == 2 and apart.any():
            raise ValueError(f"{name} is not symmetric at {np.argwhere(apart)[0]}; give both triangles")
        return np.where(apart, matrix, (matrix + mirror) / 2) if narrow else matrix


def batch_count(operands: list[Operand]) -> int | None:
    batched = [o for o in operands if o.count is not None]
    for other in batched[1:]:
        if other.count != batched[0].count:
            raise ValueError(
                f"{other.name} has a batch of {other.count}, but {batched[0].name} of {batched[0].count}"
            )
    return batched[0].count if batched else None


def stacked(top: Operand | None, bottom: Operand | None) -> Operand | None:
    """The rows of both. One on its own is not copied."""
    if top is None or bottom is None:
        return top or bottom
    name, count = f"{top.name} with {bottom.name}", batch_count([top, bottom])
    if count is None and (top.pattern or bottom.pattern):
        from scipy import sparse

        parts = [
            sparse.csr_matrix((o.values, *o.pattern[::-1]), o.shape)
            if o.pattern
            else sparse.csr_matrix(o.on_host())
            for o in (top, bottom)
        ]
        return sparse_operand(name, sparse.vstack(parts))
    batch = () if count is None else (count,)
    parts = [np.broadcast_to(o.on_host(), batch + o.shape) for o in (top, bottom)]
    return operand(name, np.concatenate(parts, axis=len(batch)), len(top.shape))
