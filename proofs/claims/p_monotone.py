"""Definition 3.1: lowering p-values never lowers the number of rejections."""

from z3 import Function, Implies, RealSort

from proofs.axioms import Hypothesis, closure_rejects, for_all, i, p, whp_test
from proofs.claims.closed_testing import WHP_IS_CLOSED
from proofs.ledger import HOLDS, Outcome, claim, example
from proofs.shipped import closure, named, numbers, shown
from proofs.solvers import Lemma, proved

lowered = Function("lowered", Hypothesis, RealSort())

# Nothing is assumed of the levels, so this is true of any that are fixed in advance.
WHP_IS_P_MONOTONE = Lemma(
    "a rejection by WHP's closure survives lower p-values",
    {"no p-value rises": for_all([i], lowered(i) <= p(i))},
    Implies(closure_rejects(whp_test, i), closure_rejects(lambda S: whp_test(S, lowered), i)),
)


@claim(
    "Section 3.2, Definition 3.1",
    "WHP is p-value monotone.",
    scope="all m",
    method="z3 and cvc5, through Proposition 3.2",
    recorded=HOLDS,
)
def whp_is_p_monotone() -> Outcome:
    return proved(WHP_IS_CLOSED, WHP_IS_P_MONOTONE)


@claim(
    "Proposition 3.3, Definition 3.1",
    "WAP is not p-value monotone.",
    scope="one example, with no ties",
    method="exact closure",
    recorded=HOLDS,
)
def wap_is_not() -> Outcome:
    w, high, low = numbers("1 3"), numbers("0.03 0.02"), numbers("0.015 0.02")
    before, after = closure("wap", high, w), closure("wap", low, w)
    return example(
        sum(after) < sum(before),
        f"With weights {shown(w)} it rejects {named(before)} at p = {shown(high)}, and "
        f"{named(after)} at p = {shown(low)}.",
    )
