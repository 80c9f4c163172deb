"""Where a procedure's decisions change, so that cases can be put there."""

from collections.abc import Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from itertools import accumulate

from gmpy2 import mpq

from closedtest.auditing.case import Case, meant
from closedtest.model.graph import Graph
from closedtest.model.numbers import Number
from closedtest.procedures.procedure import Procedure


def thresholds(
    procedure: Procedure, frame: Case, order: Sequence[int], *, cumulative: bool = False
) -> list[Number]:
    """The level of each step, when the hypotheses fall in this order. `frame` needs no p-values.

    With `cumulative`, they are Simes' levels for the whole family.
    """
    weighting = frame.design(procedure).weighting.converted(mpq)
    shares = []
    if cumulative:
        initial = weighting.shares(tuple(range(frame.m)))
        shares = list(accumulate(initial[i] for i in order))
    for k, i in enumerate(() if cumulative else order):
        if isinstance(weighting, Graph):
            shares.append(weighting.weights[i])
            weighting = weighting.without(i)
        else:
            shares.append(weighting.shares(tuple(order[k:]))[0])
    return [(share or mpq(1, frame.m)) * mpq(meant(frame.alpha)) for share in shares]


def cut(value: Number, digits: int, *, up: bool = False) -> float:
    """An exact value cut to so many significant digits, and to at most 1."""
    context = Context(prec=digits, rounding=ROUND_CEILING if up else ROUND_FLOOR)
    top, bottom = Decimal(int(value.numerator)), Decimal(int(value.denominator))
    return min(float(context.divide(top, bottom)), 1.0)
