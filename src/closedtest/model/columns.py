"""Rows of text in aligned columns. It lives here so that a result can print itself."""

from collections.abc import Sequence

from rich.cells import cell_len

from closedtest.model.errors import printable


def table(rows: Sequence[Sequence[str]], indent: str = "") -> str:
    """Left-aligned columns."""
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]
    lines = (
        "  ".join(cell + " " * (n - cell_len(cell)) for cell, n in zip(row, widths, strict=True))
        for row in cells
    )
    return "\n".join((indent + line).rstrip() for line in lines)
