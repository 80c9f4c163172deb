"""Every feasible path of a plain function.

    space = Space(2)
    for path in explore(Solver(space, Budget(10)), weighted_bonferroni, space.p, shares):
        path.conditions, path.result

The function is run once for each path. A run follows a point that is known to lie on its path,
and at each new comparison the solver says whether the other side can be reached too.
"""

import math
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from numbers import Rational
from types import FrameType
from typing import Any, NoReturn

import numpy as np
from gmpy2 import mpq

from closedtest.model.errors import InputError
from closedtest.model.exact_number import ExactNumber
from closedtest.model.numbers import exact, fraction
from closedtest.procedures.loading import described
from closedtest.proving.budget import Undecided
from closedtest.proving.solver import Solver
from closedtest.proving.symbolic import Symbolic, term_of
from closedtest.proving.terms import Condition, Point, Space, Term
from closedtest.proving.watch import KEEPS_STATE, Watch, place, state, tracing

MAX_BRANCHES = 2000  # on one path
_UNSTEADY = "The function took another course on the same input: it uses chance, or keeps state."


@dataclass(frozen=True, eq=False)
class Path:
    """The inputs that meet `conditions`, and what the function does on them.

    In the `result`, a symbolic number is a Term, any other finite number is a Fraction, and a
    list or array is a tuple. It means nothing if `error` or `lost` is set.
    """

    conditions: tuple[Condition, ...]
    point: Point | None  # an input on the path, unless the solver's was irrational
    result: Any = None
    error: str | None = None  # the exception that the function raises here
    lost: str | None = None  # a sentence: why nothing is known of this path


EVERYWHERE = Path((), None)


@dataclass(frozen=True)
class _Start:
    """The way to a branch that is still to be explored."""

    trail: tuple[Condition, ...]  # the outcome of every comparison so far
    forks: tuple[Condition, ...]  # those that could have gone the other way
    point: Point | None


def explore(
    solver: Solver, function: Callable[..., Any], *arguments: Any, within: Path | None = None
) -> Iterator[Path]:
    """The paths of `function(*arguments)`. They are disjoint, and cover the space or `within`.

    An argument is a Term, a number or a list of these. Each path is replayed on exact numbers.
    Raises Undecided if the paths cannot all be found, so read to the end before concluding.
    """
    space = solver.space
    before, watch = state(function), Watch()
    inside = [mpq(1, i + 3) for i in range(len(space.unknowns))]
    pending = [_Start((), within.conditions, within.point) if within else _Start((), (), inside)]
    while pending:
        solver.budget.check()
        run = _Run(solver, pending.pop(), pending)
        path = _replayed(run.path(watch, function, arguments), function, arguments)
        solver.budget.check()  # a run that was stopped from outside says nothing
        yield path
    if state(function) != before:
        raise Undecided(KEEPS_STATE)


class _Run:
    def __init__(self, solver: Solver, start: _Start, pending: list[_Start]) -> None:
        self.space: Space = solver.space
        self._solver, self._start, self._pending = solver, start, pending
        self._trail: list[Condition] = []
        self._known: dict[Condition, bool] = {}
        self._forks, self._point = start.forks, start.point
        # Both are kept here, because the function may catch whatever is raised.
        self._lost: str | None = None
        self._stopped: BaseException | None = None

    def path(self, watch: Watch, function: Callable[..., Any], arguments: Any) -> Path:
        given = _given(
            arguments, lambda x: Symbolic(x, self) if type(x) is Term else ExactNumber(x)
        )
        result = error = None
        try:
            with watch.reporting(self.note):
                result = _plain(function(*given))
        except Undecided as stop:
            self._stopped = self._stopped or (None if self._lost else stop)
        except (Exception, SystemExit) as raised:
            error = described(raised)
        if self._stopped:
            raise self._stopped
        if len(self._trail) < len(self._start.trail):
            self._lost = self._lost or _UNSTEADY
        return Path(self._forks, self._point, result, error, self._lost)

    def decide(self, condition: Condition) -> bool:
        if condition in self._known:
            return self._known[condition]
        if self._lost or self._stopped:
            raise Undecided
        if len(self._trail) < len(self._start.trail):
            taken = self._start.trail[len(self._trail)]
            if taken is not condition and taken is not condition.negation:
                self._lost = _UNSTEADY
                raise Undecided
        else:
            try:
                with tracing(None):
                    taken = self._branch(condition)
            except BaseException as stop:
                self._stopped = stop
                raise
        self._trail.append(taken)
        self._known[taken], self._known[taken.negation] = True, False
        return taken is condition

    def lose(self, how: str) -> NoReturn:
        self.note(how, sys._getframe())
        raise Undecided

    def note(self, how: str, frame: FrameType) -> None:
        self._lost = self._lost or f"The proof cannot follow {how}{place(frame)}."

    def _branch(self, condition: Condition) -> Condition:
        if len(self._trail) >= MAX_BRANCHES:
            where = place(sys._getframe())
            raise Undecided(f"A path has over {MAX_BRANCHES:,} branches: an endless loop?{where}")
        if self._point is not None:
            taken = condition if condition.holds_at(self._point) else condition.negation
        elif self._reaches(condition):
            taken, self._point = condition, self._found()
        else:
            return condition.negation
        other = taken.negation
        if self._reaches(other):
            start = _Start((*self._trail, other), (*self._forks, other), self._found())
            self._pending.append(start)
            self._forks = (*self._forks, taken)
        return taken

    def _reaches(self, condition: Condition) -> bool:
        return self._solver.satisfiable([c.formula for c in (*self._forks, condition)])

    def _found(self) -> Point | None:
        point, is_exact = self._solver.values(self.space.unknowns)
        return point if is_exact else None


def _replayed(path: Path, function: Callable[..., Any], arguments: Any) -> Path:
    """The path, if plain numbers at its point do as the symbols did."""
    point = path.point
    if point is None or (path.lost and not path.error):
        return path
    try:
        result = run_on_numbers(function, *value_at(arguments, point))
    except (Exception, SystemExit) as raised:
        # An exception that numbers raise too is a finding, whatever was lost on the way to it.
        if path.error:
            return Path(path.conditions, point, error=described(raised))
    else:
        if not path.error and result == value_at(path.result, point):
            return path
    seen = f" On symbols it raised {path.error}." if path.error else ""
    lost = path.lost or f"The function does not do on numbers what it did on symbols.{seen}"
    return Path(path.conditions, point, lost=lost)


def run_on_numbers(function: Callable[..., Any], *arguments: Any) -> Any:
    """The function's result, in a path's form: on exact numbers, or on floats if it needs them."""
    try:
        return _plain(function(*_given(arguments, ExactNumber)))
    except TypeError:
        return _plain(function(*_given(arguments, float)))


def value_at(result: Any, point: Point) -> Any:
    """A path's result at one input."""
    if isinstance(result, Term):
        return result.at(point)
    if isinstance(result, dict):
        return {key: value_at(item, point) for key, item in result.items()}
    return (
        tuple(value_at(item, point) for item in result) if type(result) in (tuple, list) else result
    )


def _given(value: Any, number: Callable[[Any], Any]) -> Any:
    """Fresh arguments, since the function may change them."""
    if isinstance(value, list | tuple):
        return [_given(item, number) for item in value]
    return number(value) if isinstance(value, Term | Fraction) else value


def _plain(value: Any) -> Any:
    if type(value) is Symbolic:
        return term_of(value)
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
        return value if isinstance(value, np.generic) else _plain(value)
    if isinstance(value, list | tuple):
        return tuple(map(_plain, value))
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, bool) or not isinstance(value, float | Rational):
        return value
    try:
        return exact(value) if isinstance(value, float) else fraction(value)
    except InputError:  # not finite; and as a float, nan would differ from itself in a replay
        return "nan" if math.isnan(value) else value
