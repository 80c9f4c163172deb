"""Section 5 and Proposition 5.1, with every adjusted p-value capped at 1.

A capped value is at most α exactly when the step-down procedure rejects at level α. Theorem 3.1
holds at every α, and so it orders the capped values.
"""

from z3 import And, Bool, Implies, Reals

from proofs.claims.dominance import WHP_DOMINATES
from proofs.ledger import HOLDS, Outcome, claim
from proofs.solvers import Lemma, larger, proved, smaller

alpha, p, w, remaining, previous, whp, wap = Reals("alpha p w remaining previous whp wap")
earlier_rejected = Bool("earlier_rejected")

# The first step is the case previous = 0, with no earlier test to fail.
adjusted = smaller(larger(p / w * remaining, previous), 1)
SAME_DECISIONS = Lemma(
    "the recursion decides as the step-down does (induction step)",
    {
        "α is below 1": alpha < 1,
        "the weights are positive": And(w > 0, remaining > 0),
        "it is so one step earlier": (previous <= alpha) == earlier_rejected,
    },
    (adjusted <= alpha) == And(earlier_rejected, p <= w / remaining * alpha),
)

between = (whp + wap) / 2
ORDERED = Lemma(
    "dominance at every α orders the adjusted p-values",
    {
        "WHP's value is capped": whp <= 1,
        "WAP's value is not negative": wap >= 0,
        "WHP dominates at the α midway between": Implies(
            And(between > 0, between < 1, wap <= between), whp <= between
        ),
    },
    whp <= wap,
)


@claim(
    "Section 5",
    "An adjusted p-value is at most α exactly when the procedure rejects, for WHP and for WAP.",
    scope="all m",
    method="z3 and cvc5, for the induction step",
    recorded=HOLDS,
)
def same_decisions() -> Outcome:
    return proved(SAME_DECISIONS)


@claim(
    "Proposition 5.1",
    "With every value capped at 1, no adjusted p-value of WHP exceeds that of WAP.",
    scope="all m",
    method="z3 and cvc5, through Theorem 3.1",
    recorded=HOLDS,
)
def whp_is_smaller() -> Outcome:
    return proved(SAME_DECISIONS, WHP_DOMINATES, ORDERED)
