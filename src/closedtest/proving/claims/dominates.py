"""Dominance: the procedure rejects every hypothesis that another one rejects."""

import z3

from closedtest.proving.prover import Prover
from closedtest.proving.question import Question
from closedtest.proving.replay import Case, Finding, closure_of, expected, rejections
from closedtest.proving.summaries import SymbolicClosure


def prove(prover: Prover) -> str:
    question = prover.question
    assert question.against is not None
    ours = SymbolicClosure(prover, question.procedure)
    theirs = SymbolicClosure(prover, question.against)
    # Dominance in every intersection is enough, and is much easier to show.
    if not all(
        prover.lemma(theirs.rejects_locally(members), z3.Not(ours.rejects_locally(members)))
        for members in ours.intersections
    ):
        for i in range(question.m):
            prover.exclude(theirs.rejects((i,)), z3.Not(ours.rejects((i,))))
    return f"It rejects every hypothesis that {question.against.name} rejects."


def judge(question: Question, case: Case) -> Finding | None:
    procedure, against = question.procedure, question.against
    assert against is not None
    ours, theirs = (closure_of(each, case, question.graph) for each in (procedure, against))
    our_flags, their_flags = ours.rejected(question.alpha), theirs.rejected(question.alpha)
    if all(our or not their for our, their in zip(our_flags, their_flags, strict=True)):
        return None
    return Finding(
        "not-dominant",
        f"{against.name} rejects {rejections(question, their_flags)}, "
        f"and {procedure.name} rejects {rejections(question, our_flags)}.",
        expected(question, procedure, ours) | {"against": expected(question, against, theirs)},
    )
