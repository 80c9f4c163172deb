"""A verification as text."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby

from closedtest.model.display import apart, braced, brief, counted, spelled
from closedtest.model.epsilon import edge_text
from closedtest.model.verdict import Check, Verdict
from closedtest.verifying.checks import scope
from closedtest.verifying.properties import PROPERTIES
from closedtest.verifying.result import Intersection, ProcedureResult, Verification, side_by_side
from closedtest.views.terminal import paragraph


def verify_text(
    verification: Verification,
    answers: Mapping[str, Sequence[Intersection]],
    *,
    steps: bool = False,
) -> str:
    """`answers` holds, for each procedure, the intersections that the user asked about."""
    first = verification.results[0]
    head = (
        f"{counted(len(first.hypotheses), 'hypothesis', 'hypotheses')}, "
        f"{counted(first.intersections, 'intersection')}, alpha = {spelled(verification.alpha)}. "
        "Adjusted p-values by closure:"
    )
    blocks = [paragraph(head), side_by_side(verification.results)]
    for result in verification.results:
        lines = [*_decisions(result), *(_answer(a, result) for a in answers[result.procedure])]
        blocks.append("\n".join([*lines, *(_steps(result) if steps else ()), *_checks(result)]))
    notes = [paragraph(note, "Note: ") for note in verification.notes]
    return "\n\n".join([*blocks, "\n".join([*notes, paragraph(conclusion(verification))])])


def conclusion(verification: Verification) -> str:
    """The verdict and its scope."""
    verdict, run = verification.verdict, verification.results[0].run
    checks = [(r.procedure, c) for r in verification.results for c in r.checks if c.required]
    if verdict != Verdict.HOLDS:
        claims = [f"{check.claim} ({name})" for name, check in checks if check.verdict == verdict]
        return f"Verdict: {verdict}. See {', '.join(claims)}."
    text = f"Verdict: holds. All {counted(len(checks), 'required check')} hold for {scope(run)}."
    if len(checks) == 1:
        text = f"Verdict: holds. The one required check holds for {scope(run)}."
    matched = [name for name, check in checks if check.claim == "reported"]
    text += "".join(f" The reported column matches {name}." for name in matched)
    every = (check for result in verification.results for check in result.checks)
    skipped = dict.fromkeys(check.claim for check in every if check.scope == "not run")
    return f"{text} Not run: {', '.join(skipped)}." if skipped else text


def _decisions(result: ProcedureResult) -> Iterator[str]:
    procedure, design = result.run.procedure, result.run.design
    text = f"{result.procedure} rejects {result.rejected.count(True)} of {design.m}."
    if len(design.groups) > 1:
        groups = (f"{test.name} in {result.run.braced(own)}" for own, test in design.groups)
        text += f" Local tests: {', '.join(groups)}."
    if any(test.ties for test in design.tests) and len(set(result.run.family.p)) < design.m:
        text += f" Order of tied p-values: {design.ties}."
    if not procedure.assumption.startswith("any"):
        text += f" Assumption: {procedure.assumption}."
    yield paragraph(text)
    blocked = [h for h in result.hypotheses if h.reason]
    order = list(dict.fromkeys(h.reason for h in blocked))
    blocked.sort(key=lambda h: order.index(h.reason))
    for reason, group in groupby(blocked, key=lambda h: h.reason):
        names = [h.name for h in group]
        verb = "is" if len(names) == 1 else "are"
        yield paragraph(f"{', '.join(names)} {verb} {reason}", "  ", "    ")


def _answer(answer: Intersection, result: ProcedureResult) -> str:
    alpha = result.run.alpha
    text = f"{braced(answer.members)} is {'' if answer.rejected else 'not '}rejected"
    if answer.local_p is not None and answer.closed_p is not None:
        text += (
            f": local p = {brief(answer.local_p, alpha)}, "
            f"closed p = {brief(answer.closed_p, alpha)}"
        )
    text += f". False hypotheses in it: at least {answer.false_at_least}."
    return paragraph(text, "  ", "    ")


def _steps(result: ProcedureResult) -> Iterator[str]:
    names, p = result.run.family.names, result.run.family.p
    for number, step in enumerate(result.steps, start=1):
        outcome = "no hypothesis has a level above 0"
        if (j := step.tested) is not None:
            outcome = f"{names[j]} is {'' if step.rejected else 'not '}rejected"
            outcome += f" (p = {brief(p[j], step.levels[j])})"
        yield paragraph(f"Step {number}: {outcome}.", "  ", "    ")
        for i in step.remaining:
            row = step.transitions[i]
            edges = ", ".join(
                f"{edge_text(row[k])} to {names[k]}" for k in step.remaining if row[k]
            )
            level = f"{names[i]}: level {apart(p[i], step.levels[i])[1]}"
            yield paragraph(f"{level}; {edges}" if edges else level, "    ", "      ")


def _checks(result: ProcedureResult) -> Iterator[str]:
    yield "  Against the closure:"
    yield from (_check(check) for check in result.checks if check.claim not in PROPERTIES)
    yield "  Properties:"
    yield from (_check(check) for check in result.checks if check.claim in PROPERTIES)


def _check(check: Check) -> str:
    if check.scope == "not run":
        verdict, evidence = "not run", check.evidence.removeprefix("Not run: ")
    else:
        verdict, evidence = str(check.verdict), check.evidence
    return paragraph(f"{check.claim}: {evidence}", f"    {verdict:<10}")
