"""The one table of claims."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from difflib import get_close_matches
from fractions import Fraction
from random import Random

from closedtest.model.errors import InputError, quoted
from closedtest.proving.claims import (
    consonance,
    dominates,
    monotonicity_condition,
    order_free,
    p_monotone,
    shortcut,
)
from closedtest.proving.prover import Prover
from closedtest.proving.question import Question
from closedtest.proving.replay import Case, Judge


@dataclass(frozen=True)
class Claim:
    name: str
    prove: Callable[[Prover], str]  # says what it has shown, or raises Candidate or Undecided
    judge: Judge
    # For the search: makes a claim's second input, from two random cases.
    vary: Callable[[Case, Case, Random], Case] | None = None


SHORTCUT = Claim("shortcut", shortcut.prove, shortcut.judge)
LEVELS = Claim("monotonicity-condition", monotonicity_condition.prove, monotonicity_condition.judge)
DOMINATES = Claim("dominates", dominates.prove, dominates.judge)
_ROWS = (
    SHORTCUT,
    Claim("consonance", consonance.prove, consonance.judge),
    Claim("p-monotone", p_monotone.prove, p_monotone.judge, p_monotone.vary),
    LEVELS,
    DOMINATES,
    Claim("order-free", order_free.prove, order_free.judge, order_free.vary),
)
CLAIMS = {row.name: row for row in _ROWS}


def find_claim(name: object) -> Claim:
    key = str(name).strip().lower().replace("_", "-")
    if key not in CLAIMS:
        near = get_close_matches(key, CLAIMS, n=1)
        hint = f" Did you mean {near[0]}?" if near else ""
        raise InputError(
            f"{quoted(name)} is not a claim.{hint} The claims are {', '.join(CLAIMS)}."
        )
    return CLAIMS[key]


def obstacle(claim: Claim, question: Question) -> str | None:
    """Why a claim does not apply, if it does not."""
    procedure = question.procedure
    if claim is DOMINATES and question.against is None:
        return "There is nothing to compare with: give --against NAME."
    if claim is LEVELS and monotonicity_condition.levels_of(procedure.test) is None:
        hint = "" if procedure.test.builtin else " To say how it does, set its attribute `levels`."
        return f"The local test {procedure.test.name} assigns no levels.{hint}"
    lacks_own = not procedure.has_shortcut(question.weights or [1])
    if claim is SHORTCUT and question.shortcut is None and lacks_own:
        where = " at unequal weights" if procedure.shortcut else ""
        return f"{procedure.name} has no shortcut{where}: give --shortcut FILE.py:FUNC."
    return None


def narrowed(claim: Claim, question: Question) -> Question:
    """The question as one claim sees it, so that its scope says no more than is checked."""
    procedure = question.procedure
    if claim is not DOMINATES:
        question = replace(question, against=None)
    if claim is not SHORTCUT:
        question = replace(question, shortcut=None)
    is_builtin_shortcut = claim is SHORTCUT and question.shortcut is None
    equal_only = is_builtin_shortcut and procedure.shortcut_needs_equal_weights
    unweighted = not procedure.uses_weights and question.against is None
    if question.weights is None and (equal_only or unweighted):
        return replace(question, weights=(Fraction(1),) * question.m)
    return question
