"""Arrays on a CUDA GPU, by the CUDA array interface or DLPack."""

from __future__ import annotations

import ctypes
import math
from dataclasses import dataclass
from typing import Any

from ._library import fields

DLPACK_CUDA, DLPACK_MANAGED, DLPACK_FLOAT = 2, 13, 2
LEGACY_STREAM = 1


@dataclass
class DeviceArray:
    pointer: int
    shape: tuple[int, ...]
    strides: tuple[int, ...]  # in bytes
    stream: int | None  # on which it may still be written
    owner: object


class DlTensor(ctypes.Structure):
    _fields_ = fields(
        ("data", ctypes.c_void_p),
        ("device_type device_id ndim", ctypes.c_int32),
        ("code bits", ctypes.c_uint8),
        ("lanes", ctypes.c_uint16),
        ("shape strides", ctypes.POINTER(ctypes.c_int64)),
        ("byte_offset", ctypes.c_uint64),
    )


_capsule_pointer = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
    ("PyCapsule_GetPointer", ctypes.pythonapi)
)


def c_order(shape: tuple[int, ...]) -> tuple[int, ...]:
    return tuple(8 * math.prod(shape[i + 1 :]) for i in range(len(shape)))


def on_device(name: str, value: Any) -> DeviceArray | None:
    """DLPack comes first, as with it the array's owner orders its own stream before ours."""
    if hasattr(value, "__dlpack_device__") and value.__dlpack_device__()[0] in (DLPACK_CUDA, DLPACK_MANAGED):
        capsule = value.__dlpack__(stream=LEGACY_STREAM)  # it frees the tensor, as it stays unconsumed
        tensor = DlTensor.from_address(_capsule_pointer(capsule, b"dltensor"))
        shape = tuple(tensor.shape[: tensor.ndim])
        strides = tuple(8 * s for s in tensor.strides[: tensor.ndim]) if tensor.strides else c_order(shape)
        array = DeviceArray((tensor.data or 0) + tensor.byte_offset, shape, strides, LEGACY_STREAM, capsule)
        doubles = (tensor.code, tensor.bits, tensor.lanes) == (DLPACK_FLOAT, 64, 1)
    elif interface := getattr(value, "__cuda_array_interface__", None):
        shape = tuple(interface["shape"])
        strides = tuple(interface.get("strides") or c_order(shape))
        array = DeviceArray(interface["data"][0], shape, strides, interface.get("stream"), value)
        doubles = interface["typestr"] == "<f8" and interface.get("mask") is None
    else:
        return None
    if not doubles:
        raise TypeError(f"{name} is on a GPU, so it must hold float64")
    return array


def common_stream(arrays: dict[str, DeviceArray]) -> int | None:
    streams = {array.stream: name for name, array in arrays.items() if array.stream is not None}
    if len(streams) > 1:
        raise ValueError(f"{' and '.join(streams.values())} are on different CUDA streams")
    return next(iter(streams), None)
