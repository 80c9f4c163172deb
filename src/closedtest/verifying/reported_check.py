"""The check of a reported column, for each procedure that was run."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial

from closedtest.closure.enumerate import exact_closure
from closedtest.closure.result import Closure
from closedtest.model.display import rounded
from closedtest.model.errors import InputError
from closedtest.model.graph import Graph
from closedtest.model.ranges import Range
from closedtest.model.verdict import Check, Verdict
from closedtest.procedures.table import PROCEDURES
from closedtest.verifying.bounds import Bounds, find_bounds
from closedtest.verifying.checks import refuted, scope
from closedtest.verifying.inputs import Run, make_run
from closedtest.verifying.reported import EXPLANATIONS, Fit, Reported

MAX_M_MATCHES = 20


def reported_check(
    run: Run,
    closure: Closure,
    bounds: Bounds,
    readings: Sequence[Reported],
    unrounded: Callable[[], Sequence[Range]],
) -> tuple[Check, list[Fit]]:
    """The check, and how well each value fits."""
    if run.design.decides:
        readings = [reading for reading in readings if reading.decisions]
        if not readings:
            raise InputError("This local test gives decisions only: report decisions, not values.")
    unrounded = cache(unrounded)
    fits = [reading.fits(bounds.adjusted, unrounded, run.alpha) for reading in readings]
    checks = [_check(run, closure, bounds, *pair) for pair in zip(readings, fits, strict=True)]
    # Zeros are seldom adjusted p-values, so with one the column is decisions unless those match.
    zeros = False in (readings[0].decisions or ())
    if len({check.verdict for check in checks}) == 1 or (
        zeros and checks[-1].verdict != Verdict.HOLDS
    ):
        return checks[0], fits[0]
    evidence = (
        "The column fits as decisions or as adjusted p-values, but not as both. "
        "Write decisions as TRUE and FALSE, or head the values `adjusted p`."
    )
    return Check("reported", Verdict.UNDECIDED, checks[0].scope, evidence=evidence), min(fits)


def _check(
    run: Run, closure: Closure, bounds: Bounds, reported: Reported, fits: Sequence[Fit]
) -> Check:
    covered, names, adjusted = scope(run, whole_ranges=True), run.family.names, bounds.adjusted

    def differences(*kinds: Fit) -> list[str]:
        return [
            f"{names[i]} is reported as {reported.cells[i]}, "
            f"but is {reported.expected(i, adjusted[i], run.alpha)}."
            for i, fit in enumerate(fits)
            if fit in kinds
        ]

    if max(fits) == Fit.MATCHES:
        evidence = "Every value matches, as printed."
        if reported.decisions:
            evidence = "Every decision matches."
        for i, (name, value) in enumerate(zip(names, adjusted, strict=True)):
            if reported.misleads(i, value, run.alpha):
                evidence += (
                    f" But {name} is {rounded(value.high, run.alpha)}, "
                    f"and {reported.cells[i]} is on the other side of alpha."
                )
        return Check("reported", Verdict.HOLDS, covered, evidence=evidence)
    if wrong := [i for i, fit in enumerate(fits) if fit == Fit.DIFFERS]:
        evidence = " ".join(differences(Fit.DIFFERS))
        details = {"got": reported.cells, "differs": run.named(wrong)}
        return replace(refuted("reported", run, closure, evidence, **details), scope=covered)
    explanations = [
        f"{', '.join(name for name, fit in zip(names, fits, strict=True) if fit == kind)}: {text}."
        for kind, text in EXPLANATIONS.items()
        if kind in fits
    ]
    evidence = " ".join(differences(Fit.ROUNDING, Fit.FEWER_DIGITS) + explanations)
    return Check("reported", Verdict.UNDECIDED, covered, evidence=evidence)


def matching_procedures(run: Run, graph: Graph | None, reported: Reported) -> list[str]:
    """The built-in procedures that the column fits, with no appeal to rounded raw p-values."""
    if run.design.m > MAX_M_MATCHES:
        return []
    found = []
    for name, procedure in PROCEDURES.items():
        with suppress(InputError):  # it needs a graph, or positive weights
            design = make_run(procedure, run.family, run.alpha, graph).design
            bounds = find_bounds(design, run.family.ranges, exact_closure)
            fits = reported.fits(bounds.adjusted, partial(list, bounds.adjusted), run.alpha)
            if max(fits) <= Fit.IN_RANGE and Fit.MATCHES in fits:
                found.append(name)
    return found
