"""Consonance: whenever the closure rejects an intersection, it rejects one of its members."""

import z3

from closedtest.closure.reference import local_p_values
from closedtest.model.numbers import fraction
from closedtest.proving.prover import Prover
from closedtest.proving.question import Question
from closedtest.proving.replay import Case, Finding, closure_of, expected
from closedtest.proving.summaries import SymbolicClosure


def prove(prover: Prover) -> str:
    closure = SymbolicClosure(prover, prover.question.procedure)
    kept = [z3.Not(closure.rejects((i,))) for i in range(prover.space.m)]
    for members in reversed(closure.intersections):
        prover.exclude(closure.rejects(members), *(kept[i] for i in members))
    return "Whenever the closure rejects an intersection, it rejects one of its members."


def judge(question: Question, case: Case) -> Finding | None:
    procedure = question.procedure
    closure = closure_of(procedure, case, question.graph)
    # If any intersection is rejected without a member, so is that of all the kept hypotheses.
    kept = tuple(i for i, flag in enumerate(closure.rejected(question.alpha)) if not flag)
    local = local_p_values(procedure.design(case.weights, question.graph), case.p)
    above = (fraction(local_p) for members, local_p in local if set(kept) <= set(members))
    if not kept or any(local_p > question.alpha for local_p in above):
        return None
    return Finding(
        "not-consonant",
        f"The closure rejects the intersection {question.listed(kept)} and none of its members.",
        expected(question, procedure, closure) | {"intersection": question.named(kept)},
    )
