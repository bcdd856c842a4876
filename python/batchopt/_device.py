"""Arrays on a CUDA GPU, by the CUDA array interface or DLPack."""

from __future__ import annotations

import contextlib
import ctypes
import math
import sys
from dataclasses import dataclass
from typing import Any

from ._library import fields

DLPACK_CUDA, DLPACK_MANAGED, DLPACK_FLOAT = 2, 13, 2
DLPACK_READ_ONLY, DLPACK_IS_COPIED = 1, 2
LEGACY_STREAM, PER_THREAD_STREAM = 1, 2


@dataclass
class DeviceArray:
    pointer: int
    shape: tuple[int, ...]
    strides: tuple[int, ...]  # in bytes
    writable: bool
    owner: Any
    stream: int | None = None  # on which the array interface says that it may still be written
    capsule: object = None  # of DLPack; it frees the tensor, as it stays unconsumed


class DlTensor(ctypes.Structure):
    _fields_ = fields(
        ("data", ctypes.c_void_p),
        ("device_type device_id ndim", ctypes.c_int32),
        ("code bits", ctypes.c_uint8),
        ("lanes", ctypes.c_uint16),
        ("shape strides", ctypes.POINTER(ctypes.c_int64)),
        ("byte_offset", ctypes.c_uint64),
    )


class DlVersionedTensor(ctypes.Structure):
    _fields_ = fields(
        ("major minor", ctypes.c_uint32),
        ("manager deleter", ctypes.c_void_p),
        ("flags", ctypes.c_uint64),
        ("tensor", DlTensor),
    )


_capsule_name = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)(("PyCapsule_GetName", ctypes.pythonapi))
_capsule_pointer = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
    ("PyCapsule_GetPointer", ctypes.pythonapi)
)


def c_order(shape: tuple[int, ...]) -> tuple[int, ...]:
    return tuple(8 * math.prod(shape[i + 1 :]) for i in range(len(shape)))


def own_gpu(value: Any) -> Any:
    """A context in which the array's GPU is current. PyTorch and CuPy export from that GPU's stream."""
    torch, cupy = sys.modules.get("torch"), sys.modules.get("cupy")
    if torch and isinstance(value, torch.Tensor):
        return torch.cuda.device(value.__dlpack_device__()[1])
    if cupy and isinstance(value, cupy.ndarray):
        return cupy.cuda.Device(value.__dlpack_device__()[1])
    return contextlib.nullcontext()


def export(value: Any, stream: int) -> object:
    """The array's DLPack capsule. Its owner makes the stream wait for the work on the array."""
    with own_gpu(value):
        try:
            return value.__dlpack__(stream=stream, max_version=(1, 0), copy=False)
        except TypeError:  # an owner from before DLPack 1.0
            return value.__dlpack__(stream=stream)


def not_float64(name: str) -> TypeError:
    return TypeError(f"{name} is on a GPU, so it must hold float64")


def by_dlpack(name: str, value: Any) -> DeviceArray:
    capsule = export(value, LEGACY_STREAM)
    kind = _capsule_name(capsule)
    if kind == b"dltensor_versioned":
        versioned = DlVersionedTensor.from_address(_capsule_pointer(capsule, kind))
        if versioned.major != 1:
            raise TypeError(f"{name} comes by DLPack {versioned.major}, but only version 1 is known")
        tensor, writable = versioned.tensor, not versioned.flags & (DLPACK_READ_ONLY | DLPACK_IS_COPIED)
    else:
        tensor, writable = DlTensor.from_address(_capsule_pointer(capsule, b"dltensor")), True
    if (tensor.code, tensor.bits, tensor.lanes) != (DLPACK_FLOAT, 64, 1):
        raise not_float64(name)
    # The older capsule has no flags, so an immutable array such as JAX's can say so only here.
    if interface := getattr(value, "__cuda_array_interface__", None):
        writable = writable and not interface["data"][1]
    shape = tuple(tensor.shape[: tensor.ndim])
    strides = tuple(8 * s for s in tensor.strides[: tensor.ndim]) if tensor.strides else c_order(shape)
    pointer = (tensor.data or 0) + tensor.byte_offset
    return DeviceArray(pointer, shape, strides, writable, value, capsule=capsule)


def by_interface(name: str, value: Any, interface: dict[str, Any]) -> DeviceArray:
    if interface["typestr"] != "<f8" or interface.get("mask") is not None:
        raise not_float64(name)
    shape = tuple(interface["shape"])
    strides = tuple(interface.get("strides") or c_order(shape))
    pointer, read_only = interface["data"]
    return DeviceArray(pointer, shape, strides, not read_only, value, stream=interface.get("stream"))


def on_device(name: str, value: Any) -> DeviceArray | None:
    """DLPack comes first, as with it the array's owner orders its own stream before ours."""
    if hasattr(value, "__dlpack_device__") and value.__dlpack_device__()[0] in (DLPACK_CUDA, DLPACK_MANAGED):
        array = by_dlpack(name, value)
    elif interface := getattr(value, "__cuda_array_interface__", None):
        array = by_interface(name, value, interface)
    else:
        return None
    if array.pointer % 8:  # a kernel would fault, and take the caller's CUDA context with it
        raise ValueError(f"{name} is on a GPU, so its address must be a multiple of 8")
    return array


def join_streams(arrays: dict[str, DeviceArray]) -> int:
    """Returns a stream whose next work comes after all that is pending on the arrays."""
    named = {array.stream: name for name, array in arrays.items() if array.stream is not None}
    if named.keys() <= {LEGACY_STREAM, PER_THREAD_STREAM}:  # the first waits for the second
        return LEGACY_STREAM
    if len(named) > 1:
        raise ValueError(f"{' and '.join(named.values())} are on different CUDA streams")
    (stream,) = named
    for array in arrays.values():
        if array.capsule is not None:
            export(array.owner, stream)
    return stream
