"""What `prove` returns."""

from collections.abc import Mapping
from dataclasses import dataclass

from closedtest.model.display import spelled
from closedtest.model.verdict import Check, Verdict, overall
from closedtest.proving.question import Question


@dataclass(frozen=True, repr=False)
class Proof:
    """A check for each claim. `proof["consonance"]` picks one."""

    checks: tuple[Check, ...]
    not_checked: Mapping[str, str]  # claims left off the property sheet, each with the reason
    smt: Mapping[str, str]  # SMT-LIB scripts by file name, if they were asked for
    question: Question
    timeout: float

    @property
    def verdict(self) -> Verdict:
        return overall(check.verdict for check in self.checks)

    def __getitem__(self, claim: str) -> Check:
        return {check.claim: check for check in self.checks}[claim]

    def __repr__(self) -> str:
        lines = [f"Proof for {self.question.procedure.name}: {self.verdict}"]
        for check in self.checks:
            lines.append(f"  {check.verdict:<10} {check.claim} ({check.scope})")
            if found := check.counterexample:
                p, w = (", ".join(map(spelled, values)) for values in (found.p, found.weights))
                lines.append(f"{'':13}p = {p}; weights {w}")
            if check.verdict != Verdict.HOLDS:
                lines.append(f"{'':13}{check.evidence}")
        return "\n".join(lines)
