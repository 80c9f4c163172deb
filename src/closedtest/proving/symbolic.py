"""The symbolic number. Its arithmetic is exact, and comparing it makes the run branch."""

import math
import numbers
import sys
from fractions import Fraction
from types import FrameType
from typing import Any, NoReturn, Protocol

import numpy as np

from closedtest.model.numbers import exact
from closedtest.proving.terms import RELATIONS, Condition, Space, Term
from closedtest.proving.watch import is_users

MAX_POWER = 64
# Library functions that tell types apart for their caller: np.isscalar, and singledispatch's.
_TYPE_TESTS = ("isscalar", "wrapper")


class Run(Protocol):
    """One run of a function, which its symbols report to."""

    space: Space

    def decide(self, condition: Condition) -> bool:
        """Which way this run goes."""

    def note(self, how: str, frame: FrameType) -> None:
        """Record that the run no longer stands for every input on its path."""

    def lose(self, how: str) -> NoReturn:
        """Note that, and stop the run."""


def _arithmetic(operation: str, *, swapped: bool = False) -> Any:
    def method(self: "Symbolic", other: Any) -> Any:
        term = self._operand(other)
        if term is None:
            return NotImplemented
        a, b = (term, self._term) if swapped else (self._term, term)
        space = self._run.space
        if operation == "/" and self._holds(b, "==", space.constant(0)):
            raise ZeroDivisionError("division by zero")
        return Symbolic(space.combine(a, operation, b), self._run)

    return method


def _comparison(relation: str) -> Any:
    def method(self: "Symbolic", other: Any) -> Any:
        if type(other) in (float, np.float64) and not math.isfinite(other):
            return RELATIONS[relation](0.0, float(other))
        term = self._operand(other)
        return NotImplemented if term is None else self._holds(self._term, relation, term)

    return method


def _losing(how: str) -> Any:
    def method(self: "Symbolic", *_: Any) -> NoReturn:
        self._run.lose(how)

    return method


class Symbolic:
    """A real number that depends on the unknowns. It mirrors ExactNumber, which `verify` uses."""

    __slots__ = ("_run", "_term")

    def __init__(self, term: Term, run: Run) -> None:
        self._term = term
        self._run = run

    __add__, __radd__ = _arithmetic("+"), _arithmetic("+", swapped=True)
    __sub__, __rsub__ = _arithmetic("-"), _arithmetic("-", swapped=True)
    __mul__, __rmul__ = _arithmetic("*"), _arithmetic("*", swapped=True)
    __truediv__, __rtruediv__ = _arithmetic("/"), _arithmetic("/", swapped=True)
    __lt__, __le__, __eq__ = _comparison("<"), _comparison("<="), _comparison("==")
    __gt__, __ge__, __ne__ = _comparison(">"), _comparison(">="), _comparison("!=")

    __float__ = __complex__ = _losing("a conversion to float")
    __int__ = __index__ = __trunc__ = _losing("a conversion to int")
    __round__ = __floor__ = __ceil__ = _losing("rounding")
    __floordiv__ = __rfloordiv__ = __mod__ = __rmod__ = _losing("// or %")
    __divmod__ = __rdivmod__ = _losing("divmod")
    __reduce_ex__ = _losing("pickling")
    __hash__ = _losing("hashing (a set, a dict key or a cache)")
    __rpow__ = _losing("its use as an exponent")

    def __repr__(self) -> str:
        # The run goes on, since this may be the message of an exception that is a finding.
        self._run.note("a conversion to text", sys._getframe())
        return "?"

    def __format__(self, specification: str) -> str:
        return repr(self)

    def __bool__(self) -> bool:
        return bool(self != 0)

    def __neg__(self) -> Any:
        return self * -1

    def __pos__(self) -> "Symbolic":
        return self

    def __abs__(self) -> Any:
        return self * (1 if self >= 0 else -1)

    def __pow__(self, exponent: Any) -> Any:
        if type(exponent) is np.ndarray:
            return NotImplemented
        if type(exponent) is Symbolic or not abs(exponent) <= MAX_POWER or exponent % 1:
            self._run.lose(f"a power that is not a whole number up to {MAX_POWER}")
        power = math.prod([self] * abs(int(exponent)), start=self * 0 + 1)
        return power if exponent >= 0 else 1 / power

    def __copy__(self) -> "Symbolic":
        return Symbolic(self._term, self._run)

    def __deepcopy__(self, memo: Any) -> "Symbolic":
        return self.__copy__()

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        # isinstance() asks for this, and would send a float or a Fraction down another branch.
        caller = sys._getframe(1)
        if caller.f_code.co_name == "__instancecheck__" and caller.f_back:
            caller = caller.f_back
        if is_users(caller.f_code.co_filename) or caller.f_code.co_name in _TYPE_TESTS:
            self._run.lose("a test of its type")
        return Symbolic

    def __getattr__(self, name: str) -> Any:
        # NumPy looks for a method named after the function, such as `log`.
        if not name.startswith("__") and (
            hasattr(Fraction, name) or hasattr(float, name) or type(vars(np).get(name)) is np.ufunc
        ):
            self._run.lose(name)
        raise AttributeError(f"a number has no attribute {name!r}")

    def _operand(self, other: Any) -> Term | None:
        if type(other) is Symbolic:
            if other._run is not self._run:
                self._run.lose("a value kept from an earlier call")
            return other._term
        if isinstance(other, int | numbers.Rational):
            return self._run.space.constant(other)
        if isinstance(other, np.bool_):
            return self._run.space.constant(int(other))
        if isinstance(other, float) and math.isfinite(other):
            return self._run.space.constant(exact(other))
        if isinstance(other, numbers.Number):
            self._run.lose(f"arithmetic with {other!r}")
        return None

    def _holds(self, a: Term, relation: str, b: Term) -> bool:
        condition = self._run.space.compare(a, relation, b)
        return condition if isinstance(condition, bool) else self._run.decide(condition)


def term_of(value: Symbolic) -> Term:
    return value._term
