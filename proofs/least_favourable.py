"""What the proofs of section 6 share. Every false null has p = 0, so it is rejected first.

Then a true null is rejected exactly when the first true null passes its test. That test is made
while exactly the true nulls remain, which is what makes each critical value matter.
"""

from collections.abc import Callable
from fractions import Fraction
from typing import TypeAlias

from z3 import And, Implies, Not, Or, Reals

from closedtest.model.graph import Members
from proofs.axioms import Order, S, axioms, for_all, i, j, known_by_members, member, passes
from proofs.distributions import ZERO, Mixture, probability
from proofs.shipped import Numbers, closure, order
from proofs.solvers import Lemma, smaller

# The critical value for the raw p-value of a hypothesis, given those that remain.
Critical: TypeAlias = Callable[[int, Members], Fraction]
RAISED = Fraction(1001, 1000)


def first_true_null_decides(name: str, by: Order) -> Lemma:
    """S is the set of true nulls. Nothing is assumed of `level`, so it may have been raised."""
    of_order = ("ties are broken", "first is a member", "first is least", "tail")
    false_null = Not(member(i, S))
    first_passes = passes(by.first(S), S)
    return Lemma(
        f"the first true null decides ({name} order)",
        axioms(*(f"{name}: {axiom}" for axiom in of_order))
        | {
            "a set is its members": known_by_members(S, by.tail(by.first(S))),
            "false nulls come first": for_all(
                [i, j], Implies(And(false_null, member(j, S)), Not(by.upto(j, i)))
            ),
            "false nulls pass": for_all([i], Implies(false_null, passes(i, by.tail(i)))),
        },
        And(
            Implies(first_passes, And(member(by.first(S), S), by.step_down(by.first(S)))),
            Implies(And(member(j, S), by.step_down(j)), first_passes),
        ),
    )


# A true null with share q and critical value c adds min(c, q) to the FWER. Those counted so far
# have the share `covered`, which ends at 1, and have added `fwer`.
alpha, q, c, covered, fwer = Reals("alpha q c covered fwer")
_new_fwer, _new_bound = fwer + smaller(c, q), alpha * (covered + q)
ADDS_UP = Lemma(
    "the FWER adds up to α, or to more if a critical value is raised (induction step)",
    {
        "α is below 1": alpha < 1,
        "the share is positive": q > 0,
        "no critical value is lowered": c >= alpha * q,
        "it is so before this step": fwer >= alpha * covered,
    },
    And(
        _new_fwer >= _new_bound,
        (_new_fwer > _new_bound) == Or(c > alpha * q, fwer > alpha * covered),
    ),
)


def paper_critical(w: Numbers, alpha: Fraction) -> Critical:
    return lambda k, remaining: alpha * w[k] / sum(w[r] for r in remaining)


def _in_family(p_true: Numbers, true: Members, m: int) -> list[Fraction]:
    return [p_true[true.index(k)] if k in true else ZERO for k in range(m)]


def closure_fwer(
    procedure: str, w: Numbers, true: Members, mixture: Mixture, alpha: Fraction
) -> Fraction:
    """The exact FWER of the shipped closure."""

    def errs(p_true: Numbers) -> bool:
        rejected = closure(procedure, _in_family(p_true, true, len(w)), w, alpha)
        return any(rejected[k] for k in true)

    return probability(mixture, errs, [paper_critical(w, alpha)(k, true) for k in true])


def step_down_fwer(
    procedure: str, w: Numbers, true: Members, mixture: Mixture, critical: Critical
) -> Fraction:
    """The exact FWER of a step-down in the procedure's order, with other critical values."""

    def errs(p_true: Numbers) -> bool:
        p = _in_family(p_true, true, len(w))
        steps = order(procedure, p, w)
        for n, k in enumerate(steps):
            if p[k] > critical(k, tuple(sorted(steps[n:]))):
                break
            if k in true:
                return True
        return False

    return probability(mixture, errs, [critical(k, true) for k in true])


def raised(critical: Critical, members: Members, remaining: Members) -> Critical:
    """The critical values, with those of these members raised while exactly that set remains."""
    return lambda k, left: critical(k, left) * (RAISED if k in members and left == remaining else 1)
