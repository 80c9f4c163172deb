"""Proposition 6.1: WHP dominates every step-down on p/w with constants that controls the FWER.

Let the true nulls be any set of total weight l that can remain at step r, and τ = min(α_r, 1/l).
The paper's distribution has one weighted p-value below τ with probability lτ, so lτ <= α.
"""

from fractions import Fraction

from z3 import Function, Implies, Reals, RealSort

from closedtest.procedures.weightings import intersections
from proofs.axioms import WEIGHTED, Hypothesis, for_all, i, j, level, p
from proofs.claims.optimal_whp import FIRST_DECIDES, MIXTURE_IS_UNIFORM, SELECTED_IS_FIRST
from proofs.distributions import is_uniform, one_selected
from proofs.least_favourable import step_down_fwer
from proofs.ledger import HOLDS, Outcome, claim, equal, together
from proofs.shipped import ALPHA, numbers
from proofs.solvers import Lemma, proved, smaller

alpha, alpha_r, total = Reals("alpha alpha_r total")
rival = Function("rival", Hypothesis, RealSort())  # w_j α_r, where H_j is tested at step r

CONSTANT_IS_BOUNDED = Lemma(
    "FWER control bounds each constant by WHP's critical value",
    {
        "α is below 1": alpha < 1,
        "the weight is positive": total > 0,
        "the FWER is controlled": total * smaller(alpha_r, 1 / total) <= alpha,
    },
    alpha_r <= alpha / total,
)
LOWER_IS_DOMINATED = Lemma(
    "lower critical values reject no more",
    {"each is at most WHP's": for_all([j], rival(j) <= level(j, WEIGHTED.tail(j)))},
    Implies(for_all([j], Implies(WEIGHTED.upto(j, i), p(j) <= rival(j))), WEIGHTED.step_down(i)),
)


@claim(
    "Proposition 6.1",
    "WHP rejects all that any step-down procedure on p/w does, if that has nondecreasing "
    "constants and controls the FWER.",
    scope="all m, by lemmas that are joined in README.md",
    method="z3 and cvc5",
    recorded=HOLDS,
)
def whp_is_most_powerful() -> Outcome:
    return proved(
        MIXTURE_IS_UNIFORM,
        SELECTED_IS_FIRST,
        FIRST_DECIDES,
        CONSTANT_IS_BOUNDED,
        LOWER_IS_DOMINATED,
    )


W = numbers("1 2 3")
CONSTANTS = numbers("0.009 0.011 0.4")  # the last is above 1 / w_3, where τ is cut short


def constant(k: int, remaining: tuple[int, ...]) -> Fraction:
    return W[k] * CONSTANTS[len(W) - len(remaining)]


@claim(
    "Proposition 6.1, exact",
    "The distribution in its proof, once built, has uniform marginals and an FWER of lτ.",
    scope="weights (1, 2, 3), constants (0.009, 0.011, 0.4), every set of true nulls",
    method="exact probabilities",
    recorded=HOLDS,
)
def exact_fwer() -> Outcome:
    outcomes, above = [], 0
    for true in intersections(len(W)):
        own = [W[k] for k in true]
        weight = sum(own, Fraction(0))
        alpha_r = CONSTANTS[len(W) - len(true)]
        tau = min(alpha_r, 1 / weight)
        mixture = one_selected(own, tau)
        fwer = step_down_fwer("whp", W, true, mixture, constant)
        above += fwer > ALPHA
        outcomes += [
            equal("The marginals are uniform", is_uniform(mixture), True),
            equal("The FWER", fwer, weight * tau),
            equal("It is above α", fwer > ALPHA, alpha_r > ALPHA / weight),
        ]
    found = f"It is above α for just the {above} sets at which the constant is above WHP's."
    return together(*outcomes, found=found)
