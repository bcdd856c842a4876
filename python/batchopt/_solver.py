"""A solver for each thread, its options, and calls that Ctrl-C can cancel."""

from __future__ import annotations

import contextlib
import ctypes
import operator
import os
import signal
import threading
from collections.abc import Iterator, Mapping
from typing import Any, TypedDict

import numpy as np
from numpy.typing import NDArray

from ._library import Progress, library, names_of
from ._nvidia import library_path

STATUS_NAMES = np.array(names_of("status", first=1))


class Options(TypedDict, total=False):
    """What every function takes as keywords. docs/c-api.md has their meanings."""

    device: str
    executor: str
    method: str
    hessian: str
    penalty_rule: str
    threads: int
    max_iterations: int
    gpu: int
    polish: bool
    tol: float
    time_limit: float
    armijo: float
    backtracking: float
    trust_radius: float
    first_penalty: float
    checkpoint: str | os.PathLike[str]


class SolverError(RuntimeError):
    """A device or a checkpoint failed. Bad arguments raise ValueError or TypeError instead."""


def whole(name: str, value: Any, least: int = -(2**31), most: int = 2**31 - 1) -> int:
    """ctypes would wrap a number that is too large."""
    try:
        number = operator.index(value)
    except TypeError:
        raise TypeError(f"{name} must be an integer, not {value!r}") from None
    if not least <= number <= most:
        raise ValueError(f"{name} is {number}; it must be from {least} to {most}")
    return number


def choice(name: str, value: object) -> int:
    names = names_of(name)
    if value not in names:
        raise ValueError(f"{name} is one of {', '.join(names)}, not {value!r}")
    return names.index(str(value))


def convert_option(name: str, value: Any) -> object:
    if name not in Options.__annotations__:
        raise TypeError(f"{name} is no option; there are {', '.join(Options.__annotations__)}")
    if name == "checkpoint":
        return os.fsencode(value)
    if name in ("device", "executor", "method", "hessian", "penalty_rule"):
        return choice(name, value)
    if name in ("threads", "max_iterations", "gpu", "polish"):
        return whole(name, value)
    try:
        return ctypes.c_double(value)
    except TypeError:
        raise TypeError(f"{name} must be a number, not {value!r}") from None


@contextlib.contextmanager
def deferred_interrupt() -> Iterator[list[Any]]:
    """Notes Ctrl-C in the list, and handles it at the end: a callback cannot raise through C."""
    caught: list[Any] = []
    handler = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or not callable(handler):
        yield caught
        return
    signal.signal(signal.SIGINT, lambda *arguments: caught.append(arguments))
    try:
        yield caught
    finally:
        signal.signal(signal.SIGINT, handler)
        if caught:
            handler(*caught[0])


class Solver:
    def __init__(self, options: Mapping[str, Any]) -> None:
        self.options, self.process = dict(options), os.getpid()
        self.handle = ctypes.c_void_p(library.bopt_create())
        if not self.handle:
            raise MemoryError
        self.check(library.bopt_set_gpu_library_path(self.handle, library_path()))
        for name, value in options.items():
            if value is not None:
                argument = convert_option(name, value)
                self.check(
                    getattr(library, f"bopt_set_{'tolerance' if name == 'tol' else name}")(
                        self.handle, argument
                    )
                )

    def __del__(self) -> None:
        if library and os and self.process == os.getpid():  # a child must leave its parent's GPU alone
            library.bopt_destroy(self.handle)

    def check(self, error: int) -> None:
        if error:
            kind = {1: ValueError, 2: MemoryError}.get(error, SolverError)
            raise kind(library.bopt_error_message(self.handle).decode(errors="replace"))

    def call(self, name: str, *arguments: object) -> None:
        if self.options.get("checkpoint") and name not in ("resample", "multistart"):
            raise TypeError("checkpoint is an option of resample and multistart alone")
        given = [ctypes.byref(a) if isinstance(a, ctypes.Structure) else a for a in arguments]
        with deferred_interrupt() as caught:
            progress = Progress(lambda *_: len(caught))
            library.bopt_set_progress(self.handle, progress, None)
            self.check(getattr(library, f"bopt_{name}")(self.handle, *given))


_local = threading.local()


def solver_for(options: Mapping[str, Any]) -> Solver:
    """The thread's last solver keeps its workspace and its GPUs while the options stay the same."""
    solver: Solver | None = getattr(_local, "solver", None)
    if solver is None or solver.options != options or solver.process != os.getpid():
        solver = _local.solver = Solver(options)
    return solver


def status_names(codes: NDArray[np.int32]) -> NDArray[np.str_]:
    return np.asarray(STATUS_NAMES[codes])
