"""Where a local test rejects, from the paths of its own code."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from closedtest.model.errors import InputError
from closedtest.model.numbers import Number, fraction
from closedtest.procedures.local_tests import LocalTest
from closedtest.procedures.user_test import UserTest
from closedtest.proving.budget import Budget, Undecided
from closedtest.proving.paths import Path, explore
from closedtest.proving.size.result import Failure, Point
from closedtest.proving.solver import Solver
from closedtest.proving.terms import Condition, Space

# A set of inputs: those that meet all the conditions of any one path.
Paths: TypeAlias = Sequence[Sequence[Condition]]


class Failed(Exception):
    """The local test raised an exception on exact numbers."""

    def __init__(self, failure: Failure) -> None:
        self.failure = failure


@dataclass(frozen=True)
class Subject:
    """A local test at fixed shares and a fixed level."""

    test: LocalTest
    shares: tuple[Fraction, ...]
    alpha: Fraction

    def rejects(self, p: Point) -> bool:
        """The decision as `verify` takes it. An answer of the wrong kind is unusable input."""
        try:
            return bool(self.test.function(p, self.shares) <= self.alpha)
        except InputError as error:
            if error.__cause__ is None:
                raise
            raise Failed(Failure(p, str(error))) from error


@dataclass
class Region:
    """The unit cube, split into the paths that reject, accept, and raise an exception."""

    m: int
    rejecting: list[Sequence[Condition]] = field(default_factory=list)
    accepting: list[Sequence[Condition]] = field(default_factory=list)
    failing: list[Sequence[Condition]] = field(default_factory=list)
    rejected_at: Point | None = None
    failure: Failure | None = None

    @property
    def conditions(self) -> set[Condition]:
        return {c for path in (*self.rejecting, *self.accepting, *self.failing) for c in path}

    @property
    def is_linear(self) -> bool:
        return all(condition.polynomial.is_linear for condition in self.conditions)


def find_region(subject: Subject, budget: Budget, count_path: Callable[[], None]) -> Region:
    """Raises Undecided unless every path was followed."""
    space = Space(len(subject.shares))
    region = Region(space.m)
    with suppress(Failed):  # one ordinary input shows whether the test needs arrays
        subject.rejects(tuple(Fraction(1, i + 3) for i in range(space.m)))
    decide = partial(_decide, subject.test.function)
    for path in explore(Solver(space, budget), decide, space.p, subject.shares, subject.alpha):
        if path.lost:
            raise Undecided(path.lost)
        _file(path, region, subject)
        count_path()
    return region


def _decide(function: Any, p: list[Number], w: list[Number], alpha: Number) -> bool | None:
    """Whether the test rejects, or None if its answer is of the wrong kind."""
    if not isinstance(function, UserTest):
        return bool(function(p, w) <= alpha)
    answer = function.call(p, w, alpha)
    if type(answer) is np.ndarray and answer.shape == ():
        answer = answer.item()
    if type(answer) in (bool, np.bool_):
        return bool(answer) if function.decides else None
    if function.decides or answer is None or type(answer) in (str, list, tuple, np.ndarray):
        return None
    if answer > alpha:
        return False
    return True if answer >= 0 else None


def _file(path: Path, region: Region, subject: Subject) -> None:
    """Add a path to the region, once its point has had the same fate on exact numbers."""
    point = None if path.point is None else tuple(map(fraction, path.point))
    try:
        rejects = path.result if point is None else subject.rejects(point)
    except Failed as failed:
        region.failure = region.failure or failed.failure
        region.failing.append(path.conditions)
        return
    if path.error or path.result is None or rejects != path.result:
        seen = f" It raised {path.error}." if path.error else ""
        raise Undecided(f"A path of the local test could not be repeated on exact numbers.{seen}")
    (region.rejecting if rejects else region.accepting).append(path.conditions)
    if rejects:
        region.rejected_at = region.rejected_at or point
