"""What the symbols of axioms.py mean in one real family. No solver is involved."""

import operator
from collections.abc import Callable, Sequence
from itertools import product
from typing import Any, TypeAlias

import z3

from closedtest.procedures.weightings import intersections
from proofs import axioms
from proofs.shipped import ALPHA, Numbers, order
from proofs.solvers import Term

# A formula as a function of the values of the letters that are bound around it.
Meaning: TypeAlias = Callable[[tuple[Any, ...]], Any]

_LOGIC: dict[int, Callable[..., bool]] = {
    z3.Z3_OP_AND: lambda *parts: all(parts),
    z3.Z3_OP_OR: lambda *parts: any(parts),
    z3.Z3_OP_IMPLIES: lambda given, then: then or not given,
    z3.Z3_OP_EQ: operator.eq,
    z3.Z3_OP_LE: operator.le,
}


class RealFamily:
    """A hypothesis is its position, and an intersection is its members in ascending order."""

    def __init__(self, p: Numbers, w: Numbers) -> None:
        self.hypotheses, self.intersections = range(len(p)), list(intersections(len(p)))
        weight = {S: sum(w[i] for i in S) for S in self.intersections}
        level = {(i, S): w[i] * ALPHA / weight[S] for i in self.hypotheses for S in weight}
        self.symbols: dict[Term, Callable[..., Any]] = {
            axioms.member: lambda i, S: i in S,
            axioms.union: lambda S, T: tuple(sorted({*S, *T})),
            axioms.weight: lambda S: weight[S],
            axioms.p: lambda i: p[i],
            axioms.level: lambda i, S: level[i, S],
        }
        self._add_order(axioms.RAW, order("wap", p, w))
        self._add_order(axioms.WEIGHTED, order("whp", p, w))

    def _add_order(self, by: axioms.Order, steps: Sequence[int]) -> None:
        self.symbols |= {
            by.upto: lambda i, j: steps.index(i) <= steps.index(j),
            by.first: lambda S: min(S, key=steps.index),
            by.tail: lambda i: tuple(sorted(steps[steps.index(i) :])),
        }

    def satisfies(self, formula: Term) -> bool:
        return bool(self._meaning(formula)(()))

    def values(self, letter: Term, formula: Term) -> list[bool]:
        """The formula's truth for each hypothesis, or each intersection, in the letter's place."""
        meaning = self._meaning(axioms.for_all([letter], formula).body())
        return [meaning((value,)) for value in self._range(letter.sort())]

    def _range(self, sort: Term) -> Sequence[Any]:
        return self.hypotheses if sort == axioms.Hypothesis else self.intersections

    def _meaning(self, term: Term) -> Meaning:
        if z3.is_var(term):  # z3 numbers the bound letters from the innermost
            position = -1 - z3.get_var_index(term)
            return lambda bound: bound[position]
        if z3.is_quantifier(term):
            body, combine = self._meaning(term.body()), all if term.is_forall() else any
            ranges = [self._range(term.var_sort(k)) for k in range(term.num_vars())]
            return lambda bound: combine(body(bound + values) for values in product(*ranges))
        function = _LOGIC.get(term.decl().kind()) or self.symbols[term.decl()]
        parts = [self._meaning(child) for child in term.children()]
        return lambda bound: function(*[part(bound) for part in parts])
