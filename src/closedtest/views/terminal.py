"""Plain text for a terminal: no markup, so users' text stays text."""

import textwrap
from collections.abc import Iterable, Sequence
from fractions import Fraction

from rich.cells import cell_len

from closedtest.model.display import spelled
from closedtest.model.errors import printable
from closedtest.model.verdict import Check

WIDTH = 80


def paragraph(text: str, first: str = "", rest: str | None = None) -> str:
    """Text wrapped to the width, with an indent for the first line and one for the rest."""
    return textwrap.fill(
        printable(text),
        WIDTH,
        initial_indent=first,
        subsequent_indent=" " * len(first) if rest is None else rest,
        break_on_hyphens=False,
    )


def table(rows: Sequence[Sequence[str]], indent: str = "") -> str:
    """Left-aligned columns."""
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]
    lines = (
        "  ".join(cell + " " * (n - cell_len(cell)) for cell, n in zip(row, widths, strict=True))
        for row in cells
    )
    return "\n".join((indent + line).rstrip() for line in lines)


def numbers(values: Iterable[Fraction]) -> str:
    """Exact values, as a user would type them."""
    return ", ".join(map(spelled, values))


def check_text(check: Check) -> str:
    """A check: its verdict and claim, then its scope and evidence."""
    text = f"{check.claim} ({check.scope}). {check.evidence}".strip()
    return paragraph(text, f"  {check.verdict:<10} ")
