"""A family of any size, in first-order logic.

Nothing here says how many hypotheses there are, so what follows from the axioms is true for all m.
Each axiom is a plain fact of every finite family with positive weights; claims/foundations.py
checks them on real families. The letters i, j are hypotheses, and S, T are intersections. A letter
that no quantifier binds stands for any one, as in "let S be an intersection".
"""

from collections.abc import Callable
from typing import TypeAlias

from z3 import (
    And,
    BoolSort,
    Const,
    Consts,
    DeclareSort,
    Exists,
    ForAll,
    FreshConst,
    Function,
    Implies,
    Or,
    RealSort,
    substitute,
)

from proofs.solvers import Term

Hypothesis = DeclareSort("Hypothesis")
Intersection = DeclareSort("Intersection")  # never empty
i, j = Consts("i j", Hypothesis)
S, T = Const("S", Intersection), Const("T", Intersection)

member = Function("is_member", Hypothesis, Intersection, BoolSort())
union = Function("union_of", Intersection, Intersection, Intersection)
weight = Function("weight", Intersection, RealSort())  # the sum of the members' w_i
p = Function("p", Hypothesis, RealSort())
level = Function("level", Hypothesis, Intersection, RealSort())  # w_i α / weight(S)

Test: TypeAlias = Callable[[Term], Term]  # whether a local test rejects an intersection


def for_all(letters: list[Term], body: Term) -> Term:
    """The letters are renamed, so that a bound S is never mistaken for a free one."""
    bound = [Const(f"each_{letter}", letter.sort()) for letter in letters]
    return ForAll(bound, substitute(body, *zip(letters, bound, strict=True)))


def subset(inner: Term, outer: Term) -> Term:
    k = FreshConst(Hypothesis, "k")
    return ForAll(k, Implies(member(k, inner), member(k, outer)))


def known_by_members(one: Term, other: Term) -> Term:
    """Sets with the same members are equal. A lemma names the pair, to save a search."""
    return Implies(And(subset(one, other), subset(other, one)), one == other)


def passes(k: Term, members: Term) -> Term:
    return p(k) <= level(k, members)


class Order:
    """An order of testing, ties included. It is the same in every intersection."""

    def __init__(self, name: str) -> None:
        # upto(i, j): i is j, or comes before it. tail(i): i and all that come after it.
        upto = self.upto = Function(f"{name}_upto", Hypothesis, Hypothesis, BoolSort())
        first = self.first = Function(f"{name}_first", Intersection, Hypothesis)
        tail = self.tail = Function(f"{name}_tail", Hypothesis, Intersection)
        self.axioms = {
            f"{name}: reflexive": for_all([i], upto(i, i)),
            f"{name}: ties are broken": for_all(
                [i, j], Implies(And(upto(i, j), upto(j, i)), i == j)
            ),
            f"{name}: first is a member": for_all([S], member(first(S), S)),
            f"{name}: first is least": for_all([i, S], Implies(member(i, S), upto(first(S), i))),
            f"{name}: tail": for_all([i, j], member(j, tail(i)) == upto(i, j)),
        }

    def step_down(self, hypothesis: Term) -> Term:
        """Procedures 2.1 and 2.2: it and all before it pass, each against the weight left."""
        k = FreshConst(Hypothesis, "k")
        return ForAll(k, Implies(self.upto(k, hypothesis), passes(k, self.tail(k))))


RAW = Order("raw")  # by p
WEIGHTED = Order("weighted")  # by p / w


def wap_test(members: Term) -> Term:
    """Equation 3: the member with the smallest p passes."""
    return passes(RAW.first(members), members)


def whp_test(members: Term, p_of: Term = p) -> Term:
    """Equation 4: some member passes."""
    k = FreshConst(Hypothesis, "k")
    return Exists(k, And(member(k, members), p_of(k) <= level(k, members)))


def closure_rejects(test: Test, hypothesis: Term) -> Term:
    """The closure principle: the test rejects every intersection that holds the hypothesis."""
    each = FreshConst(Intersection, "U")
    return ForAll(each, Implies(member(hypothesis, each), test(each)))


def closure_rejects_intersection(test: Test, members: Term) -> Term:
    each = FreshConst(Intersection, "U")
    return ForAll(each, Implies(subset(members, each), test(each)))


AXIOMS = {
    "weight grows with the set": for_all([S, T], Implies(subset(S, T), weight(S) <= weight(T))),
    "level falls as weight grows": for_all(
        [i, S, T], Implies(weight(S) <= weight(T), level(i, T) <= level(i, S))
    ),
    "a smaller p/w passes too": for_all(
        [i, j, S], Implies(And(WEIGHTED.upto(i, j), passes(j, S)), passes(i, S))
    ),
    # Only for the S and T that a lemma is about, which shows the solvers where to look.
    "union": for_all([i], member(i, union(S, T)) == Or(member(i, S), member(i, T))),
    "a set is its members": for_all([S, T], known_by_members(S, T)),
    **RAW.axioms,
    **WEIGHTED.axioms,
}
MONOTONE = ("weight grows with the set", "level falls as weight grows")


def axioms(*names: str) -> dict[str, Term]:
    return {name: AXIOMS[name] for name in names}
