"""Propositions 3.1 and 3.2: each step-down procedure is a closed testing procedure."""

from proofs.axioms import MONOTONE, RAW, WEIGHTED, axioms, closure_rejects, i, wap_test, whp_test
from proofs.ledger import HOLDS, Outcome, claim
from proofs.solvers import Lemma, proved

WAP_IS_CLOSED = Lemma(
    "WAP equals its closure",
    axioms(*MONOTONE, *RAW.axioms),
    RAW.step_down(i) == closure_rejects(wap_test, i),
)
WHP_IS_CLOSED = Lemma(
    "WHP equals its closure",
    axioms(
        *MONOTONE,
        "a smaller p/w passes too",
        "weighted: first is a member",
        "weighted: first is least",
        "weighted: tail",
    ),
    WEIGHTED.step_down(i) == closure_rejects(whp_test, i),
)


@claim(
    "Proposition 3.1",
    "WAP is the closure of its local test, given one order of ties for all intersections.",
    scope="all m",
    method="z3 and cvc5, from the axioms",
    recorded=HOLDS,
)
def wap_is_closed() -> Outcome:
    return proved(WAP_IS_CLOSED)


@claim(
    "Proposition 3.2",
    "WHP is the closure of the weighted Bonferroni test, in whatever order it takes ties.",
    scope="all m",
    method="z3 and cvc5, from the axioms",
    recorded=HOLDS,
)
def whp_is_closed() -> Outcome:
    return proved(WHP_IS_CLOSED)
