"""Listing the hypotheses in another order, with their p-values and weights, changes nothing."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations, permutations
from random import Random

import z3
from sympy.utilities.iterables import multiset_permutations

from closedtest.model.graph import Members
from closedtest.proving.prover import Prover
from closedtest.proving.question import Question
from closedtest.proving.replay import (
    Case,
    Finding,
    closure_of,
    expected,
    rejections,
    reordered,
    reordered_graph,
)
from closedtest.proving.summaries import SymbolicClosure
from closedtest.proving.terms import Formula


def prove(prover: Prover) -> str:
    closure = SymbolicClosure(prover, prover.question.procedure)
    listed = {members: closure.rejects_locally(members) for members in closure.intersections}
    same: set[tuple[int, int]] = set()

    def is_same(a: Formula, b: Formula) -> bool:
        key = a.get_id(), b.get_id()
        if a.eq(b) or key in same or prover.lemma(z3.Xor(a, b)):
            same.add(key)
        return key in same

    for order in _orders(prover.question):
        # If no local decision changes, no decision does.
        pairs = ((a, closure.rejects_locally(members, order)) for members, a in listed.items())
        if not all(is_same(a, b) for a, b in pairs):
            for i in range(prover.space.m):
                changed = z3.Xor(closure.rejects((i,)), closure.rejects((i,), order))
                prover.exclude(changed, order=order)
    return "No order of listing the hypotheses changes a decision."


def _orders(question: Question) -> Iterator[Members]:
    """Orders from which all others follow.

    A swap that stays within the scope can be repeated: that of neighbours if the weights are
    free, and that of equal weights if they are given. Then each arrangement of the given weights
    is needed once.
    """
    listed, weights = tuple(range(question.m)), question.weights
    if question.graph is not None:
        yield from permutations(listed)
        return
    for i, j in combinations(listed, 2):
        if j == i + 1 if weights is None else weights[i] == weights[j] not in weights[i + 1 : j]:
            yield tuple({i: j, j: i}.get(k, k) for k in listed)
    if weights is not None:
        for arrangement in multiset_permutations(weights):
            unused = list(listed)
            yield tuple(unused.pop([weights[i] for i in unused].index(w)) for w in arrangement)


def vary(case: Case, other: Case, chance: Random) -> Case:
    return replace(case, order=tuple(chance.sample(range(len(case.p)), len(case.p))))


def judge(question: Question, case: Case) -> Finding | None:
    procedure, order = question.procedure, case.order
    listed = closure_of(procedure, case, question.graph)
    if not order:
        return None
    other = replace(question, names=reordered(question.names, order))
    moved = Case(reordered(case.p, order), reordered(case.weights, order))
    graph = reordered_graph(question.graph, order)
    relabelled = closure_of(procedure, moved, graph)
    before, after = listed.rejected(question.alpha), relabelled.rejected(question.alpha)
    if reordered(before, order) == after:
        return None
    second = {"names": other.names, "p": moved.p, "weights": moved.weights}
    second |= {} if graph is None else {"transitions": graph.transitions}
    return Finding(
        "depends-on-order",
        f"The closure rejects {rejections(question, before)}. Listed as "
        f"{', '.join(other.names)}, it rejects {rejections(other, after)}.",
        expected(question, procedure, listed)
        | {"second": second | expected(other, procedure, relabelled)},
    )
