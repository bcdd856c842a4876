"""The C library and its structs. ctypes releases the GIL for each call."""

from __future__ import annotations

import ctypes
import os
from ctypes import c_char_p, c_double, c_int, c_int64, c_size_t, c_uint64, c_void_p
from pathlib import Path
from typing import Any

library = ctypes.CDLL(os.environ.get("BATCHOPT_LIBRARY") or str(Path(__file__).with_name("libbatchopt.so")))

for _name in ("version", "error_message", "model_error"):
    getattr(library, f"bopt_{_name}").restype = c_char_p
library.bopt_create.restype = library.bopt_create_model.restype = c_void_p

# A child cannot use the OpenMP threads of its parent, so they are ended before a fork.
if hasattr(library, "omp_pause_resource_all"):
    os.register_at_fork(before=lambda: library.omp_pause_resource_all(1))

HOST, CUDA = 0, 1
Progress = ctypes.CFUNCTYPE(c_int, c_void_p, c_int64, c_int64)


def names_of(enumeration: str, first: int = 0) -> list[str]:
    function = getattr(library, f"bopt_{enumeration}_name")
    function.restype = c_char_p
    names = [""] * first
    while name := function(len(names)):
        names.append(name.decode())
    return names


def fields(*groups: tuple[str, Any]) -> list[tuple[str, Any]]:
    return [(name, kind) for names, kind in groups for name in names.split()]


class Array(ctypes.Structure):
    _fields_ = fields(("data", c_void_p), ("stride", c_int64))


class Pattern(ctypes.Structure):
    _fields_ = fields(("row_start column", c_void_p))


class Sized(ctypes.Structure):
    _fields_ = fields(("struct_size", c_size_t))

    def __init__(self, **values: object) -> None:
        super().__init__(ctypes.sizeof(self), **values)


class Qp(Sized):
    _fields_ = fields(
        ("count", c_int64),
        ("n m", c_int),
        ("H g A row_lower row_upper lower upper", Array),
        ("H_format A_format", c_int),
        ("H_pattern A_pattern", Pattern),
        ("memory", c_int),
        ("constant start_x start_y start_z", Array),
    )


class Result(Sized):
    _fields_ = fields(
        ("status x y z ray objective dual_objective iterations primal_residual dual_residual gap", c_void_p),
        ("memory", c_int),
        ("working_set", c_void_p),
        ("trace_records", c_int),
        ("trace evaluations derivative_evaluations", c_void_p),
    )


class KktSides(Sized):
    _fields_ = fields(("columns", c_int64), ("g row_limit bound", Array))


class Market(Sized):
    _fields_ = fields(
        ("assets", c_int),
        ("mean covariance min_weight max_weight", c_void_p),
        ("groups", c_int),
        ("exposure min_exposure max_exposure", c_void_p),
    )


class Portfolios(Sized):
    _fields_ = fields(("status weights expected_return variance", c_void_p))


class History(Sized):
    _fields_ = fields(
        ("assets rows", c_int),
        ("values", c_void_p),
        ("are_prices shrink", c_int),
        ("periods_per_year", c_double),
    )


class Estimate(Sized):
    _fields_ = fields(("mean covariance", c_void_p), ("periods", c_int), ("shrinkage", c_double))


class Resampling(Sized):
    _fields_ = fields(
        ("scenarios", c_int64),
        ("points", c_int),
        ("seed", c_uint64),
        ("history", c_void_p),
        ("bootstrap periods", c_int),
        ("periods_per_year", c_double),
    )


class Spreads(Sized):
    _fields_ = fields(("weights expected_return risk", c_void_p), ("failed", c_int64), ("failure", c_int))


class Nlp(Sized):
    _fields_ = fields(
        ("count", c_int64),
        ("n m parameter_count", c_int),
        ("model values gradients hessian context", c_void_p),
        ("parameters row_lower row_upper lower upper start_x start_y", Array),
        ("memory", c_int),
    )


class Starts(Sized):
    _fields_ = fields(
        ("count", c_int64), ("seed", c_uint64), ("sampling", c_int), ("box_lower box_upper points", c_void_p)
    )


class Minima(Sized):
    _fields_ = fields(
        ("capacity", c_int),
        ("x objective reached start", c_void_p),
        ("found", c_int),
        ("unlisted", c_int64),
        ("ended", c_int64 * 32),
        ("iterations evaluations derivative_evaluations", c_int64),
    )
