"""A shortcut gives the closure's decisions, or its adjusted p-values."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from itertools import chain, product
from typing import Any, NamedTuple

import numpy as np
import z3

from closedtest.model.display import spelled
from closedtest.model.errors import InputError, quoted
from closedtest.model.exact_number import ExactNumber
from closedtest.model.graph import Graph
from closedtest.procedures.graph_algorithm import graph_steps, rejected_by
from closedtest.procedures.loading import described
from closedtest.procedures.shortcuts import step_down, weighted_order
from closedtest.procedures.signature import Fitted
from closedtest.procedures.weightings import proportional_graph
from closedtest.proving.budget import Undecided
from closedtest.proving.paths import Path, run_on_numbers
from closedtest.proving.prover import Prover
from closedtest.proving.question import Habits, Question
from closedtest.proving.replay import Case, Finding, closure_of, expected, is_tiny, rejections
from closedtest.proving.solver import any_of
from closedtest.proving.summaries import SymbolicClosure
from closedtest.proving.symbolic import Symbolic
from closedtest.proving.terms import Formula, Term

_BATCH = 32
_WANTED = "expected a list with True or False, or an adjusted p-value, for each hypothesis"


@dataclass(frozen=True)
class Form:
    """One way of computing a procedure: a function of (p, weights)."""

    name: str
    function: Callable[..., Any]


class Answer(NamedTuple):
    rejected: tuple[bool, ...] | None = None
    adjusted: tuple[Any, ...] | None = None


def prove(prover: Prover) -> str:
    question = prover.question
    closure = SymbolicClosure(prover, question.procedure)
    sentences = []
    for form in _forms(question):
        answers = _prove_form(closure, form)
        decides = question.procedure.test.decides or any(x.adjusted is None for x in answers)
        what = "decisions" if decides else "adjusted p-values"
        sentences.append(f"{form.name} gives the closure's {what}.")
    if _is_too_large_for_adjusted(question):
        sentences.append("At this m, the adjusted p-values are not checked.")
    return " ".join(sentences)


def _prove_form(closure: SymbolicClosure, form: Form) -> list[Answer]:
    """Every path's answer, once each is shown to be the closure's.

    An answer is checked at once on the first path that gives it. Its later paths go in batches.
    """
    prover = closure.prover
    waiting: dict[Answer, list[Path]] = {}

    def wrong(answer: Answer) -> Formula:
        return any_of(prover.space, _errors(closure, answer))

    def flush(answers: Iterable[Answer]) -> None:
        for answer in filter(waiting.get, answers):
            prover.exclude(prover.on_any(waiting[answer]), wrong(answer))
            waiting[answer] = []

    try:
        for path in prover.paths(form.function, prover.space.p, prover.weights):
            answer = _read(path.result, prover.question)
            if answer is None:
                prover.reject_path(path)
            if answer not in waiting or not prover.space.is_linear:
                prover.exclude(*(condition.formula for condition in path.conditions), wrong(answer))
                waiting.setdefault(answer, [])
                continue
            waiting[answer].append(path)
            if len(waiting[answer]) == _BATCH:
                flush([answer])
    except Undecided:
        flush(waiting)  # the paths that could be followed may still refute
        raise
    flush(waiting)
    return list(waiting)


def _errors(closure: SymbolicClosure, answer: Answer) -> Iterator[Formula]:
    """The ways in which an answer can differ from the closure's."""
    prover = closure.prover
    for i, flag in enumerate(answer.rejected or ()):
        yield z3.Not(closure.rejects((i,))) if flag else closure.rejects((i,))
    for i, value in enumerate(map(prover.term, answer.adjusted or ())):
        if closure.procedure.test.decides:
            yield z3.Xor(prover.compare(value, "<=", prover.alpha), closure.rejects((i,)))
        else:
            yield z3.Not(closure.adjusted_is(i, value))


def judge(question: Question, case: Case) -> Finding | None:
    closure = closure_of(question.procedure, case, question.graph)
    side = expected(question, question.procedure, closure)
    for form in _forms(question):
        try:
            result = run_on_numbers(form.function, case.p, case.weights)
        except (Exception, SystemExit) as error:
            sentence = f"{form.name} raised {described(error)}."
            return Finding("raises", sentence, side | {"error": described(error)})
        answer = _read(result, question)
        if answer is None:
            sentence = f"{form.name} returned {_shown(result)} ({_WANTED})."
            return Finding("malformed", sentence, side | {"error": sentence})
        if finding := _difference(question, form, answer, side):
            return finding
    return None


def _difference(
    question: Question, form: Form, answer: Answer, side: dict[str, Any]
) -> Finding | None:
    got = {f"got_{key}": value for key, value in answer._asdict().items() if value is not None}
    implied = answer.adjusted and tuple(value <= question.alpha for value in answer.adjusted)
    for flags in (answer.rejected, implied):
        if flags and flags != side["expected_rejected"]:
            sentence = (
                f"{form.name} rejects {rejections(question, flags)}, and the closure "
                f"rejects {rejections(question, side['expected_rejected'])}."
            )
            return Finding("decisions-differ", sentence, side | got)
    if answer.adjusted is None or "expected_adjusted" not in side:
        return None
    rows = zip(answer.adjusted, side["expected_adjusted"], question.names, strict=True)
    value, right, name = max(rows, key=lambda row: abs(row[0] - row[1]))
    if value == right:
        return None
    sentence = (
        f"{form.name} gives {name} the adjusted p-value {spelled(value)}, "
        f"and the closure gives {spelled(right)}."
    )
    return Finding("adjusted-differs", sentence, side | got, is_tiny(value, right))


def _read(result: Any, question: Question) -> Answer | None:
    """Decisions, adjusted p-values, or both in a pair or a dict. None if it is none of these."""
    columns = _columns(result, question.m)
    if not columns:
        return None
    roles = question.habits.roles or tuple(map(_role, columns))
    if isinstance(result, dict):
        roles = tuple(result)
    if not len(columns) == len(roles) == len(set(roles) & set(Answer._fields)):
        return None
    parts = dict(zip(roles, columns, strict=True))
    flags, values = parts.get("rejected"), parts.get("adjusted")
    if not _are_flags(flags or ()) or any(type(item) is bool for item in values or ()):
        return None
    return Answer(flags and tuple(map(bool, flags)), values)


def _columns(result: Any, m: int) -> list[tuple[Any, ...]]:
    """The one or more lists of m flags or numbers in a result, or none if it has anything else."""
    if isinstance(result, dict):
        result = tuple(result.values())
    is_nested = type(result) is tuple and all(type(item) is tuple for item in result)
    columns = list(result) if is_nested else [result]
    if any(type(column) is not tuple or len(column) != m for column in columns):
        return []
    return columns if all(type(x) in (bool, Term, Fraction) for x in chain(*columns)) else []


def _are_flags(column: Sequence[Any]) -> bool:
    return all(item in (0, 1) for item in column)


def _role(column: Sequence[Any]) -> str:
    return "rejected" if any(type(item) is bool for item in column) else "adjusted"


def _shown(result: Any) -> str:
    if type(result) is tuple:
        return quoted(f"[{', '.join(map(str, result))}]")
    return quoted(result)


def _forms(question: Question) -> list[Form]:
    procedure = question.procedure
    if question.shortcut is not None:
        return [Form(question.shortcut.name, partial(_users, question.shortcut, question))]
    forms = []
    if procedure.order is not None:
        forms.append(Form("The step-down rule", partial(_step_down, question)))
        forms.append(Form("The graph algorithm", partial(_graph_algorithm, question)))
    if not _is_too_large_for_adjusted(question):
        name = "The recursion" if forms else f"The shortcut ({procedure.shortcut_name})"
        forms.append(Form(name, partial(_adjusted, question)))
    return forms


def _is_too_large_for_adjusted(question: Question) -> bool:
    """A built-in step-down has other forms, which give decisions on far fewer paths."""
    is_step_down = question.shortcut is None and question.procedure.order is not None
    return is_step_down and question.m > (4 if question.weights is None else 5)


def _adjusted(question: Question, p: Sequence[Any], w: Sequence[Any]) -> Any:
    assert question.procedure.shortcut is not None
    return question.procedure.shortcut(p, question.procedure.design(w, question.graph).weighting)


def _step_down(question: Question, p: Sequence[Any], w: Sequence[Any]) -> Any:
    assert question.procedure.order is not None
    own = question.procedure.design(w).weighting.weights
    return step_down(p, own, question.alpha, question.procedure.order)


def _graph_algorithm(question: Question, p: Sequence[Any], w: Sequence[Any]) -> Any:
    by = question.procedure.order
    assert by is not None
    own = question.procedure.design(w).weighting.weights
    order = None if by is weighted_order else by(p, own)
    return rejected_by(graph_steps(p, proportional_graph(own), question.alpha, order), len(p))


def _users(shortcut: Fitted, question: Question, p: Sequence[Any], w: Sequence[Any]) -> Any:
    if question.habits.takes_floats and type(p[0]) is not Symbolic:
        p, w = [*map(float, p)], [*map(float, w)]
    alpha = type(w[0])(question.alpha) if type(w[0]) is float else ExactNumber(question.alpha)
    given: Callable[[Any], Any] = np.array if question.habits.takes_arrays else list
    if "transitions" not in shortcut.takes:
        return shortcut(given(p), weights=given(w), alpha=alpha)
    weighting = question.procedure.design(w, question.graph).weighting
    graph = weighting if isinstance(weighting, Graph) else proportional_graph(weighting.weights)
    graph = graph.converted(lambda x: type(alpha)(x) if type(x) is Fraction else x)
    rows = [list(row) for row in graph.transitions]
    return shortcut(given(p), weights=given(graph.weights), alpha=alpha, transitions=given(rows))


def tried_out(question: Question, case: Case) -> Question:
    """Learn from an ordinary input how the user's shortcut answers, or refuse it."""
    shortcut, graph = question.shortcut, question.graph
    if shortcut is None:
        return question
    if "transitions" in shortcut.takes and graph is not None and graph.has_epsilon:
        raise InputError(f"{shortcut.name} cannot be given edges with eps. Add --epsilon E.")
    for floats, arrays in product((False, True), repeat=2):
        way = replace(question, habits=Habits(arrays, floats))
        try:
            result = run_on_numbers(partial(_users, shortcut, way), case.p, case.weights)
            closure = closure_of(question.procedure, case, graph)
            break
        except (Exception, SystemExit):
            continue
    else:
        return question  # a finding, which the proof will make
    columns = _columns(result, question.m)
    # Nothing but 0s and 1s means decisions, unless they are the true adjusted p-values.
    adjusted = None if question.procedure.test.decides else closure.adjusted
    roles = tuple("rejected" if _are_flags(x) and x != adjusted else _role(x) for x in columns)
    way = replace(way, habits=way.habits._replace(roles=roles))
    lists_positions = any(
        _role(x) == "adjusted"
        and sorted(x) == list(range(max(question.m, 2)))
        and x != closure.rejected(question.alpha)
        for x in columns
    )
    if _read(result, way) is None or lists_positions:
        raise InputError(f"{shortcut.name} returned {_shown(result)} ({_WANTED}).")
    return way
