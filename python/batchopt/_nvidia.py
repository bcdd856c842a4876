"""Where NVIDIA's pip packages keep cuBLAS, cuSOLVER and cuSPARSE."""

from __future__ import annotations

import functools
import importlib.util
import os
from pathlib import Path


@functools.cache
def library_path() -> bytes:
    """CUDA 13 has them all in nvidia/cu13/lib, and CUDA 12 a folder for each, as nvidia/cublas/lib."""
    try:
        package = importlib.util.find_spec("nvidia")
    except ValueError:  # something has put a module without a spec in its place
        return b""
    roots = (package and package.submodule_search_locations) or []
    patterns = ("cu[0-9]*/lib", "cublas/lib", "cusolver/lib", "cusparse/lib")
    folders = (folder for root in roots for pattern in patterns for folder in Path(root).glob(pattern))
    return b":".join(map(os.fsencode, folders))
