"""A user's local test, made safe to enumerate."""

import inspect
import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from itertools import product
from numbers import Rational
from typing import Any

from closedtest.model.display import brief
from closedtest.model.errors import InputError, quoted
from closedtest.model.exact_number import ExactNumber, rounded_floats
from closedtest.model.numbers import Number, exact, fraction
from closedtest.procedures.loading import described, load_function
from closedtest.procedures.local_tests import LOCAL_TESTS, LocalTest
from closedtest.procedures.signature import ROLES


class UserTest:
    """Calls the user's `function` on exact numbers, and checks its answer.

    A test that decides is given the local p-value 0 when it rejects and 1 when it does not.
    """

    def __init__(self, function: Callable[..., Any], alpha: Fraction) -> None:
        self.function = function
        self.name: str = getattr(function, "__name__", type(function).__name__)
        self.alpha = alpha
        self.decides, self.alpha_by_name = _alpha_parameter(function, self.name)
        self.used_floats = False  # so its values are only as good as its own rounding
        self.used_arrays = False  # it has failed on lists
        self.rounded_floats: set[float] = set()

    def notes(self) -> list[str]:
        """What the calls so far have shown of the test's own rounding."""
        if self.used_floats:
            return [
                f"The local test {self.name} computes in floats, so its values carry its own "
                "rounding. The closure of those values is exact."
            ]
        return [
            f"The local test {self.name} uses the float {value!r}, which is taken as written. "
            "If it stands for a ratio such as k / n, write Fraction(k, n)."
            for value in self.rounded_floats
        ]

    def call(
        self,
        p: Sequence[Number],
        w: Sequence[Number],
        alpha: Number,
        hold: Any = None,
    ) -> Any:
        """The function's own answer, on any type of number."""
        hold = hold or (_array if self.used_arrays else list)
        if self.alpha_by_name:
            return self.function(hold(p), hold(w), alpha=alpha)
        return self.function(hold(p), hold(w), *([alpha] if self.decides else []))

    def __call__(self, p: Sequence[Number], w: Sequence[Number]) -> Fraction:
        p, w = [fraction(x) for x in p], [fraction(x) for x in w]
        token = rounded_floats.set(self.rounded_floats)
        try:
            answer = self._answer(p, w)
        except (Exception, SystemExit) as error:
            raise InputError(f"{self._where(p, w)} raised {described(error)}") from error
        finally:
            rounded_floats.reset(token)
        if getattr(answer, "shape", None) == () and hasattr(answer, "item"):
            answer = answer.item()
        answer = _plain_bool(answer)
        if self.decides and isinstance(answer, bool):
            return Fraction(not answer)
        local_p = None if self.decides else self._number(answer)
        if local_p is None or local_p < 0:
            wanted = "True or False" if self.decides else "a local p-value, 0 or more"
            raise InputError(
                f"{self._where(p, w)} returned {quoted(answer)} (expected {wanted}). A test of "
                "(p, w) returns a p-value; a test of (p, w, alpha) returns whether it rejects."
            )
        return local_p

    def _answer(self, p: Sequence[Fraction], w: Sequence[Fraction]) -> Any:
        """Exact lists first. SciPy takes floats only, and `p / w` needs arrays."""
        errors = []
        holders: list[Callable[[Sequence[Number]], Any]] = [list, _array]
        for hold, kind in product(holders, (ExactNumber, float)):
            try:
                answer = self.call([*map(kind, p)], [*map(kind, w)], kind(self.alpha), hold)
            except (TypeError, AttributeError) as error:
                errors.append(error)
            else:
                self.used_floats = self.used_floats or kind is float
                self.used_arrays = self.used_arrays or hold is _array
                return answer
        raise errors[1]

    def _number(self, answer: Any) -> Fraction | None:
        if isinstance(answer, bool | str):
            return None
        if isinstance(answer, Rational):
            return fraction(answer)
        if isinstance(answer, float) and answer == math.inf:
            return Fraction(1)
        try:
            value = exact(answer)
        except InputError:
            return None
        self.used_floats = self.used_floats or value not in (0, 1)
        return value

    def _where(self, p: Sequence[Fraction], w: Sequence[Fraction]) -> str:
        p_text, w_text = (", ".join(map(brief, values)) for values in (p, w))
        return f"The local test {self.name}, at p = [{p_text}] and w = [{w_text}],"


def _array(values: Sequence[Number]) -> Any:
    import numpy as np

    return np.array(values)


def _plain_bool(answer: Any) -> Any:
    """SymPy has its own True and False."""
    return bool(answer) if type(answer).__name__ in ("BooleanTrue", "BooleanFalse") else answer


def _alpha_parameter(function: Callable[..., Any], name: str) -> tuple[bool, bool]:
    """Whether the function takes alpha, and whether by name."""
    try:
        signature = inspect.signature(function)
    except (TypeError, ValueError):
        return False, False

    def accepts(*args: int, **kwargs: int) -> bool:
        try:
            signature.bind(*args, **kwargs)
        except TypeError:
            return False
        return True

    if ROLES.get(next(iter(signature.parameters), "").lower()):
        raise InputError(f"The local test {name}{signature} must take the p-values first.")
    if "alpha" in signature.parameters and accepts(0, 0, alpha=0):
        return True, True
    if accepts(0, 0) or accepts(0, 0, 0):
        return not accepts(0, 0), False
    raise InputError(f"The local test {name}{signature} must take (p, w) or (p, w, alpha).")


def find_local_test(test: Callable[..., Any] | str, alpha: Fraction) -> LocalTest:
    """A built-in local test by name, or the user's: a function, FILE.py:FUNC or MODULE:FUNC."""
    if isinstance(test, str):
        if test.lower() in LOCAL_TESTS:
            return LOCAL_TESTS[test.lower()]
        if ":" not in test:
            raise InputError(
                f"{quoted(test)} is not a local test. Give FILE.py:FUNCTION, MODULE:FUNCTION, "
                f"or one of {', '.join(LOCAL_TESTS)}."
            )
        test = load_function(test)
    if not callable(test):
        raise InputError(f"local_test: {quoted(test)} is not a function.")
    wrapped = UserTest(test, alpha)
    return LocalTest(wrapped.name, wrapped, builtin=False, decides=wrapped.decides)
