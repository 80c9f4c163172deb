"""The closure as formulas: the local test is summarised once for each intersection, and the
summaries are combined by the closure principle."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property, lru_cache, partial
from itertools import takewhile
from typing import Any, NamedTuple

import z3

from closedtest.model.exact_number import ExactNumber
from closedtest.model.graph import Members
from closedtest.procedures.local_tests import LocalTest
from closedtest.procedures.procedure import Design, Procedure
from closedtest.procedures.user_test import UserTest
from closedtest.procedures.weightings import intersections
from closedtest.proving.paths import EVERYWHERE, Path
from closedtest.proving.prover import Prover
from closedtest.proving.replay import reordered, reordered_graph
from closedtest.proving.solver import all_of, any_of
from closedtest.proving.terms import Condition, Formula, Term


class _Part(NamedTuple):
    within: Path | None  # the weights to which it applies, if not all
    members: Members
    shares: tuple[Any, ...]


@dataclass(frozen=True)
class Summary:
    """A local p-value: at each input, the least of the values whose guard holds there."""

    prover: Prover
    pieces: list[tuple[Term, Formula]]  # values, each with its guard

    @cached_property
    def rejects(self) -> Formula:
        return self.below("<=", self.prover.alpha)

    def below(self, relation: str, bound: Term) -> Formula:
        """Where the local p-value is "<" or "<=" the bound."""
        space = self.prover.space
        cases = (
            all_of(space, (guard, self.prover.compare(value, relation, bound)))
            for value, guard in self.pieces
        )
        return any_of(space, cases)


class SymbolicClosure:
    """A procedure's closure. With an `order`, the procedure sees the hypotheses in that order."""

    def __init__(self, prover: Prover, procedure: Procedure) -> None:
        self.prover, self.procedure = prover, procedure
        self.intersections = sorted(intersections(prover.space.m), key=len)
        self._summary = cache(self._find_summary)
        self._summaries: dict[tuple[_Part, ...], Summary] = {}
        self._design = lru_cache(2)(self._fixed_design)
        self.rejects = cache(self._rejects)
        self.adjusted_is = cache(self._adjusted_is)

    def shares(self, members: Members, order: Members = ()) -> tuple[_Part, ...]:
        """For each range of weights: the members that have a share, and their shares."""
        prover = self.prover
        order = order or tuple(range(prover.space.m))
        places = tuple(k for k, i in enumerate(order) if i in members)

        def positive_shares(design: Design) -> list[tuple[int, Any]]:
            parts = design.parts(places, design.weighting.shares(places))
            return [pair for _, own, shares in parts for pair in zip(own, shares, strict=True)]

        def part(path: Path | None, pairs: Sequence[Any]) -> _Part:
            own = tuple(order[int(place)] for place, _ in pairs)
            return _Part(path, own, tuple(share for _, share in pairs))

        if prover.question.weights is not None:
            return (part(None, positive_shares(self._design(order))),)
        weights = reordered(prover.weights, order)
        paths = prover.paths(lambda w: positive_shares(self.procedure.design(w)), weights)
        return tuple(part(path if path.conditions else None, path.result) for path in paths)

    def _fixed_design(self, order: Members) -> Design:
        graph = reordered_graph(self.prover.question.graph, order)
        return self.procedure.design(reordered(self.prover.weights, order), graph)

    def _find_summary(self, members: Members, order: Members) -> Summary:
        parts = self.shares(members, order)
        if parts not in self._summaries:
            pieces = [piece for part in parts for piece in self._pieces(part, order)]
            self._summaries[parts] = Summary(self.prover, pieces)
        return self._summaries[parts]

    def _pieces(self, part: _Part, order: Members) -> list[tuple[Term, Formula]]:
        prover, space = self.prover, self.prover.space
        in_range = prover.on(part.within or EVERYWHERE)
        if not part.members:
            return [(space.constant(1), in_range)]
        function = _plain_function(self.procedure.test, prover.question.alpha)
        p = reordered(space.p, part.members)
        paths: dict[Term, list[Path]] = defaultdict(list)
        for path in prover.paths(function, p, part.shares, within=part.within):
            paths[self._local_p(path, order)].append(path)
        guards = {value: prover.on_any(its) for value, its in paths.items()}
        for value, guard in guards.items():
            prover.exclude(guard, prover.compare(value, "<", space.constant(0)), order=order)
        if 1 < len(guards) <= len(p) and self._is_plain_minimum(guards):
            return [(value, in_range) for value in guards]
        return self._by_cell(paths, part) or [
            (value, prover.region(its)) for value, its in paths.items()
        ]

    def _by_cell(self, paths: dict[Term, list[Path]], part: _Part) -> list[tuple[Term, Formula]]:
        """Pieces with linear guards, for a test that sorts and then takes a minimum, like Simes'.

        A cell is the linear conditions with which a path begins, so cells do not overlap.
        """
        prover, given = self.prover, (part.within or EVERYWHERE).conditions
        cells: dict[tuple[Condition, ...], dict[Term, list[Path]]] = defaultdict(dict)
        for value, its in paths.items():
            for path in its:
                own = takewhile(lambda c: c.polynomial.is_linear, path.conditions[len(given) :])
                cells[(*given, *own)].setdefault(value, []).append(path)
        if all(len(values) == 1 for values in cells.values()) or not all(
            self._is_plain_minimum({value: prover.on_any(its) for value, its in values.items()})
            for values in cells.values()
        ):
            return []
        return [(value, prover.on(Path(cell, None))) for cell in cells for value in cells[cell]]

    def _local_p(self, path: Path, order: Members) -> Term:
        """The path's answer, read as UserTest reads it."""
        answer = None if path.error else path.result
        if self.procedure.test.decides:
            answer = Fraction(not answer) if isinstance(answer, bool) else None
        elif isinstance(answer, float) and answer == math.inf:
            answer = Fraction(1)
        if not isinstance(answer, Term | Fraction):
            self.prover.reject_path(path, order)
        return self.prover.term(answer)

    def _is_plain_minimum(self, guards: dict[Term, Formula]) -> bool:
        """Whether the guards can go, which spares the solver every order of the members."""
        prover, space = self.prover, self.prover.space
        return all(map(space.is_defined_everywhere, guards)) and all(
            prover.lemma(guard, any_of(space, (prover.compare(x, "<", value) for x in guards)))
            for value, guard in guards.items()
        )

    def rejects_locally(self, members: Members, order: Members = ()) -> Formula:
        return self._summary(members, order).rejects

    def _rejects(self, members: Members, order: Members = ()) -> Formula:
        """The closure principle: every intersection that holds the members is rejected."""
        above = (self.rejects_locally(each, order) for each in self._holding(members))
        return all_of(self.prover.space, above)

    def _adjusted_is(self, i: int, value: Term) -> Formula:
        """Where `value` is the largest local p-value of the intersections with i, capped at 1."""
        prover, space = self.prover, self.prover.space
        summaries = [self._summary(each, ()) for each in self._holding((i,))]
        reached = z3.Not(all_of(space, (summary.below("<", value) for summary in summaries)))
        not_passed = all_of(space, (summary.below("<=", value) for summary in summaries))
        capped, below_cap = (prover.compare(value, r, space.constant(1)) for r in ("==", "<"))
        return z3.And(reached, z3.Or(capped, z3.And(below_cap, not_passed)))

    def _holding(self, members: Members) -> list[Members]:
        return [each for each in self.intersections if set(members) <= set(each)]


def _plain_function(test: LocalTest, alpha: Fraction) -> Callable[..., Any]:
    """The test's own code, without the wrapper that turns its arguments into Fractions."""
    if isinstance(test.function, UserTest):
        return partial(test.function.call, alpha=ExactNumber(alpha))
    return test.function
