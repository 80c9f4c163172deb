"""What an enumerator returns."""

from dataclasses import dataclass
from fractions import Fraction

from closedtest.model.graph import Members


@dataclass(frozen=True)
class Closure:
    """For each hypothesis, the largest local p-value among the intersections that hold it."""

    largest: tuple[Fraction, ...]
    witnesses: tuple[Members, ...]
    intersections: int  # how many were evaluated

    @property
    def adjusted(self) -> tuple[Fraction, ...]:
        return tuple(min(value, Fraction(1)) for value in self.largest)

    def rejected(self, alpha: Fraction) -> tuple[bool, ...]:
        return tuple(value <= alpha for value in self.largest)
