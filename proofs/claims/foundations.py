"""The axioms are true of real families, and no lemma assumes more than it needs."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import product

from z3 import And, Const, Distinct, Implies, Or, Reals

from closedtest.model.graph import Members
from closedtest.procedures.table import find_procedure
from closedtest.procedures.weightings import intersections
from proofs import axioms as abstract
from proofs.axioms import AXIOMS, RAW, WEIGHTED, Hypothesis, Intersection, S, for_all, i
from proofs.claims import SECTIONS, defined_in
from proofs.ledger import HOLDS, Outcome, claim, together
from proofs.shipped import ALPHA, Numbers, closure, numbers, order, shortcut, shown
from proofs.solvers import Lemma, Term, has_model, needs, proved

alpha, p_i, p_j, w_i, w_j, light, heavy = Reals("alpha p_i p_j w_i w_j light heavy")

LEVEL_FALLS = Lemma(
    "level falls as weight grows",
    {
        "α is positive": alpha > 0,
        "w_i is positive": w_i > 0,
        "the lighter set has weight": light > 0,
        "the other has as much": light <= heavy,
    },
    And(w_i * alpha / heavy >= 0, w_i * alpha / heavy <= w_i * alpha / light),
)
SMALLER_PASSES = Lemma(
    "a smaller p/w passes too",
    {"the weights are positive": And(w_i > 0, w_j > 0, heavy > 0), "order": p_i / w_i <= p_j / w_j},
    Implies(p_j <= w_j * alpha / heavy, p_i <= w_i * alpha / heavy),
)


@claim(
    "Axioms, consistency",
    "The axioms can all be true at once.",
    scope="all the axioms together",
    method="cvc5 finds a model",
    recorded=HOLDS,
)
def consistent() -> Outcome:
    return has_model(AXIOMS.values(), "The axioms")


@claim(
    "Axioms, arithmetic",
    "The two axioms about levels are true of w_i α / Σw.",
    scope="all p, positive weights and α",
    method="z3 and cvc5, over the reals",
    recorded=HOLDS,
)
def arithmetic() -> Outcome:
    return proved(LEVEL_FALLS, SMALLER_PASSES)


def family(p: Numbers, w: Numbers) -> Lemma:
    """Given this family's tables, the axioms are true, and the definitions are the shipped code."""
    h = [Const(f"H{k}", Hypothesis) for k in range(len(p))]
    sets = {members: Const(f"I{members}", Intersection) for members in intersections(len(p))}
    agree = []
    for name, by, test in (("whp", WEIGHTED, abstract.whp_test), ("wap", RAW, abstract.wap_test)):
        design = find_procedure(name).design(w)
        agree += [test(s) == (design.local_p(p, members) <= ALPHA) for members, s in sets.items()]
        for h_k, closed, stepped in zip(h, closure(name, p, w), shortcut(name, p, w), strict=True):
            agree += [abstract.closure_rejects(test, h_k) == closed, by.step_down(h_k) == stepped]
    tables = {"the family's tables": And(*_tables(p, w, h, sets))}
    return Lemma(f"the family p = {shown(p)}", tables, And(*AXIOMS.values(), *agree))


def _tables(p: Numbers, w: Numbers, h: list[Term], sets: dict[Members, Term]) -> Iterator[Term]:
    yield And(Distinct(h), for_all([i], Or([i == h_k for h_k in h])))
    yield And(Distinct(*sets.values()), for_all([S], Or([s == S for s in sets.values()])))
    yield from (abstract.p(h_k) == p_k for h_k, p_k in zip(h, p, strict=True))
    for members, s in sets.items():
        total = sum((w[k] for k in members), Fraction(0))
        yield abstract.weight(s) == total
        for k, h_k in enumerate(h):
            yield abstract.member(h_k, s) == (k in members)
            yield abstract.level(h_k, s) == w[k] * ALPHA / total
    for a, b in product(sets, repeat=2):
        yield abstract.union(sets[a], sets[b]) == sets[tuple(sorted({*a, *b}))]
    for by, steps in ((WEIGHTED, order("whp", p, w)), (RAW, order("wap", p, w))):
        yield from (by.first(s) == h[min(members, key=steps.index)] for members, s in sets.items())
        for n, k in enumerate(steps):
            yield by.tail(h[k]) == sets[tuple(sorted(steps[n:]))]
            yield from (by.upto(h[k], h[later]) == (later in steps[n:]) for later in steps)


FAMILIES = (
    ("0.01 0.014 0.3", "1 2 3"),  # Example 3.2
    ("0.02 0.02 0", "1 3 1"),  # a tie, and a zero
    ("0.035 0.5", "0.7 0.3"),  # on the threshold
)


@claim(
    "Axioms, real families",
    "Real families satisfy every axiom. On them, the abstract local tests, closures and step-downs "
    "decide as the shipped ones do.",
    scope="3 families: Example 3.2, one with a tie and a zero, one on a threshold",
    method="z3 and cvc5, from each family's tables",
    recorded=HOLDS,
)
def satisfied() -> Outcome:
    return proved(*(family(numbers(p), numbers(w)) for p, w in FAMILIES))


@claim(
    "Assumptions",
    "Every lemma becomes false when any one of its named assumptions is dropped.",
    scope="every lemma behind an all-m line, and the arithmetic",
    method="cvc5 finds a counterexample",
    recorded=HOLDS,
)
def none_is_spare() -> Outcome:
    lemmas = dict.fromkeys(lemma for section in SECTIONS for lemma in defined_in(section, Lemma))
    drops = [needs(lemma, assumption) for lemma in lemmas for assumption in lemma.assumptions]
    return together(*drops, found=f"{len(drops)} assumptions of {len(lemmas)} lemmas were dropped.")
