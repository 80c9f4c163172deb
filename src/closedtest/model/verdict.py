"""Verdicts, and the checks that carry them."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from fractions import Fraction
from typing import Any, TypeAlias

from closedtest.model.graph import Matrix

# Called with (done, total) as a long run advances. A total of 0 means that it is not known.
Progress: TypeAlias = Callable[[int, int], None]


class Verdict(StrEnum):
    HOLDS = "holds"
    REFUTED = "refuted"
    UNDECIDED = "undecided"

    def __repr__(self) -> str:
        return repr(self.value)


def overall(verdicts: Iterable[Verdict]) -> Verdict:
    """Refuted if any is; holds only if there is at least one and all hold."""
    seen = set(verdicts)
    if Verdict.REFUTED in seen:
        return Verdict.REFUTED
    return Verdict.HOLDS if seen == {Verdict.HOLDS} else Verdict.UNDECIDED


@dataclass(frozen=True)
class Counterexample:
    """An input on which a claim fails. In JSON, the `details` stand beside the other fields."""

    p: tuple[Fraction, ...]
    weights: tuple[Fraction, ...]
    alpha: Fraction
    transitions: Matrix | None = None
    details: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Check:
    """A claim, its verdict, and exactly what was covered."""

    claim: str
    verdict: Verdict
    scope: str
    counterexample: Counterexample | None = None
    evidence: str = ""  # a sentence: what was seen, or why nothing was decided
    required: bool = True  # a check that is not required is a fact, and sets no exit status
