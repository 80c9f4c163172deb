"""The result of `prove`, as text and as JSON."""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any

from closedtest.model.display import spelled
from closedtest.model.recorded_file import recorded_file
from closedtest.model.verdict import Check, Counterexample
from closedtest.proving.question import Question
from closedtest.proving.result import Proof
from closedtest.views.document import document
from closedtest.views.terminal import WIDTH, paragraph, table

_INDENT = " " * 13
_ARITHMETIC = "A proof covers real arithmetic. For floats, use `closedtest audit`."
_OWN_TEST = "A proof covers real arithmetic. For the test's validity, use `closedtest size`."


def prove_document(proof: Proof, sources: Mapping[str, Any]) -> dict[str, Any]:
    """`sources` names the files that were read."""
    question = proof.question
    return document(
        "prove",
        proof.verdict,
        procedure=question.procedure.name,
        against=question.against and question.against.name,
        m=question.m,
        names=question.names,
        weights=question.weights,
        transitions=question.graph and question.graph.transitions,
        alpha=question.alpha,
        ties=question.ties,
        scope=_common_scope(proof) or "each check states its own",
        options={"claims": [c.claim for c in proof.checks], "timeout": proof.timeout, **sources},
        files=question_files(question, sources),
        checks=proof.checks,
        not_checked=[{"claim": c, "reason": why} for c, why in proof.not_checked.items()],
        notes=[*question.notes, _reach(proof)],
        smt_files=list(proof.smt),
    )


def question_files(question: Question, sources: Mapping[str, Any]) -> list[Mapping[str, str]]:
    graph = sources.get("graph")
    read = [recorded_file("graph", graph["file"], graph["sha256"])] if graph else []
    return [*read, *question.files]


def prove_text(proof: Proof) -> str:
    scope = _common_scope(proof)
    name = proof.question.procedure.name
    blocks = [paragraph(f"{name}: {scope}" if scope else name, rest="  ")]
    blocks += ["\n".join(_check(check, proof, own_scope=not scope)) for check in proof.checks]
    notes = [f"Not checked: {claim}. {why}" for claim, why in proof.not_checked.items()]
    notes += [*proof.question.notes, _reach(proof)]
    blocks.append("\n".join(paragraph(note, rest="  ") for note in notes))
    return "\n\n".join([*blocks, f"Verdict: {proof.verdict}"])


def _reach(proof: Proof) -> str:
    """`audit` takes only the built-in procedures, whose validity is known."""
    return _ARITHMETIC if proof.question.procedure.test.builtin else _OWN_TEST


def _common_scope(proof: Proof) -> str | None:
    scopes = {check.scope for check in proof.checks}
    return scopes.pop() if len(scopes) == 1 else None


def _check(check: Check, proof: Proof, *, own_scope: bool) -> Iterator[str]:
    title = f"{check.claim} ({check.scope})" if own_scope else check.claim
    yield paragraph(title, f"  {check.verdict:<10} ")
    yield paragraph(check.evidence, _INDENT)
    if check.counterexample:
        yield _counterexample(check.counterexample, proof.question.names)


def _counterexample(found: Counterexample, names: Sequence[str]) -> str:
    details = found.details
    rows = [("p", found.p), ("weight", found.weights), ("closure", _closure(details))]
    rows.append(("shortcut", details.get("got_adjusted") or details.get("got_rejected")))
    if other := details.get("against"):
        rows.append((other["procedure"], _closure(other)))
    if second := details.get("second"):
        if "names" in second:
            places = [second["names"].index(name) for name in names]
            rows.append(("reordered", [_closure(second)[k] for k in places]))
        else:
            rows += [("lower p", second["p"]), ("closure", _closure(second))]
    cells = [[label, *map(_cell, values)] for label, values in rows if values]
    text = table([["", *names], *cells], _INDENT)
    if max(map(len, text.splitlines())) <= WIDTH:
        return text
    return "\n".join(
        paragraph(f"{label}: {', '.join(values)}", _INDENT, _INDENT + "  ")
        for label, *values in cells
    )


def _closure(side: Mapping[str, Any]) -> Any:
    return side.get("expected_adjusted") or side.get("expected_rejected")


def _cell(value: Fraction | bool) -> str:
    if isinstance(value, bool):
        return "rejected" if value else "kept"
    return spelled(value)
