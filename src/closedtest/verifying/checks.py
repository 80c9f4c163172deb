"""A check on one family, with its scope and its counterexample."""

from typing import Any

from closedtest.closure.result import Closure
from closedtest.model.display import spelled
from closedtest.model.graph import Graph
from closedtest.model.verdict import Check, Counterexample, Verdict
from closedtest.verifying.inputs import Run

# The reference is hundreds of times slower on functions of ε than on rationals.
MAX_M_EPSILON = 7


def within(run: Run, limit: int) -> bool:
    """Whether the family is small enough for a check that walks it in exact arithmetic."""
    weighting = run.design.weighting
    slow = isinstance(weighting, Graph) and weighting.has_epsilon
    return run.design.m <= (min(limit, MAX_M_EPSILON) if slow else limit)


def scope(run: Run, *, whole_ranges: bool = False) -> str:
    text = f"this family at alpha = {spelled(run.alpha)}"
    if run.family.has_ranges:
        text += ", across each range" if whole_ranges else ", with each range at its upper end"
    return text


def held(claim: str, run: Run, evidence: str) -> Check:
    return Check(claim, Verdict.HOLDS, scope(run), evidence=evidence)


def not_run(claim: str, why: str) -> Check:
    return Check(claim, Verdict.UNDECIDED, "not run", evidence=f"Not run: {why}.", required=False)


def refuted(claim: str, run: Run, closure: Closure, evidence: str, **details: Any) -> Check:
    weighting, decides = run.design.weighting, run.design.decides
    expected = {
        "procedure": run.procedure.name,
        "ties": run.design.ties,
        "expected_adjusted": None if decides else closure.adjusted,
        "expected_rejected": closure.rejected(run.alpha),
    }
    edges = weighting.transitions if isinstance(weighting, Graph) else None
    example = Counterexample(
        run.family.p,
        run.family.weights,
        run.alpha,
        edges if run.procedure.needs_graph else None,
        expected | details,
    )
    return Check(claim, Verdict.REFUTED, scope(run), example, evidence)
