"""Multi-start search. docs/nonlinear.md describes it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from . import _library as c
from ._arrays import Floats, address, exactly, floats
from ._solver import STATUS_NAMES, Options, choice, solver_for, whole
from .expressions import Expression, Model

if TYPE_CHECKING:
    from typing_extensions import Unpack

Formula = Callable[[NDArray[Any]], Any]


@dataclass
class Minima:
    """The distinct local minima, best first. ended counts all starts by their status.

    unlisted counts those that reached a minimum beyond max_minima.
    """

    x: Floats
    objective: Floats
    count: NDArray[np.int64]
    ended: dict[str, int]
    unlisted: int


def build_model(n: int, objective: Formula, rows: list[Formula | None]) -> tuple[Model, list[int]]:
    """Also returns how many rows each of the formulas gave."""
    model = Model()
    x = np.array(
        [Expression(model, c.library.bopt_add_variable(model.handle)) for _ in range(n)], dtype=object
    )
    value = np.asarray(objective(x.copy()), dtype=object)
    if value.size != 1:
        raise ValueError(f"objective must return one value, not shape {value.shape}")
    c.library.bopt_set_objective(model.handle, model.index_of(value.item()))
    lists = [np.asarray(formula(x.copy()) if formula else [], dtype=object).ravel() for formula in rows]
    for row in np.concatenate(lists):
        c.library.bopt_add_row(model.handle, model.index_of(row))
    c.library.bopt_compile_model(model.handle)  # the search reports a model that failed
    return model, [len(values) for values in lists]


def count_variables(given: dict[str, Any]) -> int:
    for name, value in given.items():
        if value is not None and (shape := floats(name, value).shape):
            return int(shape[-1])
    raise ValueError(f"one of {', '.join(given)} must be an array, to give the number of variables")


def multistart(
    objective: Formula,
    x0: Any = None,
    lb: Any = None,
    ub: Any = None,
    *,
    inequalities: Formula | None = None,
    equalities: Formula | None = None,
    starts: Any = 256,
    seed: int = 1,
    box: tuple[Any, Any] = (-np.inf, np.inf),
    sampling: str = "low-discrepancy",
    max_minima: int = 1000,
    **options: Unpack[Options],
) -> Minima:
    """Minimize objective(x) subject to inequalities(x) <= 0, equalities(x) = 0 and lb <= x <= ub.

    Each function is called once, with an array of expressions for x. starts is a number, of which the
    first is x0 and the rest fill the box; or it is an array with one start in each row.
    """
    lb, ub = -np.inf if lb is None else lb, np.inf if ub is None else ub
    listed = None if np.ndim(starts) == 0 else starts
    n = count_variables({"x0": x0, "lb": lb, "ub": ub, "box": box[0], "starts": listed})
    lower, upper, low, high = (
        exactly("lb", lb, n),
        exactly("ub", ub, n),
        exactly("box", box[0], n),
        exactly("box", box[1], n),
    )
    if n == 2 and (low == high).all() and low[0] < low[1]:
        raise ValueError("box is one point; give it as (lows, highs), not as a pair for each variable")
    first = None if x0 is None else exactly("x0", x0, n)
    points = None if listed is None else exactly("starts", listed, None, n)
    count = whole("starts", starts, 0, 2**50) if points is None else len(points)
    model, (above, equal) = build_model(n, objective, [inequalities, equalities])
    least, most = np.repeat([-np.inf, 0], [above, equal]), np.zeros(above + equal)
    arrays = {"lower": lower, "upper": upper, "start_x": first, "row_lower": least, "row_upper": most}
    nlp = c.Nlp(
        count=1,
        n=n,
        m=len(most),
        model=model.handle,
        **{k: c.Array(address(a), 0) for k, a in arrays.items()},
    )
    plan = c.Starts(
        count=count,
        seed=whole("seed", seed, 0, 2**64 - 1),
        sampling=choice("sampling", sampling),
        box_lower=address(low),
        box_upper=address(high),
        points=address(points),
    )
    room = min(whole("max_minima", max_minima, 0, 2**20), count)
    x, values, reached = np.empty((room, n)), np.empty(room), np.empty(room, np.int64)
    found = c.Minima(capacity=room, x=address(x), objective=address(values), reached=address(reached))
    solver_for(options).call("multistart", nlp, plan, found, None)
    ended = {str(STATUS_NAMES[code]): total for code, total in enumerate(found.ended) if total}
    return Minima(x[: found.found], values[: found.found], reached[: found.found], ended, found.unlisted)
