"""The cross-checks that set the exit status. Each holds some other route against the closure."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any

from gmpy2 import mpq

from closedtest.closure.fast import fast_closure, kernel_for
from closedtest.closure.kernels.base import OutOfRange
from closedtest.closure.result import Closure
from closedtest.model.display import brief, counted
from closedtest.model.graph import Graph
from closedtest.model.numbers import fraction
from closedtest.model.verdict import Check
from closedtest.procedures.graph_algorithm import Step, graph_steps, rejected_by
from closedtest.procedures.local_tests import BONFERRONI
from closedtest.procedures.shortcuts import step_down
from closedtest.procedures.weightings import proportional_graph
from closedtest.verifying.checks import held, not_run, refuted, within
from closedtest.verifying.inputs import Run

MAX_M_BOTH_ENUMERATORS = 10


def algorithm_steps(run: Run) -> list[Step]:
    """The graph algorithm's steps, for a procedure that has one."""
    procedure, weighting, p = run.procedure, run.design.weighting, run.family.p
    if procedure.order is not None:
        order = None if procedure.test == BONFERRONI else procedure.order(p, weighting.weights)
        return graph_steps(p, proportional_graph(weighting.weights), run.alpha, order)
    if isinstance(weighting, Graph) and procedure.shortcut is not None:
        return graph_steps(p, weighting, run.alpha)
    return []


def agreements(run: Run, closure: Closure, steps: Sequence[Step]) -> Iterator[Check]:
    procedure, weighting, p = run.procedure, run.design.weighting, run.family.p
    yield _witnesses(run, closure)
    yield _enumerators(run, closure)
    title = procedure.shortcut_name[0].upper() + procedure.shortcut_name[1:]
    if procedure.order is not None:
        decisions = step_down(p, weighting.weights, run.alpha, procedure.order)
        yield _same("shortcut", title, decisions, run, closure)
    elif procedure.shortcut and procedure.has_shortcut(weighting.weights):
        yield _same("shortcut", title, procedure.shortcut(p, weighting), run, closure)
    if steps:
        title = f"A run of {counted(len(steps), 'step')}"
        yield _same("graph-algorithm", title, rejected_by(steps, len(p)), run, closure)
    if procedure.order is not None and procedure.shortcut:
        adjusted = procedure.shortcut(p, weighting)
        yield _same("adjusted-recursion", "The recursion", adjusted, run, closure)


def _same(claim: str, title: str, got: Sequence[Any], run: Run, closure: Closure) -> Check:
    """Decisions or adjusted p-values, against the closure's."""
    decides = isinstance(got[0], bool)
    expected = closure.rejected(run.alpha) if decides else closure.adjusted
    for name, ours, theirs in zip(run.family.names, expected, got, strict=True):
        if ours != theirs:
            evidence = (
                f"{title} gives {name} {_shown(theirs, ours)}, "
                f"and the closure {_shown(ours, theirs)}."
            )
            return refuted(claim, run, closure, evidence, got=list(got))
    return held(claim, run, f"{title} gives the same {'decisions' if decides else 'values'}.")


def _shown(value: Any, other: Any) -> str:
    if isinstance(value, bool):
        return '"rejected"' if value else '"not rejected"'
    return brief(Fraction(value), Fraction(other))


def _witnesses(run: Run, closure: Closure) -> Check:
    """Each witness on its own, by the plain local test."""
    design, p = run.design.converted(mpq), [mpq(p_i) for p_i in run.family.p]
    values = {members: fraction(design.local_p(p, members)) for members in set(closure.witnesses)}
    for i, members in enumerate(closure.witnesses):
        if i not in members or values[members] != closure.largest[i]:
            evidence = (
                f"The witness {run.braced(members)} does not give {run.family.names[i]} its value "
                "when it is tested again. A local test must give the same answer every time."
            )
            return refuted("witnesses", run, closure, evidence, witness=run.named(members))
    return held("witnesses", run, "Each, tested again, gives its value.")


def compares_enumerators(run: Run) -> bool:
    """Whether the closure comes from the reference, with the fast enumerator as its check."""
    return within(run, MAX_M_BOTH_ENUMERATORS)


def _enumerators(run: Run, closure: Closure) -> Check:
    kernel = kernel_for(run.design)
    if kernel is None:
        return not_run("enumerators", "only the reference takes this local test")
    if not compares_enumerators(run):
        return not_run("enumerators", f"the reference is too slow at m = {run.design.m}")
    try:
        fast = fast_closure(kernel(run.design, run.family.p))
    except OutOfRange:
        return not_run("enumerators", "only the reference takes numbers so far apart")
    if fast.largest == closure.largest:
        return held("enumerators", run, "The fast one equals the reference.")
    evidence = "The fast enumerator differs from the reference. Please report this."
    return refuted("enumerators", run, closure, evidence, got=fast.adjusted)
