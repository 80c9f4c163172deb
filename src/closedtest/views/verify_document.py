"""A verification as JSON: a certificate that holds all that is needed to redo it."""

from collections.abc import Mapping, Sequence
from typing import Any

from closedtest.model.graph import Graph
from closedtest.procedures.graph_algorithm import Step
from closedtest.procedures.weightings import Fixed
from closedtest.verifying.checks import scope
from closedtest.verifying.inputs import Run
from closedtest.verifying.result import Intersection, ProcedureResult, Verification
from closedtest.views.document import document


def verify_document(
    verification: Verification,
    answers: Mapping[str, Sequence[Intersection]],
    files: Sequence[Mapping[str, str]],
) -> dict[str, Any]:
    """`files` holds the role, name and SHA-256 of each file that was read."""
    return document(
        "verify",
        verification.verdict,
        scope=scope(verification.results[0].run),
        alpha=verification.alpha,
        files=files,
        transitions=verification.graph and verification.graph.transitions,
        results=[_result(r, answers[r.procedure]) for r in verification.results],
        reported=verification.reported,
        matches=verification.matches,
        notes=verification.notes,
    )


def _result(result: ProcedureResult, answers: Sequence[Intersection]) -> dict[str, Any]:
    run = result.run
    return {
        "procedure": result.procedure,
        "assumption": run.procedure.assumption,
        "weighting": _weighting(run),
        "groups": [
            {"members": run.named(members), "local_test": test.name, "builtin": test.builtin}
            for members, test in run.design.groups
        ],
        "ties": run.design.ties,
        "intersections": result.intersections,
        "hypotheses": result.hypotheses,
        "checks": result.checks,
        "steps": [_step(run, step) for step in result.steps],
        "queries": answers,
    }


def _weighting(run: Run) -> dict[str, Any]:
    weighting = run.design.weighting
    if isinstance(weighting, Graph):
        return {"kind": "graph", "weights": weighting.weights, "transitions": weighting.transitions}
    kind = "fixed" if isinstance(weighting, Fixed) else "proportional"
    return {"kind": kind, "weights": weighting.weights, "transitions": None}


def _step(run: Run, step: Step) -> dict[str, Any]:
    return {
        "remaining": run.named(step.remaining),
        "levels": [step.levels[i] for i in step.remaining],
        "transitions": [[step.transitions[i][k] for k in step.remaining] for i in step.remaining],
        "tested": None if step.tested is None else run.family.names[step.tested],
        "rejected": step.rejected,
    }
