"""batchopt solves many independent optimization problems in one call."""

from . import _library
from ._solver import Options, SolverError
from .convex import Sides, Solution, solve_lp, solve_qp
from .expressions import Expression
from .nonlinear import Minima, multistart
from .portfolios import Portfolios, Resampled, estimate_market, frontier, resample

__version__: str = _library.library.bopt_version().decode()

__all__ = [
    "Expression",
    "Minima",
    "Options",
    "Portfolios",
    "Resampled",
    "Sides",
    "Solution",
    "SolverError",
    "estimate_market",
    "frontier",
    "multistart",
    "resample",
    "solve_lp",
    "solve_qp",
]
