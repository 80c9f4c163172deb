"""Lowering p-values never decreases the number of rejections (Li and Guo, Definition 3.1).

Several p-values can be lowered one after another, so it is enough to lower one.
"""

from collections.abc import Sequence
from dataclasses import replace
from random import Random

import z3

from closedtest.proving.prover import Candidate, Prover
from closedtest.proving.question import Question
from closedtest.proving.replay import Case, Finding, closure_of, expected, rejections
from closedtest.proving.solver import any_of
from closedtest.proving.summaries import SymbolicClosure
from closedtest.proving.terms import Formula


def prove(prover: Prover) -> str:
    closure = SymbolicClosure(prover, prover.question.procedure)
    for i in range(prover.space.m):
        _prove_for(i, prover, closure)
    return "Lowering p-values never decreases the number of rejections."


def _prove_for(i: int, prover: Prover, closure: SymbolicClosure) -> None:
    space = prover.space
    p_i, q = space.unknowns[i], z3.Real("q", space.context)
    is_lower = z3.And(q >= 0, q < p_i)

    def lowered(formula: Formula) -> Formula:
        return z3.substitute(formula, (p_i, q))

    # If no local test can lose its rejection, no hypothesis can.
    local = (closure.rejects_locally(each) for each in closure.intersections if i in each)
    if all(prover.lemma(is_lower, rejects, z3.Not(lowered(rejects))) for rejects in local):
        return
    counts = _at_least(prover, [closure.rejects((j,)) for j in range(space.m)])
    fewer = (is_lower, any_of(space, (z3.And(k, z3.Not(lowered(k))) for k in counts)))
    if not prover.lemma(*fewer):
        *point, lower = prover.example(fewer, q)
        case = prover.case(point)
        raise Candidate(replace(case, lowered=(*case.p[:i], lower, *case.p[i + 1 :])))


def _at_least(prover: Prover, flags: Sequence[Formula]) -> list[Formula]:
    """For k = 1, 2, ...: where at least k of the flags are set."""
    counts = [prover.truth(False)] * len(flags)
    for flag in flags:
        one_fewer = [prover.truth(True), *counts[:-1]]
        counts = [z3.Or(a, z3.And(b, flag)) for a, b in zip(counts, one_fewer, strict=True)]
    return counts


def vary(case: Case, other: Case, chance: Random) -> Case:
    i = chance.randrange(len(case.p))
    low, high = sorted((case.p[i], other.p[i]))
    p, lowered = ((*case.p[:i], value, *case.p[i + 1 :]) for value in (high, low))
    return replace(case, p=p, lowered=lowered)


def judge(question: Question, case: Case) -> Finding | None:
    procedure = question.procedure
    before = closure_of(procedure, case, question.graph)
    if not case.lowered or any(q > p for q, p in zip(case.lowered, case.p, strict=True)):
        return None
    after = closure_of(procedure, replace(case, p=case.lowered), question.graph)
    more, fewer = before.rejected(question.alpha), after.rejected(question.alpha)
    if sum(fewer) >= sum(more):
        return None
    second = {"p": case.lowered, "weights": case.weights} | expected(question, procedure, after)
    return Finding(
        "not-monotone",
        f"The closure rejects {rejections(question, more)} at p, "
        f"and {rejections(question, fewer)} at the lower p-values.",
        expected(question, procedure, before) | {"second": second},
    )
