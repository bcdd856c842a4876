"""Batches that are computed as applications compute them. No solution is planted."""

from __future__ import annotations

import zlib

import numpy as np

from . import control, fitting, planning, robots
from .common import Arrays

MAKERS = {
    maker.__name__: maker
    for maker in (
        control.lane_keeping,
        control.heating,
        control.path_following,
        robots.arm_reaching,
        robots.foot_forces,
        fitting.lasso_path,
        fitting.option_curve,
        planning.dispatch,
        planning.index_tracking,
        fitting.quantile_regression,
        planning.diet,
        planning.network_flow,
    )
}


def arrays(name: str, seed: int = 1, scale: float = 1) -> Arrays:
    """Named as in bopt_qp. One without a batch axis is shared."""
    return MAKERS[name](np.random.default_rng([seed, zlib.crc32(name.encode())]), scale)
