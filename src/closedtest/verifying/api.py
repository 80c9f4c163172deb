"""`verify`: the exact closure of one family, with its cross-checks."""

from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Executor
from contextlib import nullcontext
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any

from closedtest.closure.enumerate import check_family_size, check_size, exact_closure
from closedtest.closure.executors import open_executor
from closedtest.closure.reference import reference_closure
from closedtest.closure.result import Closure
from closedtest.model.errors import InputError, quoted
from closedtest.model.family import Family, Missing, aligned, in_order_of, labelled, make_family
from closedtest.model.graph import Graph
from closedtest.model.numbers import DEFAULT_ALPHA, exact_alpha
from closedtest.model.ranges import Range
from closedtest.model.verdict import Check, Progress, Verdict
from closedtest.procedures.procedure import Design
from closedtest.procedures.user_test import UserTest
from closedtest.verifying import inputs
from closedtest.verifying.agreements import agreements, algorithm_steps, compares_enumerators
from closedtest.verifying.bounds import Bounds, find_bounds
from closedtest.verifying.checks import scope
from closedtest.verifying.inputs import Run
from closedtest.verifying.properties import PROPERTIES, properties
from closedtest.verifying.reasons import blocking_reason
from closedtest.verifying.reported import Fit, Reported, readings
from closedtest.verifying.reported_check import matching_procedures, reported_check
from closedtest.verifying.result import Hypothesis, ProcedureResult, Verification

_Close = Callable[[Design, Sequence[Fraction]], Closure]


def verify(
    p: Any,
    weights: Any = None,
    *,
    procedure: str | Iterable[str] | None = None,
    alpha: object = DEFAULT_ALPHA,
    transitions: Any = None,
    local_test: Callable[..., Any] | str | None = None,
    groups: Any = None,
    names: Iterable[str] | None = None,
    ties: str = "listed",
    epsilon: object = None,
    missing: Missing = "refuse",
    reported: Any = None,
    require: str | Iterable[str] = (),
    jobs: int = 1,
    scheduler: str | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Verification:
    """Test every intersection, exactly, and hold each shortcut against the result.

    `p`, `weights` and `reported` may be lists, dicts, arrays or pandas Series. With no `procedure`,
    WHP and WAP are run, or graph-bonferroni if there are `transitions`. `groups` holds pairs such
    as `(["H1", "H2"], "simes")`. `require` names the properties that must hold, or is "all".
    """
    level, required = exact_alpha(alpha), _required(require)
    family = make_family(p, weights, names, missing)
    check_family_size(len(family.names))
    family, graph = inputs.with_graph(family, transitions, epsilon, weighted=weights is not None)
    procedures = inputs.choose_procedures(procedure, local_test, level, ties, graph=bool(graph))
    parts = inputs.make_groups(groups, family, level, ties)
    runs = [inputs.make_run(each, family, level, graph, parts) for each in procedures]
    column = [] if reported is None else _column(reported, p, family)
    for run in runs:
        check_size(run.design, parallel=bool(executor or scheduler or jobs > 1))

    with nullcontext(executor) if executor else open_executor(jobs, scheduler) as pool:
        close = partial(exact_closure, executor=pool, progress=progress)
        outcomes = [_verified(run, close, required, column) for run in runs]
    results, matches = [result for result, _ in outcomes], None
    if column:
        matches = tuple(matching_procedures(runs[0], graph, column[0]))
        best = min(range(len(runs)), key=lambda k: (max(outcomes[k][1]), sum(outcomes[k][1])))
        results = [_with_reported(r, matches, required=k == best) for k, r in enumerate(results)]
    notes = [*family.notes, *(note for result in results for note in _notes(result, graph))]
    cells = column[0].cells if column else None
    return Verification(level, tuple(results), tuple(dict.fromkeys(notes)), matches, graph, cells)


def _required(require: str | Iterable[str]) -> set[str]:
    names = {require} if isinstance(require, str) else set(require)
    for name in sorted(names - {"all", *PROPERTIES}):
        raise InputError(f"require: {quoted(name)} is not one of {', '.join(PROPERTIES)} or all.")
    return set(PROPERTIES) if "all" in names else names


def _column(reported: Any, p: Any, family: Family) -> list[Reported]:
    """The reported values of the hypotheses that were kept."""
    labels, cells = labelled(in_order_of(p, reported), "reported")
    if labels is None and len(cells) == family.listed:
        cells = [cells[i] for i in family.rows]
    elif labels is not None and set(labels) >= set(family.names) and len(cells) == family.listed:
        cells = [cells[labels.index(name)] for name in family.names]
    else:
        given = cells if labels is None else reported
        cells = aligned(given, family.names, "reported")
    return readings(cells, family.names, str(getattr(reported, "name", None) or ""))


def _verified(
    run: Run, close: _Close, required: set[str], column: Sequence[Reported]
) -> tuple[ProcedureResult, list[Fit]]:
    design, family = run.design, run.family
    closure = (reference_closure if compares_enumerators(run) else close)(design, family.p)

    def close_once(other: Design, p: Sequence[Fraction]) -> Closure:
        return closure if other is design and tuple(p) == family.p else close(other, p)

    def bounds_over(ranges: Sequence[Range]) -> Bounds:
        return find_bounds(design, ranges, close_once)

    bounds, steps = bounds_over(family.ranges), algorithm_steps(run)
    checks, fits = list(agreements(run, closure, steps)), list[Fit]()
    if family.has_ranges:
        checks.append(_ranges_check(run, bounds))
    if column:
        check, fits = reported_check(
            run, closure, bounds, column, lambda: bounds_over(family.unrounded()).adjusted
        )
        checks.append(check)
    checks += properties(run, closure, required, lambda other: close(other, family.p))
    hypotheses = tuple(_hypothesis(run, bounds, i) for i in range(design.m))
    name, count = run.procedure.name, closure.intersections
    return ProcedureResult(name, count, hypotheses, tuple(checks), tuple(steps), run), fits


def _hypothesis(run: Run, bounds: Bounds, i: int) -> Hypothesis:
    family, adjusted, rejected = run.family, bounds.adjusted[i], bounds.rejected(run.alpha)[i]
    decides, reason = run.design.decides, None
    if rejected is False:
        reason = blocking_reason(run, [p.low for p in family.ranges], bounds.low.witnesses[i])
    return Hypothesis(
        name=family.names[i],
        p=family.p[i],
        weight=family.weights[i],
        adjusted=None if decides else adjusted.high,
        rejected=rejected,
        witness=run.named(bounds.high.witnesses[i]),
        reason=reason,
        p_range=None if family.ranges[i].is_point else family.ranges[i],
        adjusted_range=None if decides or adjusted.is_point else adjusted,
    )


def _ranges_check(run: Run, bounds: Bounds) -> Check:
    covered = scope(run, whole_ranges=True)
    unsettled = [i for i, rejected in enumerate(bounds.rejected(run.alpha)) if rejected is None]
    if not unsettled:
        return Check("ranges", Verdict.HOLDS, covered, evidence="No decision depends on a range.")
    evidence = (
        f"The decision for {', '.join(run.named(unsettled))} may depend on where in its range a "
        "p-value lies. Give the exact p-values."
    )
    return Check("ranges", Verdict.UNDECIDED, covered, evidence=evidence)


def _with_reported(
    result: ProcedureResult, matches: Sequence[str], *, required: bool
) -> ProcedureResult:
    """A column comes from one procedure, so only the one that it fits best must match it."""

    def finished(check: Check) -> Check:
        others = ", ".join(name for name in matches if name != result.procedure)
        hint = f" The column matches {others}." if others and check.verdict != Verdict.HOLDS else ""
        if not required and check.verdict != Verdict.HOLDS:
            hint += " Not required, since it fits another procedure as well or better."
        return replace(check, evidence=check.evidence + hint, required=required)

    checks = (finished(check) if check.claim == "reported" else check for check in result.checks)
    return replace(result, checks=tuple(checks))


def _notes(result: ProcedureResult, graph: Graph | None) -> list[str]:
    notes = inputs.input_notes(result.run, graph)
    for test in result.run.design.tests:
        if isinstance(test.function, UserTest):
            notes += test.function.notes()
    for check in result.checks:
        if check.claim == "tie-order" and check.verdict == Verdict.REFUTED:
            notes.append(f"The order of tied p-values matters to {result.procedure}.")
    return notes
