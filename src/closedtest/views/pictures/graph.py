"""One graph: levels on the nodes and fractions on the edges (Li and Guo, section 4).

A point is a complex number, in inches.
"""

import cmath
import math
import re
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from closedtest.model.display import brief, ratio, rounded, spelled
from closedtest.model.epsilon import edge_text, leading
from closedtest.model.numbers import Number
from closedtest.procedures.graph_algorithm import Step
from closedtest.views.pictures.sheet import INK, MID, PALE, write

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_EDGES = 30
PANEL = 3.8  # the width that one graph needs
_RADIUS = 0.19
_LONGEST_EDGE_LABEL = 7
_LABEL_SIZE = 7
_CHARACTER, _LINE = 0.06, 0.125  # a label's width for each character, and its height


class Arc(NamedTuple):
    """A quadratic Bézier curve."""

    start: complex
    control: complex
    end: complex

    def at(self, t: Any) -> Any:
        return (1 - t) ** 2 * self.start + 2 * t * (1 - t) * self.control + t**2 * self.end


def positions(m: int) -> list[complex]:
    """The nodes about the origin. They keep their places from step to step."""
    by_hand = {
        1: [0j],
        2: [-0.9 + 0j, 0.9 + 0j],
        3: [-1 - 0.6j, 1 - 0.6j, 0.6j],
        4: [-1 - 0.75j, 1 - 0.75j, -1 + 0.75j, 1 + 0.75j],
    }
    first = -math.pi / 2 - math.pi / m
    ring = [cmath.rect(1.47, first + 2 * math.pi * i / m) for i in range(m)]
    return by_hand.get(m, ring)


def all_edges(step: Step) -> list[tuple[int, int]]:
    return [(i, j) for i in step.remaining for j in step.remaining if step.transitions[i][j]]


def edge_label(value: Number) -> str:
    """The exact fraction where it is short. Otherwise its leading term in ε, marked with ≈."""
    if len(text := _tidy(edge_text(value))) <= _LONGEST_EDGE_LABEL:
        return text
    c, power = leading(value)
    factor = ratio(c)
    if len(factor) > _LONGEST_EDGE_LABEL - 2:
        factor = f"{Decimal(c.numerator) / Decimal(c.denominator):.2g}"
    return "≈" + _tidy(factor + "*eps" * bool(power) + f"^{power}" * (power > 1))


def _tidy(edge: str) -> str:
    """1/2*eps becomes ε/2."""
    edge = re.sub(r"(/\d+)\*(eps(\^\d+)?)", r"*\2\1", edge)
    return re.sub(r"(?<![\d.])1\*|\*", "", edge).replace("eps", "ε")


def compared(p: Fraction, level: Fraction) -> tuple[str, str]:
    """A p-value and its level as text. The two texts compare as the two numbers do."""
    shown_level = rounded(level, p)
    if "/" not in spelled(level) and len(spelled(level)) <= len(shown_level) + 1:
        shown_level = spelled(level)
    return brief(p, Fraction(shown_level)) if p != level else shown_level, shown_level


def draw_graph(
    axes: "Axes", centre: complex, step: Step, tags: Sequence[str], p: Sequence[Fraction]
) -> None:
    """Of more than MAX_EDGES edges, only those that leave the tested node are drawn."""
    places = [centre + place for place in positions(len(tags))]
    edges = all_edges(step)
    if len(edges) > MAX_EDGES:
        edges = [(i, j) for i, j in edges if i == step.tested]
    arcs = [_arc(places[i], places[j], (j, i) in edges, len(tags)) for i, j in edges]
    labels = [edge_label(step.transitions[i][j]) for i, j in edges]
    spots = _label_spots(arcs, labels)
    for (i, _), arc, text, spot in zip(edges, arcs, labels, spots, strict=True):
        _draw_edge(axes, arc, text, spot, used=step.rejected and i == step.tested)
    for i, place in enumerate(places):
        _draw_node(axes, place, tags[i], step, i)
        if i in step.remaining:
            level = compared(p[i], step.levels[i])[1]
            write(
                axes, place + _level_offset(place - centre, level), level, weight="bold", zorder=5
            )


def _level_offset(place: complex, level: str) -> complex:
    """Above or below the node. At the sides it moves outwards, clear of the edges, if it can."""
    room = PANEL / 2 - abs(place.real) - 0.04 * len(level)
    across = min(0.16, room) if abs(place.real) > 1.3 else 0
    return complex(
        across * math.copysign(1, place.real), math.copysign(_RADIUS + 0.1, place.imag - 0.01)
    )


def _arc(a: complex, b: complex, two_way: bool, m: int) -> Arc:
    """From rim to rim. Opposite edges bend to opposite sides."""
    bend = (0.28 if m <= 4 else 0.17) * two_way
    control = (a + b) / 2 - 1j * bend * (b - a) / abs(b - a)
    start, end = (c + (_RADIUS + 0.01) * (control - c) / abs(control - c) for c in (a, b))
    return Arc(start, control, end)


def _label_spots(arcs: Sequence[Arc], labels: Sequence[str]) -> list[complex]:
    """Each label sits on its own edge, where it covers least of the other labels and edges."""
    along = np.linspace(0.14, 0.7, 29)
    traces = [arc.at(np.linspace(0, 1, 120)) for arc in arcs]
    reach = [_CHARACTER * len(text) / 2 + 0.02 for text in labels]
    spots = [complex(arc.at(0.35)) for arc in arcs]
    for k in [*range(len(arcs))] * 3:  # later rounds let early labels make way
        choices = arcs[k].at(along)
        cost = np.abs(along - 0.35)
        for other in range(len(arcs)):
            if other != k:
                gaps = choices[:, None] - traces[other]
                cost += 0.15 * _within(gaps, reach[k] + 0.02, _LINE * 0.7).sum(axis=1)
                cost += 100 * _within(choices - spots[other], reach[k] + reach[other], _LINE)
        spots[k] = complex(choices[cost.argmin()])
    return spots


def _within(gaps: Any, across: float, down: float) -> Any:
    return (np.abs(gaps.real) < across) & (np.abs(gaps.imag) < down)


def _draw_edge(axes: "Axes", arc: Arc, text: str, spot: complex, *, used: bool) -> None:
    from matplotlib.patches import FancyArrowPatch
    from matplotlib.path import Path

    path = Path([(z.real, z.imag) for z in arc], [Path.MOVETO, Path.CURVE3, Path.CURVE3])
    axes.add_patch(
        FancyArrowPatch(
            path=path,
            arrowstyle="-|>,head_length=4.5,head_width=1.6",
            color=INK if used else MID,
            linewidth=1.2 if used else 0.55,
            zorder=2 if used else 1,
        )
    )
    box = {"boxstyle": "square,pad=0.06", "facecolor": "white", "edgecolor": "none"}
    write(axes, spot, text, _LABEL_SIZE, bbox=box, zorder=4)


def _draw_node(axes: "Axes", place: complex, tag: str, step: Step, i: int) -> None:
    from matplotlib.patches import Circle

    fill, ink, rim, width, dashes = "white", INK, INK, 0.9, "-"
    if i not in step.remaining:
        ink, rim, dashes = MID, MID, ":"
    elif i == step.tested:
        fill, ink, width = (INK, "white", 0.9) if step.rejected else (PALE, INK, 2.4)
    centre = (place.real, place.imag)
    axes.add_patch(Circle(centre, _RADIUS, fc=fill, ec=rim, lw=width, ls=dashes, zorder=3))
    write(axes, place, tag, 8.5 if len(tag) <= 3 else 7, color=ink, zorder=5)
