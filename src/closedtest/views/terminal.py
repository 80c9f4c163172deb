"""Plain text for a terminal: no markup, so users' text stays text."""

import textwrap
from collections.abc import Iterable
from fractions import Fraction

from rich.cells import cell_len

from closedtest.model.columns import table
from closedtest.model.display import spelled
from closedtest.model.errors import printable
from closedtest.model.verdict import Check

__all__ = ["WIDTH", "check_text", "numbers", "paragraph", "table"]

WIDTH = 80


def paragraph(text: str, first: str = "", rest: str | None = None) -> str:
    """Text wrapped to the width, with an indent for the first line and one for the rest."""
    # textwrap counts characters, so each one that is two columns wide is padded meanwhile.
    padded = "".join(c + "\0" * (cell_len(c) - 1) for c in printable(text))
    return textwrap.fill(
        padded,
        WIDTH,
        initial_indent=first,
        subsequent_indent=" " * len(first) if rest is None else rest,
        break_on_hyphens=False,
    ).replace("\0", "")


def numbers(values: Iterable[Fraction]) -> str:
    """Exact values, as a user would type them."""
    return ", ".join(map(spelled, values))


def check_text(check: Check) -> str:
    """A check: its verdict and claim, then its scope and evidence."""
    text = f"{check.claim} ({check.scope}). {check.evidence}".strip()
    return paragraph(text, f"  {check.verdict:<10} ")
