"""The graph algorithm (Li and Guo, section 4), with every step kept."""

from collections.abc import Sequence
from dataclasses import dataclass

from closedtest.model.epsilon import limit
from closedtest.model.graph import Graph, Matrix, Members
from closedtest.model.numbers import Number


@dataclass(frozen=True)
class Step:
    """The graph as it stood, and the test made on it."""

    remaining: Members
    levels: tuple[Number, ...]
    transitions: Matrix
    tested: int | None  # None when no remaining hypothesis has a level above 0
    rejected: bool


def graph_steps(
    p: Sequence[Number], graph: Graph, alpha: Number, order: Sequence[int] | None = None
) -> list[Step]:
    """Test, reject and update until a test fails. With no `order`, take the smallest p / level."""
    steps = []
    remaining = tuple(range(len(p)))
    while remaining:
        levels = tuple(limit(w) * alpha for w in graph.weights)
        waiting = [i for i in (remaining if order is None else order) if levels[i] > 0]
        if order is None:
            waiting = [i for _, i in sorted((p[i] / levels[i], i) for i in waiting)]
        j = waiting[0] if waiting else None
        rejected = j is not None and bool(p[j] <= levels[j])
        steps.append(Step(remaining, levels, graph.transitions, j, rejected))
        if j is None or not rejected:
            break
        graph = graph.without(j)
        remaining = tuple(i for i in remaining if i != j)
    return steps


def rejected_by(steps: Sequence[Step], m: int) -> list[bool]:
    rejected = {step.tested for step in steps if step.rejected}
    return [i in rejected for i in range(m)]
