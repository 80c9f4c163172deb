"""The linear programme: put as much probability as possible on some boxes, while no side of a box
takes more than its length.

It is solved in rational arithmetic, because a level such as 5e-8, or a share such as 1e-12, is
below the tolerances of a floating-point solver.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import accumulate, chain, pairwise
from math import lcm
from typing import Any, TypeAlias

import numpy as np
from gmpy2 import mpq

from closedtest.model.numbers import Number, fraction
from closedtest.proving.size.cells import Grid, Mask

Box: TypeAlias = tuple[int, ...]  # the position of its side on each axis

_POOL = 200  # boxes that are priced at every pivot


@dataclass(frozen=True)
class Packing:
    """A probability for some boxes, and the dual solution: a price for each side on each axis."""

    masses: dict[Box, Fraction]
    prices: list[list[Fraction]]


def best_packing(grid: Grid, boxes: Mask) -> Packing:
    """The revised simplex method, which takes in the boxes of most gain a pool at a time."""
    starts = list(accumulate(grid.shape, initial=0))
    simplex = _Simplex(list(chain(*grid.lengths)))
    while True:
        prices = [list(map(fraction, simplex.prices[a:b])) for a, b in pairwise(starts)]
        gains = _gains(prices)
        found = np.flatnonzero(boxes & (gains > 0))
        if not found.size:
            break
        best = found[np.argsort(-gains.ravel()[found], kind="stable")[:_POOL]]
        simplex.optimise(np.transpose(np.unravel_index(best, grid.shape)) + starts[:-1])
    masses = {
        tuple(row - start for row, start in zip(rows, starts, strict=False)): fraction(mass)
        for rows, mass in zip(simplex.basis, simplex.table[:, 0], strict=True)
        if rows and mass
    }
    return Packing(dict(sorted(masses.items())), prices)


def covers(prices: Sequence[Sequence[Fraction]], boxes: Mask) -> bool:
    """Whether the dual solution is feasible: no price is negative, and each box costs 1 or more."""
    return min(chain(*prices)) >= 0 and not (boxes & (_gains(prices) > 0)).any()


def _gains(prices: Sequence[Sequence[Fraction]]) -> Any:
    """For each box, 1 less the prices of its sides, scaled to whole numbers."""
    unit = lcm(*(price.denominator for price in chain(*prices)))
    whole = [[int(price * unit) for price in axis] for axis in prices]
    fits = unit + sum(max(map(abs, axis)) for axis in whole) < 2**62
    axes = (np.array(axis, dtype=np.int64 if fits else object) for axis in whole)
    return unit - sum(np.meshgrid(*axes, indexing="ij", sparse=True))


class _Simplex:
    """A column is a list of the rows in which it has a 1. The first basis is all slack."""

    def __init__(self, capacities: Sequence[Fraction]) -> None:
        n = len(capacities)
        # The basic solution, and beside it the inverse of the basis.
        rows = [[mpq(c), *(mpq(i == j) for j in range(n))] for i, c in enumerate(capacities)]
        self.table = np.array(rows)
        self.prices = np.array([mpq(0)] * n)
        self.basis: list[list[int]] = [[] for _ in range(n)]  # empty for a slack

    def optimise(self, columns: Any) -> None:
        while True:
            gains = 1 - self.prices[columns].sum(axis=1)
            best, cheapest = int(gains.argmax()), int(self.prices.argmin())
            if self.prices[cheapest] < 0:
                self.basis[self._pivot([cheapest], -self.prices[cheapest])] = []
            elif gains[best] > 0:
                self.basis[self._pivot(columns[best], gains[best])] = columns[best].tolist()
            else:
                return

    def _pivot(self, column: Sequence[int], gain: Number) -> int:
        table = self.table
        change = table[:, 1:][:, column].sum(axis=1)
        ratios = {r: table[r, 0] / change[r] for r in np.flatnonzero(change > 0).tolist()}
        least = min(ratios.values())
        # Breaking ties lexicographically keeps the method from cycling.
        tied = (r for r, ratio in ratios.items() if ratio == least)
        leaving: int = min(tied, key=lambda r: list(table[r] / change[r]))
        row = table[leaving] / change[leaving]
        rows, used = np.flatnonzero(change), np.flatnonzero(row)
        table[np.ix_(rows, used)] -= np.outer(change[rows], row[used])
        table[leaving] = row
        self.prices += gain * row[1:]
        return leaving
