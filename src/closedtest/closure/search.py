"""The exact maximum for each hypothesis, from a kernel's blocks.

Floats only ever dismiss an intersection, and only against a maximum that is already known exactly.
Whatever they cannot dismiss is settled in rationals.
"""

from typing import TypeAlias

import numpy as np

from closedtest.closure.kernels.base import Block, Floats, Integers, Kernel, span, subset_table
from closedtest.model.numbers import Number

# The floor of every position in a block, and the high bits' (floor, mask), lowest first.
_Floors: TypeAlias = tuple[Floats, list[tuple[float, int]]]
# What a block that is not dismissed at a glance costs, counted in candidates.
_BLOCK_COST = 2048


class Search:
    """Only the intersections that hold all of the `required` bits take part."""

    def __init__(self, kernel: Kernel, required: int = 0) -> None:
        self.kernel = kernel
        self.required = required
        self.largest: list[Number] = [-1] * kernel.m
        self.witnesses = [0] * kernel.m
        self._floors = [-np.inf] * kernel.m
        self._tables: dict[int | None, _Floors] = {}
        self._candidates: list[tuple[Integers, Floats, Integers]] = []
        self._backlog = 0

    def screen(self, high: int, block: Block) -> None:
        """Keep the intersections that may raise the maximum of one of their members."""
        table, high_floors = self._tables.get(block.ceiling) or self._table(block.ceiling)
        above = block.values > table
        high_floor = next((floor for floor, bit in high_floors if high & bit), np.inf)
        if block.values.max() > high_floor:
            above |= block.values > high_floor
        elif not above.any():
            return
        positions = np.flatnonzero(above)
        if self.required:
            positions = positions[(positions | high) & self.required == self.required]
        self._candidates.append((positions | high, block.values[positions], block.terms(positions)))
        self._backlog += len(positions) + _BLOCK_COST
        if self._backlog >= self.kernel.patience:
            self.settle()

    def _table(self, ceiling: int | None) -> _Floors:
        kernel, floors = self.kernel, self._floors
        if ceiling is not None:
            p = kernel.p[kernel.order[ceiling]]
            floors = [np.inf if x >= p else f for x, f in zip(self.largest, floors, strict=True)]
        self._tables[ceiling] = (
            subset_table(np.minimum, floors[: kernel.low], np.inf),
            sorted((floors[bit], 1 << bit) for bit in range(kernel.low, kernel.m)),
        )
        return self._tables[ceiling]

    def settle(self) -> None:
        """Decide every candidate exactly."""
        if not self._candidates:
            return
        masks, values, terms = map(np.concatenate, zip(*self._candidates, strict=True))
        self._candidates, self._backlog = [], 0
        self._take_leaders(masks, values)
        # What is still above a member's floor is a tie, or too close for floats to tell.
        bits = np.argsort(self._floors, kind="stable")
        passed = np.searchsorted(np.array(self._floors)[bits], values)
        near = masks & np.cumsum(np.r_[0, 1 << bits])[passed] != 0
        masks, keys = masks[near], terms[near] * 64 + passed[near]
        for key in np.unique(keys).tolist():
            self._settle_term(key // 64, masks[keys == key])

    def _take_leaders(self, masks: Integers, values: Floats) -> None:
        """Evaluate, for each hypothesis, the candidate that looks largest."""
        waiting = (1 << self.kernel.m) - 1
        while len(masks):
            leader = int(masks[values.argmax()])
            self._evaluate(leader)
            waiting &= ~leader
            left = np.flatnonzero(masks & waiting)
            masks, values = masks[left], values[left]

    def _settle_term(self, term: int, masks: Integers) -> None:
        """Dismiss near ties under one exact bound, or halve them until one is left to evaluate."""
        if len(masks) > 1:
            bound = self.kernel.bound(term, masks)
            if bound is not None:
                below = sum(1 << bit for bit, x in enumerate(self.largest) if x < bound)
                masks = masks[masks & below != 0]
        if len(masks) == 1:
            self._evaluate(int(masks[0]))
        elif len(masks):
            union, common = span(masks)
            holding = masks >> (union ^ common).bit_length() - 1 & 1 == 1
            self._settle_term(term, masks[holding])
            self._settle_term(term, masks[~holding])

    def _evaluate(self, mask: int) -> None:
        value = self.kernel.local_p(mask)
        floor = self.kernel.floor(value)
        for bit in range(self.kernel.m):
            if mask >> bit & 1 and value > self.largest[bit]:
                self.largest[bit], self.witnesses[bit], self._floors[bit] = value, mask, floor
                self._tables.clear()
