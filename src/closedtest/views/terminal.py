"""Plain text for a terminal: no markup, so users' text stays text."""

import textwrap
from collections.abc import Iterable
from fractions import Fraction

from closedtest.model.columns import table
from closedtest.model.display import spelled
from closedtest.model.errors import printable
from closedtest.model.verdict import Check

__all__ = ["WIDTH", "check_text", "numbers", "paragraph", "table"]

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


def numbers(values: Iterable[Fraction]) -> str:
    """Exact values, as a user would type them."""
    return ", ".join(map(spelled, values))


def check_text(check: Check) -> str:
    """A check: its verdict and claim, then its scope and evidence."""
    text = f"{check.claim} ({check.scope}). {check.evidence}".strip()
    return paragraph(text, f"  {check.verdict:<10} ")
