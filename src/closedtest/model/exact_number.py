"""The number that a user's own function is given."""

import math
import operator
from collections.abc import Callable
from contextvars import ContextVar
from fractions import Fraction
from typing import Any

# Where the floats that look rounded, such as 1 / 3, are collected for a note.
rounded_floats: ContextVar[set[float] | None] = ContextVar("rounded_floats", default=None)


def _meant(value: Any) -> Any:
    if isinstance(value, float) and math.isfinite(value):
        if (
            (seen := rounded_floats.get()) is not None
            and not seen
            and float(f"{value:.14g}") != value
        ):
            seen.add(float(value))
        return Fraction(repr(float(value)))
    return Fraction(value) if isinstance(value, ExactNumber) else value


def _lift(operation: Callable[[Any, Any], Any], *, swapped: bool = False) -> Any:
    def method(self: Fraction, other: Any) -> Any:
        left, right = Fraction(self), _meant(other)
        result = operation(right, left) if swapped else operation(left, right)
        return ExactNumber(result) if isinstance(result, Fraction) else result

    return method


class ExactNumber(Fraction):
    """A Fraction that reads a float operand as its shortest decimal, so `0.7 * x` stays exact."""

    __slots__ = ()

    __add__, __radd__ = _lift(operator.add), _lift(operator.add, swapped=True)
    __sub__, __rsub__ = _lift(operator.sub), _lift(operator.sub, swapped=True)
    __mul__, __rmul__ = _lift(operator.mul), _lift(operator.mul, swapped=True)
    __truediv__, __rtruediv__ = _lift(operator.truediv), _lift(operator.truediv, swapped=True)
    __pow__ = _lift(operator.pow)
    __lt__, __le__ = _lift(operator.lt), _lift(operator.le)
    __gt__, __ge__ = _lift(operator.gt), _lift(operator.ge)
    __eq__ = _lift(operator.eq)
    __hash__ = Fraction.__hash__

    def __neg__(self) -> Fraction:
        return ExactNumber(-Fraction(self))

    def __pos__(self) -> Fraction:
        return self

    def __abs__(self) -> Fraction:
        return ExactNumber(abs(Fraction(self)))
