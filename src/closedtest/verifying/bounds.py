"""Adjusted p-values where some raw p-values are known only to lie in a range."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from itertools import combinations

from gmpy2 import mpq

from closedtest.closure.reference import maxima
from closedtest.closure.result import Closure
from closedtest.model.numbers import Number
from closedtest.model.ranges import Range
from closedtest.procedures.local_tests import LocalTest, smallest_p
from closedtest.procedures.procedure import Design, with_tie_rule

MAX_M_OVERLAP = 16


@dataclass(frozen=True)
class Bounds:
    """Wherever the p-values lie, each adjusted p-value is between its values in these two."""

    low: Closure
    high: Closure

    @property
    def adjusted(self) -> list[Range]:
        return [Range(*pair) for pair in zip(self.low.adjusted, self.high.adjusted, strict=True)]

    def rejected(self, alpha: Fraction) -> list[bool | None]:
        """None where the bounds leave the decision open."""
        pairs = zip(self.low.rejected(alpha), self.high.rejected(alpha), strict=True)
        return [low if low == high else None for low, high in pairs]


def find_bounds(
    design: Design, ranges: Sequence[Range], close: Callable[[Design, Sequence[Fraction]], Closure]
) -> Bounds:
    """`close` gives a design's closure at exact p-values."""
    lows, highs = [p.low for p in ranges], [p.high for p in ranges]
    tests = design.tests
    builtin = all(test.builtin for test in tests)
    if lows == highs:
        closure = close(design, highs)
        return Bounds(closure, closure)
    # WAP is monotone too, so long as the order of the p-values cannot change.
    if all(test.regular for test in tests) or (builtin and not _overlap(ranges)):
        return Bounds(close(design, lows), close(design, highs))
    if builtin and design.m <= MAX_M_OVERLAP:
        return Bounds(_extreme(design, ranges, _lowest), _extreme(design, ranges, _highest))
    if builtin:
        # Whichever of some overlapping p-values is the smallest, its share lies between theirs.
        merged = _merged(ranges)
        heavier, lighter = (
            design.with_tests(partial(with_tie_rule, ties=rule))
            for rule in ("heavier-first", "lighter-first")
        )
        return Bounds(
            close(heavier, [p.low for p in merged]), close(lighter, [p.high for p in merged])
        )
    m, nobody = design.m, ((),) * design.m
    return Bounds(Closure((Fraction(0),) * m, nobody, 0), Closure((Fraction(1),) * m, nobody, 0))


def _overlap(ranges: Sequence[Range]) -> bool:
    return any(
        not (a.is_point and b.is_point) and a.low <= b.high and b.low <= a.high
        for a, b in combinations(ranges, 2)
    )


def _merged(ranges: Sequence[Range]) -> list[Range]:
    """Each range, widened to cover all that it overlaps, directly or through others."""
    spans: list[Range] = []
    for p in sorted(ranges):
        if spans and p.low <= spans[-1].high:
            spans[-1] = Range(spans[-1].low, max(spans[-1].high, p.high))
        else:
            spans.append(p)
    return [next(span for span in spans if p.low <= span.high) for p in ranges]


def _extreme(
    design: Design,
    ranges: Sequence[Range],
    bound: Callable[[LocalTest, list[Range], list[Number]], Number],
) -> Closure:
    """The closure of a bound on each local p-value."""
    design = design.converted(mpq)
    exact = [Range(mpq(p.low), mpq(p.high)) for p in ranges]
    table = (
        (members, [bound(t, [exact[i] for i in own], w) for t, own, w in design.parts(members, s)])
        for members, s in design.weighting.table()
    )
    return maxima(design.m, ((members, min(values, default=1)) for members, values in table))


def _lowest(test: LocalTest, p: list[Range], w: list[Number]) -> Number:
    if test.regular:
        return test.function([p_i.low for p_i in p], w)
    return min(p[j].low / w[j] for j in _may_be_first(test, p, w))


def _highest(test: LocalTest, p: list[Range], w: list[Number]) -> Number:
    if test.regular:
        return test.function([p_i.high for p_i in p], w)
    return min(p_i.high for p_i in p) / min(w[j] for j in _may_be_first(test, p, w))


def _may_be_first(test: LocalTest, p: list[Range], w: list[Number]) -> list[int]:
    """The members that WAP takes first for some p in the ranges."""
    highs, ties = [p_i.high for p_i in p], test.ties or "listed"
    least = min(highs)
    return [
        j
        for j, p_j in enumerate(p)
        if p_j.low <= least and smallest_p([*highs[:j], p_j.low, *highs[j + 1 :]], w, ties) == j
    ]
