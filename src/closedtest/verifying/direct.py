"""Adjusted p-values and decisions alone, with no cross-checks."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from closedtest.model.errors import InputError
from closedtest.model.family import make_family
from closedtest.model.numbers import DEFAULT_ALPHA, exact_alpha, fraction
from closedtest.procedures.table import find_procedure
from closedtest.verifying.inputs import Run, make_run, with_graph


@dataclass(frozen=True)
class Adjustment:
    """Exact adjusted p-values and decisions, in input order."""

    adjusted: tuple[Fraction, ...]
    rejected: tuple[bool, ...]
    names: tuple[str, ...]


def whp(p: Any, weights: Any = None, *, alpha: object = DEFAULT_ALPHA) -> Adjustment:
    """Weighted Holm, stepping down on p/w (Li and Guo, Procedure 2.1). O(m log m) comparisons."""
    return shortcut(p, weights, procedure="whp", alpha=alpha)


def wap(
    p: Any, weights: Any = None, *, alpha: object = DEFAULT_ALPHA, ties: str = "listed"
) -> Adjustment:
    """Weighted Holm, stepping down on raw p (Li and Guo, Procedure 2.2). O(m log m) comparisons."""
    return shortcut(p, weights, procedure="wap", alpha=alpha, ties=ties)


def holm(p: Any, *, alpha: object = DEFAULT_ALPHA) -> Adjustment:
    """Holm's step-down procedure. O(m log m) comparisons."""
    return shortcut(p, procedure="holm", alpha=alpha)


def shortcut(
    p: Any,
    weights: Any = None,
    *,
    procedure: str,
    alpha: object = DEFAULT_ALPHA,
    transitions: Any = None,
    ties: str = "listed",
) -> Adjustment:
    """A built-in procedure's shortcut, in exact arithmetic and at any m. Nothing is verified."""
    run = _run(p, weights, procedure, alpha, transitions, ties)
    adjust, weighting = run.procedure.shortcut, run.design.weighting
    if adjust is None or not run.procedure.has_shortcut(weighting.weights):
        raise InputError(f"{run.procedure.name} has no shortcut at these weights. Use verify.")
    adjusted = tuple(map(fraction, adjust(run.family.p, weighting)))
    return Adjustment(adjusted, tuple(x <= run.alpha for x in adjusted), run.family.names)


def adjusted_p(
    p: Any,
    weights: Any = None,
    *,
    procedure: str,
    transitions: Any = None,
    ties: str = "listed",
) -> tuple[Fraction, ...]:
    """The exact closure's adjusted p-values and nothing else, for loops over many families."""
    from closedtest.closure.enumerate import exact_closure  # the shortcuts need no NumPy

    run = _run(p, weights, procedure, DEFAULT_ALPHA, transitions, ties)
    return exact_closure(run.design, run.family.p).adjusted


def _run(p: Any, weights: Any, name: str, alpha: object, transitions: Any, ties: str) -> Run:
    procedure, family = find_procedure(name, ties), make_family(p, weights)
    if family.has_ranges:
        raise InputError("A p-value such as <.0001 is a range. Only verify takes ranges.")
    if transitions is not None and not procedure.needs_graph:
        raise InputError(f"{procedure.name} takes no transitions. Use graph-bonferroni.")
    family, graph = with_graph(family, transitions, None, weighted=weights is not None)
    return make_run(procedure, family, exact_alpha(alpha), graph)
