"""Makes a Batch of the arrays that a user has, or says what is wrong with them."""

from __future__ import annotations

import zlib
from collections.abc import Mapping
from pathlib import Path
from zipfile import BadZipFile, is_zipfile

import numpy as np
from numpy.typing import ArrayLike

from .batch import AXES, Array, Batch

INFINITY = 1e20  # BOPT_INFINITY
UNREADABLE = (OSError, EOFError, ValueError, BadZipFile, zlib.error)


class MalformedBatch(ValueError):
    pass


def checked(name: str, given: ArrayLike) -> Array:
    if name not in AXES:
        raise MalformedBatch(f"the array {name} is none of {', '.join(AXES)}")
    array, axes = np.asarray(given), len(AXES[name])
    if array.dtype.kind not in "biuf":
        raise MalformedBatch(f"{name} holds {array.dtype}, not real numbers")
    if array.ndim not in (axes, axes + 1):
        shape = " x ".join(AXES[name])
        raise MalformedBatch(f"{name} has the shape {array.shape}, not {shape} or count x {shape}")
    if name == "H" and array.shape[-1] != array.shape[-2]:
        raise MalformedBatch(f"H has the shape {array.shape}, so it is not square")
    array = array.astype(float, order="C")
    if np.isnan(array).any():
        raise MalformedBatch(f"{name} holds a NaN")
    if name.endswith(("lower", "upper")):
        sign = 1 if name.endswith("upper") else -1
        array[sign * array >= INFINITY] = sign * np.inf
        if (array == -sign * np.inf).any():
            raise MalformedBatch(f"{name} holds {-sign * np.inf:+}, which no point can meet")
    elif np.isinf(array).any():
        raise MalformedBatch(f"{name} holds an infinity")
    return array


def common_sizes(arrays: Mapping[str, Array]) -> dict[str, int]:
    """count, n and m, as far as the arrays have those axes."""
    sizes: dict[str, int] = {}
    sources: dict[str, str] = {}
    for name in sorted(arrays, key=["g", "A", *AXES].index):
        shape = arrays[name].shape
        for axis, size in zip(["count", *AXES[name]][-len(shape) :], shape, strict=True):
            if size == 0 and axis != "m":
                raise MalformedBatch(f"{name} has the shape {shape}, so it is empty")
            source = sources.setdefault(axis, name)
            if sizes.setdefault(axis, size) != size:
                raise MalformedBatch(f"{name} has the shape {shape}, but {axis} is {sizes[axis]} in {source}")
    return sizes


def from_arrays(given: Mapping[str, ArrayLike]) -> Batch:
    """The arrays have the names of bopt_qp. One without a batch axis is shared."""
    arrays = {name: checked(name, array) for name, array in given.items()}
    if "H" not in arrays and "g" not in arrays:
        raise MalformedBatch("there is neither H nor g")
    for name in ("row_lower", "row_upper"):
        if name in arrays and "A" not in arrays:
            raise MalformedBatch(f"{name} comes without A")
    sizes = common_sizes(arrays)
    arrays = {"g": np.zeros(sizes["n"]), "A": np.zeros((0, sizes["n"]))} | arrays
    arrays = {name: a if a.ndim > len(AXES[name]) else a[None] for name, a in arrays.items()}
    H = arrays.pop("H", None)
    if H is not None and (abs(H - H.swapaxes(1, 2)).max(axis=(1, 2)) > 1e-6 * abs(H).max(axis=(1, 2))).any():
        raise MalformedBatch("H is not symmetric; it needs both triangles")
    return Batch(sizes.get("count", 1), H, **arrays)


def read_arrays(path: Path) -> dict[str, Array]:
    if not is_zipfile(path):
        raise MalformedBatch("it cannot be read as an .npz file")
    arrays, name = {}, "it"
    try:
        with np.load(path) as archive:
            for name in archive.files:
                arrays[name] = archive[name]
    except UNREADABLE as error:
        raise MalformedBatch(f"{name} cannot be read: {error}") from error
    return arrays


def read_folder(folder: Path) -> dict[str, Batch]:
    batches = {}
    for path in sorted(folder.glob("*.npz")):
        try:
            batches[path.stem] = from_arrays(read_arrays(path))
        except MalformedBatch as error:
            raise MalformedBatch(f"{path}: {error}") from error
    if not batches:
        raise MalformedBatch(f"{folder} is not a folder with .npz files")
    return batches
