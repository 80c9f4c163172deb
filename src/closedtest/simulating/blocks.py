"""The unit of work: a block of replicates, on data that several scenarios share."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from closedtest.procedures.table import find_procedure
from closedtest.simulating.decisions import decide, share_table
from closedtest.simulating.sampling import Flags, Values, draw_p_values, draw_weights, stream
from closedtest.simulating.scenario import Scenario
from closedtest.simulating.study import Study

_BLOCK = 2_500
_BLOCK_NUMBERS = 2_000_000  # a replicate takes up to m * m random numbers


class Member(NamedTuple):
    """A scenario's part in a block."""

    position: int
    scenario: Scenario
    watched: list[int]  # the replicates of this block to hand back for the spot check


@dataclass(frozen=True)
class Block:
    """All that a worker needs. It holds no exact graph, as one with ε edges cannot be pickled."""

    members: list[Member]
    replicates: range
    procedures: tuple[str, ...]
    weights: tuple[float, ...]
    table: Values | None
    alpha: float
    seed: int


@dataclass(frozen=True)
class Moments:
    """Sums of one count for each procedure, and of their products in pairs."""

    sums: NDArray[np.int64]
    products: NDArray[np.int64]

    @classmethod
    def of(cls, counts: NDArray[np.int64]) -> "Moments":
        return cls(counts.sum(axis=1), counts @ counts.T)

    def __add__(self, other: "Moments") -> "Moments":
        return Moments(self.sums + other.sums, self.products + other.products)


@dataclass(frozen=True)
class Tally:
    """Whole numbers only, so that the order in which blocks finish cannot change a total."""

    errors: Moments  # whether a true null was rejected
    discoveries: Moments  # how many false nulls were rejected
    rejections: NDArray[np.int64]  # by procedure and hypothesis

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(
            self.errors + other.errors,
            self.discoveries + other.discoveries,
            self.rejections + other.rejections,
        )


class Replicate(NamedTuple):
    """One simulated trial, with each procedure's decisions."""

    position: int  # of its scenario
    number: int
    p: Values
    weights: Values
    rejected: Flags


def make_blocks(study: Study, watched: Sequence[Sequence[int]]) -> list[Block]:
    """The study's work. `watched` lists, for each scenario, the replicates to hand back."""
    needs_table = any(find_procedure(name).needs_graph for name in study.procedures)
    table = share_table(study.graph) if study.graph and needs_table else None
    alpha = float(study.alpha)
    blocks = []
    for _, group in groupby(enumerate(study.scenarios), lambda item: item[1].population):
        scenarios = list(group)
        m = scenarios[0][1].m
        weights = tuple(map(float, study.fixed_weights(m)))
        for rows in _ranges(study.replicates, min(_BLOCK, _BLOCK_NUMBERS // m**2)):
            members = [Member(k, s, [r for r in watched[k] if r in rows]) for k, s in scenarios]
            blocks.append(Block(members, rows, study.procedures, weights, table, alpha, study.seed))
    return blocks


def _ranges(count: int, size: int) -> Iterator[range]:
    return (range(start, min(start + size, count)) for start in range(0, count, size))


def run_block(block: Block) -> tuple[dict[int, Tally], list[Replicate]]:
    """A tally for each scenario of the block, and the replicates that were asked for."""
    first, start, count = block.members[0].scenario, block.replicates.start, len(block.replicates)
    key = (block.seed, first.population, start)
    p = draw_p_values(first, count, stream(*key))
    procedures = [find_procedure(name) for name in block.procedures]
    tallies, replicates = {}, []
    for position, scenario, watched in block.members:
        if setting := scenario.weight_setting:
            w = draw_weights(setting, scenario.true_nulls, count, stream(*key, setting))
        else:
            w = np.tile(block.weights, (count, 1))
        rejected = np.array([decide(each, p, w, block.alpha, block.table) for each in procedures])
        tallies[position] = _tally(rejected, np.array(scenario.true_nulls))
        for number in watched:
            row = number - start
            own = (p[row].copy(), w[row].copy(), rejected[:, row].copy())
            replicates.append(Replicate(position, number, *own))
    return tallies, replicates


def _tally(rejected: Flags, true_nulls: Flags) -> Tally:
    errors = (rejected @ true_nulls).astype(np.int64)
    discoveries = (rejected & ~true_nulls).sum(axis=2)
    return Tally(Moments.of(errors), Moments.of(discoveries), rejected.sum(axis=1))
