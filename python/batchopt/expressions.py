"""Formulas that build a model as they are evaluated."""

from __future__ import annotations

import ctypes
import numbers
from collections.abc import Callable
from typing import NoReturn

from ._library import library


class Model:
    def __init__(self) -> None:
        self.handle = ctypes.c_void_p(library.bopt_create_model())

    def __del__(self) -> None:
        if library:
            library.bopt_destroy_model(self.handle)

    def index_of(self, value: object) -> int:
        if isinstance(value, Expression) and value.model is self:
            return value.index
        if isinstance(value, numbers.Real):
            return int(library.bopt_constant(self.handle, ctypes.c_double(float(value))))
        raise TypeError(
            f"expected a number or an expression of this call's variables, not {type(value).__name__}"
        )


def unary(code: int) -> Callable[[Expression], Expression]:
    return lambda a: Expression(a.model, library.bopt_unary(a.model.handle, code, a.index))


def binary(code: int, reflected: bool = False) -> Callable[[Expression, Expression | float], Expression]:
    def apply(a: Expression, b: Expression | float) -> Expression:
        if not isinstance(b, Expression | numbers.Real):
            return NotImplemented  # type: ignore[no-any-return]
        operands = a.index, a.model.index_of(b)
        return Expression(
            a.model, library.bopt_binary(a.model.handle, code, *operands[:: -1 if reflected else 1])
        )

    return apply


class Expression:
    """A function of the variables. NumPy's functions, such as np.exp, call the methods of their names."""

    __slots__ = ("index", "model")

    def __init__(self, model: Model, index: int) -> None:
        self.model, self.index = model, index

    def _refuse(self, *_: object) -> NoReturn:
        raise TypeError(
            "an expression has no value yet: use np.exp, not math.exp, "
            "and a.maximum(b), not a comparison or np.maximum"
        )

    __bool__ = __float__ = __lt__ = __le__ = __gt__ = __ge__ = __eq__ = __ne__ = _refuse

    def __pos__(self) -> Expression:
        return self

    # The numbers are those of bopt_operator.
    __add__, __radd__ = binary(1), binary(1, True)
    __sub__, __rsub__ = binary(2), binary(2, True)
    __mul__, __rmul__ = binary(3), binary(3, True)
    __truediv__, __rtruediv__ = binary(4), binary(4, True)
    __pow__, __rpow__ = binary(5), binary(5, True)
    arctan2, minimum, maximum = binary(6), binary(7), binary(8)
    __neg__, __abs__, __floor__, __ceil__ = unary(32), unary(33), unary(34), unary(35)
    fabs = __abs__
    sqrt, exp, log, log10 = unary(36), unary(37), unary(38), unary(39)
    sin, cos, tan = unary(40), unary(41), unary(42)
    arcsin, arccos, arctan = unary(43), unary(44), unary(45)
    sinh, cosh, tanh = unary(46), unary(47), unary(48)
    arcsinh, arccosh, arctanh = unary(49), unary(50), unary(51)
