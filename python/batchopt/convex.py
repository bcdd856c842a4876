"""Batches of QPs and LPs, in the form of qpsolvers, and the derivatives of their solutions."""

from __future__ import annotations

import ctypes
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import _library as c
from ._arrays import (
    CSR,
    DENSE,
    Floats,
    Operand,
    address,
    batch_count,
    operand,
    output,
    pointer_to,
    stacked,
    symmetric,
)
from ._device import DeviceArray, join_streams
from ._solver import Options, solver_for, status_names

if TYPE_CHECKING:
    from typing_extensions import Unpack


@dataclass
class Problem:
    """The library's form. Its rows are those of G, then those of A."""

    inputs: dict[str, Operand]
    n: int
    inequalities: int
    m: int
    batch: tuple[int, ...]  # empty, or the count

    def describe(self) -> c.Qp:
        qp = c.Qp(
            count=self.batch[0] if self.batch else 1,
            n=self.n,
            m=self.m,
            memory=c.CUDA if self.device_arrays() else c.HOST,
        )
        for name, given in self.inputs.items():
            setattr(qp, name, given.describe())
            if name in ("H", "A"):
                setattr(qp, f"{name}_format", CSR if given.pattern else DENSE)
                setattr(qp, f"{name}_pattern", given.describe_pattern())
        return qp

    def device_arrays(self) -> dict[str, DeviceArray]:
        return {o.name: o.values for o in self.inputs.values() if isinstance(o.values, DeviceArray)}


def rows_with_limits(names: str, matrix: Any, limit: Any, n: int) -> tuple[Operand | None, Operand | None]:
    if (matrix is None) != (limit is None):
        raise ValueError(f"{names[0]} and {names[1]} go together, but only one is given")
    rows = operand(names[0], matrix, 2)
    limits = operand(names[1], limit, 1, rows.shape[0]) if rows else None
    if rows and limits:
        rows.expect(rows.shape[0], n)
        limits.expect(rows.shape[0])
    return rows, limits


def make_problem(
    P: Any, linear: Operand | None, G: Any, h: Any, A: Any, b: Any, vectors: dict[str, Any]
) -> Problem:
    if linear is None:
        raise TypeError("the linear term of the objective is None")
    (n,) = linear.shape
    hessian = operand("P", symmetric("P", P), 2)
    if hessian:
        hessian.expect(n, n)
    lower, upper, start = (operand(name, value, 1, n) for name, value in vectors.items())
    for vector in filter(None, (lower, upper, start)):
        vector.expect(n)
    above, most = rows_with_limits("Gh", G, h, n)
    equal, value = rows_with_limits("Ab", A, b, n)
    count = batch_count([o for o in (hessian, linear, above, most, equal, value, lower, upper, start) if o])
    least = operand("h", np.full(most.shape, -np.inf), 1) if most and value else None
    rows = stacked(above, equal)
    inputs = {
        "H": hessian,
        "g": linear,
        "A": rows,
        "row_lower": stacked(least, value),
        "row_upper": stacked(most, value),
        "lower": lower,
        "upper": upper,
        "start_x": start,
    }
    given = {name: o for name, o in inputs.items() if o}
    return Problem(
        given,
        n,
        above.shape[0] if above else 0,
        rows.shape[0] if rows else 0,
        () if count is None else (count,),
    )


class Sides(NamedTuple):
    """One array for each of the inputs that a solution is differentiated by."""

    q: Floats
    h: Floats
    b: Floats


@dataclass(repr=False)
class Solution:
    """Each field has the batch axis, if any input had one. What a status leaves undefined is NaN.

    The multipliers are those of qpsolvers: Px + q + G'z + A'y + z_box = 0.
    """

    x: Floats
    objective: Floats
    iterations: NDArray[np.int32]
    _codes: NDArray[np.int32]
    _rows: Floats
    _bounds: Floats
    _problem: Problem

    @cached_property
    def status(self) -> NDArray[np.str_]:
        return status_names(self._codes)[()]

    def __repr__(self) -> str:
        return f"Solution(status={self.status!r}, objective={self.objective!r}, x={self.x!r})"

    @property
    def z(self) -> Floats:
        return 0 - self._rows[..., : self._problem.inequalities]

    @property
    def y(self) -> Floats:
        return 0 - self._rows[..., self._problem.inequalities :]

    @property
    def z_box(self) -> Floats:
        return 0 - self._bounds

    def gradient(self, weights: Any) -> Sides:
        """The gradient of weights'x with respect to q, h and b.

        It is weights' times the Jacobian, and NaN where a weight that is not 0 meets a NaN there.
        """
        p = self._problem
        given = operand("weights", weights, 1)
        assert given is not None
        given.expect(p.n)
        if given.count is not None and (given.count,) != p.batch:
            raise ValueError(
                f"weights has a batch of {given.count}, but the solution has shape {self.x.shape}"
            )
        given.on_host()
        return self._differentiate(1, given.describe(), ())

    def jacobian(self) -> Sides:
        """dx/dq, dx/dh and dx/db, with a row for each entry of x. One that does not exist is NaN."""
        identity = np.eye(self._problem.n)
        return self._differentiate(len(identity), c.Array(address(identity), 0), (len(identity),))

    def _differentiate(self, columns: int, weights: c.Array, axes: tuple[int, ...]) -> Sides:
        p, solver, factors = self._problem, solver_for({}), ctypes.c_void_p()
        if p.device_arrays() or not isinstance(self.x, np.ndarray):
            raise ValueError("derivatives need the problem and its solution on the host")
        solved = c.Result(
            status=address(self._codes), x=address(self.x), y=address(self._rows), z=address(self._bounds)
        )
        by_q, by_rows = np.empty((*p.batch, *axes, p.n)), np.empty((*p.batch, *axes, p.m))
        try:
            solver.call("factor_kkt", p.describe(), solved, 0, ctypes.byref(factors), None)
            sides = c.KktSides(columns=columns, g=weights)
            outputs = (ctypes.c_void_p(address(by)) for by in (by_q, by_rows))
            solver.call("kkt_gradient", factors, sides, *outputs, None)
        finally:
            c.library.bopt_free_factors(factors)
        return Sides(by_q, by_rows[..., : p.inequalities], by_rows[..., p.inequalities :])


def solve(p: Problem, out: Any, options: Options) -> Solution:
    shape, arrays = (*p.batch, p.n), p.device_arrays()
    x = np.empty(shape) if out is None else out
    target = output(x, shape, p.inputs.values())
    if isinstance(target, DeviceArray):
        arrays["out"] = target
    integers = np.empty(p.batch, np.int32), np.empty(p.batch, np.int32)
    s = Solution(x, np.empty(p.batch), *integers, np.empty((*p.batch, p.m)), np.empty(shape), p)
    result = c.Result(
        x=pointer_to(target),
        objective=address(s.objective),
        iterations=address(s.iterations),
        status=address(s._codes),
        y=address(s._rows),
        z=address(s._bounds),
        memory=c.CUDA if "out" in arrays else c.HOST,
    )
    solver = solver_for(options)
    c.library.bopt_set_stream(solver.handle, ctypes.c_void_p(join_streams(arrays)))
    solver.call("solve_qp", p.describe(), result)
    s.objective, s.iterations = s.objective[()], s.iterations[()]  # numbers, if there is no batch
    return s


def solve_qp(
    P: Any,
    q: Any,
    G: Any = None,
    h: Any = None,
    A: Any = None,
    b: Any = None,
    lb: Any = None,
    ub: Any = None,
    *,
    initvals: Any = None,
    out: Any = None,
    **options: Unpack[Options],
) -> Solution:
    """Minimize x'Px/2 + q'x subject to Gx <= h, Ax = b and lb <= x <= ub.

    Any argument may have a leading batch axis; one that has none is shared. initvals is a warm start,
    and out an array to receive x.
    """
    vectors = {"lb": lb, "ub": ub, "initvals": initvals}
    return solve(make_problem(P, operand("q", q, 1), G, h, A, b, vectors), out, options)


def solve_lp(
    c: Any,
    G: Any = None,
    h: Any = None,
    A: Any = None,
    b: Any = None,
    lb: Any = None,
    ub: Any = None,
    *,
    initvals: Any = None,
    out: Any = None,
    **options: Unpack[Options],
) -> Solution:
    """Minimize c'x. The other arguments are those of solve_qp."""
    vectors = {"lb": lb, "ub": ub, "initvals": initvals}
    return solve(make_problem(None, operand("c", c, 1), G, h, A, b, vectors), out, options)
