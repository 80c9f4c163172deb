"""A claim, and the outcome of checking it."""

from collections.abc import Callable
from dataclasses import dataclass

from closedtest.model.verdict import Verdict, overall

HOLDS, REFUTED, UNDECIDED = Verdict.HOLDS, Verdict.REFUTED, Verdict.UNDECIDED


@dataclass(frozen=True)
class Outcome:
    """A computed verdict, and a sentence on what was found."""

    verdict: Verdict
    found: str = ""


@dataclass(frozen=True)
class Claim:
    """One line of the ledger. `recorded` is only ever compared with what `check` computes."""

    label: str
    statement: str
    scope: str
    method: str
    recorded: Verdict
    check: Callable[[], Outcome]

    def run(self) -> Outcome:
        try:
            return self.check()
        except Exception as error:  # a check that breaks has decided nothing
            return Outcome(UNDECIDED, f"The check raised {type(error).__name__}: {error}")


def claim(
    label: str, statement: str, *, scope: str, method: str, recorded: Verdict
) -> Callable[[Callable[[], Outcome]], Claim]:
    """Make the function below it a line of the ledger."""
    return lambda check: Claim(label, statement, scope, method, recorded, check)


def together(*outcomes: Outcome, found: str = "") -> Outcome:
    """Holds only if there is a part and every part holds. Otherwise, says which did not."""
    verdict = overall(outcome.verdict for outcome in outcomes)
    sentences = [outcome.found for outcome in outcomes if outcome.verdict == verdict]
    if verdict == HOLDS:
        return Outcome(verdict, found)
    if len(sentences) > 2:
        sentences[1:] = [f"Likewise for {len(sentences) - 1} more parts."]
    return Outcome(verdict, " ".join(sentences).strip())


def equal(what: str, got: object, expected: object) -> Outcome:
    """An exact comparison."""
    if got == expected:
        return Outcome(HOLDS)
    return Outcome(REFUTED, f"{what}: got {got}, expected {expected}.")


def counterexample(refutes: bool, found: str) -> Outcome:
    """One input can refute a general claim. If it does not, nothing is decided."""
    return Outcome(REFUTED if refutes else UNDECIDED, found)


def example(shows: bool, found: str) -> Outcome:
    """One input can show that something happens. If it does not, nothing is decided."""
    return Outcome(HOLDS if shows else UNDECIDED, found)
