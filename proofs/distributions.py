"""Joint distributions of the true nulls' p-values, with exact marginals and probabilities."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import accumulate, combinations, pairwise, permutations, product
from math import factorial, prod
from typing import TypeAlias

from proofs.shipped import Numbers

ZERO, ONE = Fraction(0), Fraction(1)
Cells: TypeAlias = Iterator[tuple[Fraction, list[Fraction]]]  # probabilities, each with a point


@dataclass(frozen=True)
class Piece:
    """Part of a mixture, in which each p-value is a + (b - a)·U for its own ends (a, b)."""

    probability: Fraction
    ends: list[tuple[Fraction, Fraction]]
    independent: bool  # each has its own uniform U; otherwise all share one


Mixture: TypeAlias = list[Piece]


def one_selected(w: Numbers, tau: Fraction) -> Mixture:
    """The paper's: with probability w_i τ, H_i alone has a weighted p-value below τ.

    The proofs of Theorem 6.1 and Proposition 6.2 take τ = 1 / Σw.
    """
    high = [(w_i * tau, ONE) for w_i in w]
    pieces = [
        Piece(w_i * tau, [*high[:i], (ZERO, w_i * tau), *high[i + 1 :]], independent=True)
        for i, w_i in enumerate(w)
    ]
    pieces.append(Piece(1 - tau * sum(w), high, independent=True))
    return [piece for piece in pieces if piece.probability]


def rotation(w: Numbers) -> Mixture:
    """P_i = (U - s_i) mod 1, where s_i is the share of the weight that is listed before H_i."""
    shares = [w_i / sum(w) for w_i in w]
    starts = [ZERO, *accumulate(shares[:-1])]
    return [
        Piece(share, [((s - t) % 1, (s - t) % 1 + share) for t in starts], independent=False)
        for s, share in zip(starts, shares, strict=True)
    ]


def is_uniform(mixture: Mixture) -> bool:
    """Whether Pr(P_i <= x) = x for every i and x. It is linear between the ends of the pieces."""

    def cdf(i: int, x: Fraction) -> Fraction:
        total = ZERO
        for piece in mixture:
            low, high = sorted(piece.ends[i])
            total += piece.probability * min(max((x - low) / (high - low), ZERO), ONE)
        return total

    knots = {ZERO, ONE, *(end for piece in mixture for pair in piece.ends for end in pair)}
    return all(piece.probability > 0 for piece in mixture) and all(
        cdf(i, x) == x for i in range(len(mixture[0].ends)) for x in knots
    )


def probability(mixture: Mixture, event: Callable[[Numbers], bool], cuts: Numbers) -> Fraction:
    """For an event that depends only on the order of the p-values and on which P_i <= cuts[i]."""
    total = ZERO
    for piece in mixture:
        cells = _box_cells(piece, cuts) if piece.independent else _line_cells(piece, cuts)
        total += piece.probability * sum(mass for mass, p in cells if event(p))
    return total


def _box_cells(piece: Piece, cuts: Numbers) -> Cells:
    """All axes are cut alike. Within one interval, every order is then equally likely."""
    m = len(piece.ends)
    knots = sorted({*cuts, *(end for pair in piece.ends for end in pair)})
    axes = [list(pairwise(x for x in knots if a <= x <= b)) for a, b in piece.ends]
    volume = prod(b - a for a, b in piece.ends)
    for box in product(*axes):
        mass = Fraction(prod(b - a for a, b in box), volume * factorial(m))
        for ranks in permutations(range(1, m + 1)):
            yield mass, [a + (b - a) * r / (m + 1) for (a, b), r in zip(box, ranks, strict=True)]


def _line_cells(piece: Piece, cuts: Numbers) -> Cells:
    """U is cut wherever a p-value crosses its own cut, or another p-value."""
    lines = [(a, b - a) for a, b in piece.ends]
    crossings = {(cut - a) / slope for (a, slope), cut in zip(lines, cuts, strict=True)}
    crossings |= {(c - a) / (s - t) for (a, s), (c, t) in combinations(lines, 2) if s != t}
    for low, high in pairwise(sorted({ZERO, ONE, *(u for u in crossings if 0 < u < 1)})):
        yield high - low, [a + slope * (low + high) / 2 for a, slope in lines]
