"""Proposition 6.2, and the same conclusion without its condition on the weights.

Lay the true nulls' shares q_i = w_i / Σw end to end round a circle of length 1, with arc i
starting at s_i. Take one uniform point U, and let P_i = (U - s_i) mod 1. Each P_i is uniform. On
arc i, P_i is the smallest, and runs from 0 to q_i. So the FWER is the sum of min(c_i, q_i), where
c_i is H_i's critical value. That is α for WAP's c_i = α q_i, and more if any is raised.
"""

from fractions import Fraction
from itertools import product

from z3 import And, If, Or, Reals

from closedtest.procedures.weightings import intersections
from proofs.axioms import RAW
from proofs.claims.optimal_whp import MIXTURE_IS_UNIFORM
from proofs.distributions import ONE, ZERO, Piece, is_uniform, one_selected, rotation
from proofs.least_favourable import (
    ADDS_UP,
    closure_fwer,
    first_true_null_decides,
    paper_critical,
    raised,
    step_down_fwer,
)
from proofs.ledger import HOLDS, REFUTED, Outcome, claim, counterexample, equal, together
from proofs.shipped import ALPHA, numbers
from proofs.solvers import Lemma, Term, proved, smaller

alpha, u, x, c, p_i, p_j, q_i, q_j, s_i, s_j = Reals("alpha u x c p_i p_j q_i q_j s_i s_j")


def rotated(start: Term) -> Term:
    """(u - start) mod 1."""
    return If(u >= start, u - start, u - start + 1)


def on_arc(start: Term, length: Term) -> Term:
    return And(start <= u, u < start + length)


_to_end = smaller(x, 1 - s_i)  # the length before the arc wraps round
ROTATION_IS_UNIFORM = Lemma(
    "P_i < x on two disjoint intervals of [0, 1), of total length x",
    {
        "u is on the circle": And(u >= 0, u < 1),
        "the start is on the circle": And(s_i >= 0, s_i < 1),
        "x is a p-value": And(x >= 0, x <= 1),
    },
    And(
        (rotated(s_i) < x) == Or(on_arc(s_i, _to_end), on_arc(0, x - _to_end)),
        And(_to_end >= 0, x - _to_end >= 0, x - _to_end <= s_i, s_i + _to_end <= 1),
    ),
)
OWN_ARC_IS_FIRST = Lemma(
    "on arc i, P_i is the smallest, and is below c on an interval of length min(c, q_i)",
    {
        "u is on arc i": on_arc(s_i, q_i),
        "the arcs fit in the circle": And(s_i >= 0, s_j + q_j <= 1),
        "the arcs do not overlap": Or(s_i + q_i <= s_j, s_j + q_j <= s_i),
        "the other share is positive": q_j > 0,
    },
    And(rotated(s_i) < rotated(s_j), (rotated(s_i) < c) == on_arc(s_i, smaller(c, q_i))),
)
CONDITION_SUFFICES = Lemma(
    "in the paper's distribution, a selected true null that passes has the smallest p-value",
    {
        "the condition on the weights": q_j >= alpha * q_i,
        "H_i is selected, and passes": p_i <= alpha * q_i,
        "H_j is not selected": p_j > q_j,
    },
    p_i < p_j,
)
FIRST_DECIDES = first_true_null_decides("raw", RAW)


@claim(
    "Proposition 6.2",
    "If min w / max w is at least α, the paper's distribution gives WAP an FWER of α, and no "
    "critical value can be raised.",
    scope="all m, by lemmas that are joined in README.md",
    method="z3 and cvc5",
    recorded=HOLDS,
)
def optimal_under_the_condition() -> Outcome:
    sharp = proved(MIXTURE_IS_UNIFORM, CONDITION_SUFFICES, FIRST_DECIDES, ADDS_UP)
    return together(sharp, optimal_at_all_weights.check())


@claim(
    "Proposition 6.2, shipped code",
    "Under that condition the paper's distribution, once built, gives `wap` an FWER of exactly α.",
    scope="weights (1, 2, 3) and (1, 20), every set of true nulls",
    method="exact probabilities; exact closure",
    recorded=HOLDS,
)
def exact_under_the_condition() -> Outcome:
    outcomes = []
    for w in (numbers("1 2 3"), numbers("1 20")):
        for true in intersections(len(w)):
            own = [w[k] for k in true]
            mixture = one_selected(own, 1 / sum(own, ZERO))
            outcomes += [
                equal("The marginals are uniform", is_uniform(mixture), True),
                equal("The FWER", closure_fwer("wap", w, true, mixture, ALPHA), ALPHA),
            ]
    return together(*outcomes)


@claim(
    "Abstract and section 6.2",
    "WAP is optimal only under the condition on the weights.",
    scope="weights (1, 100)",
    method="counterexample, by exact probabilities and the exact closure",
    recorded=REFUTED,
)
def condition_is_needed() -> Outcome:
    w, both = numbers("1 100"), (0, 1)
    opposed = [Piece(ONE, [(ZERO, ONE), (ONE, ZERO)], independent=False)]
    papers = closure_fwer("wap", w, both, one_selected(w, 1 / sum(w, ZERO)), ALPHA)
    attained = closure_fwer("wap", w, both, opposed, ALPHA)
    return counterexample(
        min(w) / max(w) < ALPHA
        and is_uniform(opposed)
        and attained == ALPHA
        and none_can_be_raised(w, ALPHA).verdict == HOLDS,
        f"The paper's distribution gives an FWER of {papers}, but (P1, P2) = (U, 1 − U) gives "
        f"{attained}, and no critical value can be raised.",
    )


@claim(
    "Proposition 6.2, all weights",
    "For any positive weights and any α, rotations of one uniform variable give WAP an FWER of α. "
    "Raising any critical value takes it above α.",
    scope="all m, by lemmas that are joined in README.md",
    method="z3 and cvc5",
    recorded=HOLDS,
)
def optimal_at_all_weights() -> Outcome:
    return proved(ROTATION_IS_UNIFORM, OWN_ARC_IS_FIRST, FIRST_DECIDES, ADDS_UP)


def none_can_be_raised(w: tuple[Fraction, ...], alpha: Fraction) -> Outcome:
    outcomes = []
    for true in intersections(len(w)):
        mixture = rotation([w[k] for k in true])
        outcomes += [
            equal("The marginals are uniform", is_uniform(mixture), True),
            equal("The FWER", closure_fwer("wap", w, true, mixture, alpha), alpha),
        ]
        for k in true:
            higher = raised(paper_critical(w, alpha), (k,), true)
            fwer = step_down_fwer("wap", w, true, mixture, higher)
            outcomes.append(equal("Raised, it is above α", fwer > alpha, True))
    return together(*outcomes)


@claim(
    "Proposition 6.2, all weights, shipped code",
    "The rotations, once built, have uniform marginals and give `wap` an FWER of exactly α. Any "
    "one critical value raised by 0.1% gives more.",
    scope="weights (1, 100), (1000, 1, 30) and (1, 1e6, 1, 50, 7); α = 0.05 and 0.9; every set of "
    "true nulls",
    method="exact probabilities; exact closure",
    recorded=HOLDS,
)
def exact_at_uneven_weights() -> Outcome:
    weights = map(numbers, ("1 100", "1000 1 30", "1 1e6 1 50 7"))
    return together(*(none_can_be_raised(w, a) for w, a in product(weights, numbers("0.05 0.9"))))
