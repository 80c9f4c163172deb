"""The exact closure, by whichever enumerator is quicker."""

from collections.abc import Sequence
from fractions import Fraction

from closedtest.closure.reference import reference_closure
from closedtest.closure.result import Closure
from closedtest.procedures.procedure import Design


def exact_closure(design: Design, p: Sequence[Fraction]) -> Closure:
    return reference_closure(design, p)
