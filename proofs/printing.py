"""The ledger as text for a terminal, and as Markdown for README.md."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from closedtest.model.verdict import Verdict
from closedtest.views.terminal import paragraph
from proofs.ledger import Claim, Outcome

LEDGER_HEADING = "\n## The ledger\n"  # README.md is generated from here on


class Line(NamedTuple):
    section: str
    claim: Claim
    outcome: Outcome

    @property
    def as_recorded(self) -> bool:
        return self.outcome.verdict == self.claim.recorded


def text(line: Line) -> str:
    claim, outcome, indent = line.claim, line.outcome, " " * 13
    parts = [paragraph(f"{claim.label}: {claim.statement}", f"  {outcome.verdict:<11}")]
    fields = {"Scope": claim.scope, "Method": claim.method, "Found": outcome.found}
    parts += [
        paragraph(value, f"{indent}{name + ':':<8}") for name, value in fields.items() if value
    ]
    if not line.as_recorded:
        parts.append(f"{indent}NOT AS RECORDED: the record says {claim.recorded}.")
    return "\n".join(parts).replace("`", "")


def summary(lines: Sequence[Line]) -> str:
    counts = Counter(line.outcome.verdict for line in lines)
    tally = ", ".join(f"{counts[verdict]} {verdict}" for verdict in Verdict)
    changed = "; ".join(line.claim.label for line in lines if not line.as_recorded)
    ending = f"NOT AS RECORDED: {changed}." if changed else "Each is the one recorded."
    return f"Verdicts: {tally}. {ending}"


def markdown(lines: Sequence[Line]) -> str:
    rows = [LEDGER_HEADING, summary(lines)]
    for section in dict.fromkeys(line.section for line in lines):
        rows += ["", f"### {section}", "", "| Label | Claim | Verdict | Scope | Method |"]
        rows += ["|---" * 5 + "|", *(_row(line) for line in lines if line.section == section)]
    return "\n".join(rows) + "\n"


def _row(line: Line) -> str:
    claim, outcome = line.claim, line.outcome
    label = (
        f"[{claim.label}]({claim.check.__module__.removeprefix('proofs.').replace('.', '/')}.py)"
    )
    statement = claim.statement + (f"<br>*Found:* {outcome.found}" if outcome.found else "")
    return f"| {label} | {statement} | **{outcome.verdict}** | {claim.scope} | {claim.method} |"
