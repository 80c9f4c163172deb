"""Theorem 6.1: no critical value of WHP can be raised.

The paper selects one true null, H_i with probability q_i = w_i / Σw. It draws P_i uniformly below
q_i, and every other P_j uniformly above q_j.
"""

from z3 import And, Reals

from closedtest.procedures.weightings import intersections
from proofs.axioms import WEIGHTED
from proofs.distributions import ZERO, is_uniform, one_selected
from proofs.least_favourable import (
    ADDS_UP,
    RAISED,
    closure_fwer,
    first_true_null_decides,
    paper_critical,
    raised,
    step_down_fwer,
)
from proofs.ledger import HOLDS, Outcome, claim, equal, together
from proofs.shipped import ALPHA, numbers
from proofs.solvers import Lemma, Term, larger, proved, smaller

q, x, tau, p_i, p_j, w_i, w_j = Reals("q x tau p_i p_j w_i w_j")


def uniform_cdf(low: Term, high: Term) -> Term:
    return smaller(larger((x - low) / (high - low), 0), 1)


# At q = 1 there is one true null, which is always selected and plainly uniform.
MIXTURE_IS_UNIFORM = Lemma(
    "the paper's marginals are uniform",
    {"q is a probability": And(q > 0, q < 1), "x is a p-value": And(x >= 0, x <= 1)},
    q * uniform_cdf(0, q) + (1 - q) * uniform_cdf(q, 1) == x,
)
SELECTED_IS_FIRST = Lemma(
    "the selected true null has the smallest weighted p-value",
    {
        "the weights are positive": And(w_i > 0, w_j > 0),
        "H_i is selected": p_i < w_i * tau,
        "H_j is not": p_j > w_j * tau,
    },
    p_i / w_i < p_j / w_j,
)
FIRST_DECIDES = first_true_null_decides("weighted", WEIGHTED)


@claim(
    "Theorem 6.1",
    "Under the paper's distribution, which has uniform marginals, WHP's FWER is α. Raising any "
    "critical value takes it above α.",
    scope="all m, by lemmas that are joined in README.md",
    method="z3 and cvc5",
    recorded=HOLDS,
)
def whp_is_optimal() -> Outcome:
    return proved(MIXTURE_IS_UNIFORM, SELECTED_IS_FIRST, FIRST_DECIDES, ADDS_UP)


@claim(
    "Theorem 6.1, shipped code",
    "That distribution, once built, has uniform marginals and gives `whp` an FWER of exactly α. "
    "A critical value raised by 0.1% gives 1.001 α.",
    scope="weights (1, 2, 3) and (1, 100), every set of true nulls",
    method="exact probabilities; exact closure",
    recorded=HOLDS,
)
def exact_fwer() -> Outcome:
    outcomes = []
    for w in (numbers("1 2 3"), numbers("1 100")):
        for true in intersections(len(w)):
            own = [w[k] for k in true]
            mixture = one_selected(own, 1 / sum(own, ZERO))
            higher = raised(paper_critical(w, ALPHA), true, true)
            outcomes += [
                equal("The marginals are uniform", is_uniform(mixture), True),
                equal("The FWER", closure_fwer("whp", w, true, mixture, ALPHA), ALPHA),
                equal("Raised", step_down_fwer("whp", w, true, mixture, higher), RAISED * ALPHA),
            ]
    return together(*outcomes)
