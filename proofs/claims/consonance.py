"""Proposition 3.3, and section 3.2 for WHP: a rejected intersection has a rejected member."""

from z3 import And, Implies

from proofs.axioms import (
    MONOTONE,
    RAW,
    WEIGHTED,
    Order,
    S,
    T,
    Test,
    axioms,
    closure_rejects_intersection,
    member,
    wap_test,
    whp_test,
)
from proofs.ledger import HOLDS, Outcome, claim
from proofs.solvers import Lemma, Term, proved


def first_member_falls(test: Test, order: Order) -> Term:
    """If the closure rejects S, the test rejects any T that holds the first member of S."""
    first = order.first(S)
    return Implies(
        closure_rejects_intersection(test, S),
        And(member(first, S), Implies(member(first, T), test(T))),
    )


WAP_IS_CONSONANT = Lemma(
    "WAP is consonant",
    axioms(
        *MONOTONE, "union", "raw: first is a member", "raw: first is least", "raw: ties are broken"
    ),
    first_member_falls(wap_test, RAW),
)
WHP_IS_CONSONANT = Lemma(
    "WHP is consonant",
    axioms(
        *MONOTONE,
        "union",
        "a smaller p/w passes too",
        "weighted: first is a member",
        "weighted: first is least",
    ),
    first_member_falls(whp_test, WEIGHTED),
)


@claim(
    "Proposition 3.3",
    "WAP's closure is consonant, given one order of ties for all intersections.",
    scope="all m",
    method="z3 and cvc5, from the axioms",
    recorded=HOLDS,
)
def wap_is_consonant() -> Outcome:
    return proved(WAP_IS_CONSONANT)


@claim(
    "Section 3.2, consonance",
    "WHP's closure is consonant.",
    scope="all m",
    method="z3 and cvc5, from the axioms",
    recorded=HOLDS,
)
def whp_is_consonant() -> Outcome:
    return proved(WHP_IS_CONSONANT)
