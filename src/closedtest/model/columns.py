"""Rows of text in aligned columns. It lives here so that a result can print itself."""

from collections.abc import Sequence

from rich.cells import cell_len, set_cell_size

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


def fitted(names: Sequence[str], room: int) -> list[str]:
    """Names cut to fit. If that makes two alike, all are numbered."""
    cut = [_cut(printable(name), room) for name in names]
    if len(set(cut)) == len(set(names)):
        return cut
    return [_cut(f"#{k} {printable(name)}", room) for k, name in enumerate(names, start=1)]


def _cut(name: str, room: int) -> str:
    """Long names often differ only at the end, so the cut is in the middle."""
    if cell_len(name) <= room:
        return name
    tail = set_cell_size(name[::-1], (room - 3) // 2)[::-1]
    return f"{set_cell_size(name, room - 3 - cell_len(tail))}...{tail}"
