"""Threads, signals, forks, NVIDIA's packages, and the layout of the structs."""

import ctypes
import multiprocessing
import os
import re
import signal
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import batchopt
import numpy as np
import pytest
from batchopt import _library, _nvidia, _solver


def total(seed):
    q = np.random.default_rng(seed).standard_normal((5000, 4))
    return batchopt.solve_qp(np.eye(4) + 1, q, lb=0, threads=2).objective.sum()


@pytest.mark.parametrize("start", ["fork", "spawn"])
def test_workers_after_the_parent_has_used_threads(start):
    expected = [total(seed) for seed in range(3)]
    with multiprocessing.get_context(start).Pool(2) as pool:
        assert pool.map_async(total, range(3)).get(120) == expected
    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(total, range(3))) == expected


def test_another_thread_runs_and_interrupts():
    """The search would take days, and the timer's thread needs the GIL."""
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job starts with it ignored
    threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        batchopt.multistart(lambda x: np.cos(x[0]), [1], starts=10**12, time_limit=100)
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_a_solver_is_told_of_nvidias_packages(tmp_path, monkeypatch):
    wanted = [tmp_path / "user/nvidia/cu13/lib", tmp_path / "system/nvidia/cublas/lib"]
    for folder in [*wanted, tmp_path / "system/nvidia/cudnn/lib"]:
        folder.mkdir(parents=True)
    given = []
    monkeypatch.setattr("sys.path", [str(tmp_path / "user"), str(tmp_path / "system")])
    monkeypatch.setattr(_solver, "library_path", _nvidia.library_path.__wrapped__)
    monkeypatch.setattr(_library.library, "bopt_set_gpu_library_path", lambda _, path: given.append(path))
    _solver.Solver({})
    assert given == [f"{wanted[0]}:{wanted[1]}".encode()]


def test_the_structs_match_the_baseline():
    baseline = (Path(__file__).parents[2] / "tests" / "abi.txt").read_text()
    for struct in [_library.Array, _library.Pattern, *_library.Sized.__subclasses__()]:
        name = "bopt" + re.sub("[A-Z]", lambda m: "_" + m[0].lower(), struct.__name__)
        assert f"size {name} {ctypes.sizeof(struct)}\n" in baseline
        for field, _ in struct._fields_:
            assert f"field {name}.{field} at {getattr(struct, field).offset}:" in baseline
