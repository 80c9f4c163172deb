"""One concrete input, judged by the exact closure. No claim is refuted in any other way."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, TypeAlias, TypeVar

from closedtest.closure.enumerate import exact_closure
from closedtest.closure.result import Closure
from closedtest.model.errors import InputError
from closedtest.model.graph import Graph, Members, matrix
from closedtest.model.verdict import Counterexample
from closedtest.procedures.procedure import Procedure
from closedtest.proving.question import Question

Item = TypeVar("Item")

ROUNDING = Fraction(1, 10**7)  # a generous bound on the relative error of code that uses floats


@dataclass(frozen=True)
class Case:
    p: tuple[Fraction, ...]
    weights: tuple[Fraction, ...]
    lowered: tuple[Fraction, ...] = ()  # the second input of p-monotone
    order: Members = ()  # the relabelling of order-free: who is listed first, second, ...


@dataclass(frozen=True)
class Finding:
    """How a claim fails on a case."""

    kind: str
    sentence: str
    details: Mapping[str, Any] = field(default_factory=dict)
    is_tiny: bool = False  # so small that rounding in floats could be the cause


Judge: TypeAlias = Callable[[Question, Case], Finding | None]


def judged(judge: Judge, question: Question, case: Case) -> Finding | None:
    """A local test that raises, or gives no usable answer, fails every claim."""
    try:
        return judge(question, case)
    except InputError as error:
        return Finding("raises", str(error), {"error": str(error)})


def closure_of(procedure: Procedure, case: Case, graph: Graph | None) -> Closure:
    return exact_closure(procedure.design(case.weights, graph), case.p)


def expected(question: Question, procedure: Procedure, closure: Closure) -> dict[str, Any]:
    """The closure's side of a counterexample."""
    side: dict[str, Any] = {"procedure": procedure.name, "ties": question.ties}
    if not procedure.test.decides:
        side["expected_adjusted"] = closure.adjusted
    side["expected_rejected"] = closure.rejected(question.alpha)
    side["witness"] = [question.named(members) for members in closure.witnesses]
    return side


def counterexample(question: Question, case: Case, finding: Finding) -> Counterexample:
    transitions = None if question.graph is None else question.graph.transitions
    head = {"kind": finding.kind, "procedure": question.procedure.name, "ties": question.ties}
    details = head | dict(finding.details)
    return Counterexample(case.p, case.weights, question.alpha, transitions, details)


def rejections(question: Question, rejected: Sequence[bool]) -> str:
    """The rejected hypotheses, for a sentence."""
    names = [name for name, flag in zip(question.names, rejected, strict=True) if flag]
    return ", ".join(names) or "nothing"


def reordered(values: Sequence[Item], order: Members) -> tuple[Item, ...]:
    return tuple(values[i] for i in order)


def reordered_graph(graph: Graph | None, order: Members) -> Graph | None:
    if graph is None:
        return None
    rows = (reordered(row, order) for row in reordered(graph.transitions, order))
    return Graph(reordered(graph.weights, order), matrix(rows))


def is_tiny(a: Fraction, b: Fraction) -> bool:
    """Whether two values are so close that rounding in floats could be what parts them."""
    return abs(a - b) <= ROUNDING * max(abs(a), abs(b)) + ROUNDING**2
