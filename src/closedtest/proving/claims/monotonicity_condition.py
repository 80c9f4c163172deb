"""The monotonicity condition (Li and Guo, Definition 3.2): an intersection's levels sum to at most
alpha, and no member's level falls when another member leaves."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import reduce
from itertools import product
from typing import Any, TypeGuard

import z3

from closedtest.model.display import spelled
from closedtest.model.errors import InputError, quoted
from closedtest.model.graph import Members
from closedtest.procedures.loading import described
from closedtest.procedures.local_tests import WAP, LocalTest
from closedtest.procedures.user_test import UserTest
from closedtest.proving.budget import Undecided
from closedtest.proving.paths import EVERYWHERE, Path, run_on_numbers
from closedtest.proving.prover import Prover
from closedtest.proving.question import Question
from closedtest.proving.replay import Case, Finding, closure_of, expected, is_tiny, reordered
from closedtest.proving.solver import any_of
from closedtest.proving.summaries import SymbolicClosure
from closedtest.proving.terms import Formula, Term

_WAP_LEVELS = (
    " These levels depend on p (the smallest p gets its share, and the others 0), so this does "
    "not make the procedure p-monotone."
)
# For each assignment of levels to an intersection's members, where it is made.
_Assignments = dict[tuple[Term, ...], Formula]


def levels_of(test: LocalTest) -> Callable[..., Any] | None:
    """A user's test assigns levels through its attribute `levels`."""
    if not isinstance(test.function, UserTest):
        return test.levels
    levels = getattr(test.function.function, "levels", None)
    if levels is not None and not callable(levels):
        raise InputError(f"{test.name}.levels: {quoted(levels)} is not a function of (p, w).")
    return levels


def prove(prover: Prover) -> str:
    procedure, space = prover.question.procedure, prover.space
    closure = SymbolicClosure(prover, procedure)
    table = {members: _assignments(closure, members) for members in closure.intersections}
    for members, assignments in table.items():
        _confirm_levels(closure, members, assignments)
    for members, assignments in table.items():
        for levels, guard in assignments.items():
            total = reduce(lambda a, b: space.combine(a, "+", b), levels)
            prover.exclude(guard, prover.compare(total, ">", space.constant(1)))
        for k, fewer in _subsets(members):
            for (old, here), (new, there) in product(assignments.items(), table[fewer].items()):
                pairs = zip(old[:k] + old[k + 1 :], new, strict=True)
                falls = any_of(space, (prover.compare(a, ">", b) for a, b in pairs))
                prover.exclude(here, there, falls)
    note = _WAP_LEVELS if procedure.test.builtin and procedure.test.name == WAP.name else ""
    return f"The levels sum to at most alpha, and none falls when another member leaves.{note}"


def _subsets(members: Members) -> Iterator[tuple[int, Members]]:
    if len(members) > 1:
        yield from ((k, members[:k] + members[k + 1 :]) for k in range(len(members)))


def _assignments(closure: SymbolicClosure, members: Members) -> _Assignments:
    prover, function = closure.prover, levels_of(closure.procedure.test)
    assert function is not None
    paths: dict[tuple[Term, ...], list[Path]] = defaultdict(list)
    for within, own, shares in closure.shares(members):
        if not own:
            paths[(prover.space.constant(0),) * len(members)].append(within or EVERYWHERE)
            continue
        for path in prover.paths(function, reordered(prover.space.p, own), shares, within=within):
            if not _are_levels(path.result, own):
                prover.reject_path(path)
            given = dict(zip(own, path.result, strict=True))
            paths[tuple(prover.term(given.get(i, Fraction(0))) for i in members)].append(path)
    return {levels: prover.region(its) for levels, its in paths.items()}


def _are_levels(answer: Any, own: Members) -> TypeGuard[tuple[Any, ...]]:
    is_list = type(answer) is tuple and len(answer) == len(own)
    return is_list and all(isinstance(level, Term | Fraction) for level in answer)


def _confirm_levels(closure: SymbolicClosure, members: Members, assignments: _Assignments) -> None:
    """The levels must be the test's own: it rejects just when some p is within a positive level."""
    prover, space = closure.prover, closure.prover.space
    zero = space.constant(0)
    for levels, guard in assignments.items():
        within = (
            z3.And(
                prover.compare(level, ">", zero),
                prover.compare(space.p[i], "<=", space.combine(level, "*", prover.alpha)),
            )
            for i, level in zip(members, levels, strict=True)
        )
        differs = z3.Xor(any_of(space, within), closure.rejects_locally(members))
        negative = (prover.compare(level, "<", zero) for level in levels)
        wrong = (guard, any_of(space, (differs, *negative)))
        if not prover.lemma(*wrong):
            case = prover.case(prover.example(wrong))
            p, w = (", ".join(map(spelled, values)) for values in (case.p, case.weights))
            raise NotItsLevels(
                f"The levels do not describe the test in {prover.question.listed(members)} at "
                f"p = {p} and weights {w}. They must be fractions of alpha, 0 or more, and the "
                "test must reject just when some p is within a positive level."
            )


class NotItsLevels(Undecided):
    """The levels say nothing about the test, so they can neither prove nor refute the claim."""


def judge(question: Question, case: Case) -> Finding | None:
    side = expected(
        question, question.procedure, closure_of(question.procedure, case, question.graph)
    )
    table = dict(_levels_at(question, case))
    for members, levels in table.items():
        here = {"intersection": question.named(members), "levels": list(levels.values())}
        total = sum(levels.values(), Fraction(0))
        if total > question.alpha:
            sentence = f"The levels in {question.listed(members)} sum to {spelled(total)}."
            return Finding(
                "levels-exceed-alpha", sentence, side | here, is_tiny(total, question.alpha)
            )
        for _, fewer in _subsets(members):
            for i, level in table[fewer].items():
                if level < levels[i]:
                    sentence = (
                        f"{question.names[i]} has level {spelled(levels[i])} in "
                        f"{question.listed(members)}, and only {spelled(level)} in "
                        f"{question.listed(fewer)}."
                    )
                    there = {
                        "subset": question.named(fewer),
                        "subset_levels": list(table[fewer].values()),
                    }
                    return Finding(
                        "level-falls", sentence, side | here | there, is_tiny(level, levels[i])
                    )
    return None


def _levels_at(question: Question, case: Case) -> Iterator[tuple[Members, dict[int, Fraction]]]:
    design = question.procedure.design(case.weights, question.graph)
    function = levels_of(question.procedure.test)
    assert function is not None
    for members, shares in design.weighting.table():
        levels = dict.fromkeys(members, Fraction(0))
        for _, own, w in design.parts(members, shares):
            where = f"The test's levels, in {question.listed(members)},"
            try:
                answer = run_on_numbers(function, reordered(case.p, tuple(own)), w)
            except (Exception, SystemExit) as error:
                raise InputError(f"{where} raised {described(error)}") from error
            if not _are_levels(answer, tuple(own)):
                raise InputError(f"{where} are not one number for each member.")
            levels.update((i, x * question.alpha) for i, x in zip(own, answer, strict=True))
        yield members, levels
