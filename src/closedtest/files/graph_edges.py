"""A graph as a From/To/Weight table."""

import re

from closedtest.files import headings
from closedtest.files.cells import key
from closedtest.files.graph_parts import (
    Drawn,
    check_size,
    edge_cell,
    unused_columns,
    weight_cell,
)
from closedtest.files.grid import Table, listed
from closedtest.files.layout import known_header, with_header
from closedtest.model.errors import InputError, quoted
from closedtest.model.family import is_missing

_FROM = {"from", "source", "tail", "fromhypothesis", "fromnode"}
_TO = {"to", "target", "head", "tohypothesis", "tonode"}
_EDGE = {
    "weight",
    "weights",
    "w",
    "g",
    "edge",
    "edgeweight",
    "transition",
    "transitionweight",
    "value",
}


def lists_edges(table: Table) -> bool:
    start = known_header(table.rows, lambda cell: key(cell) in _FROM)
    header = table.header or (() if start is None else table.rows[start].cells)
    return any(key(h) in _FROM for h in header) and any(key(h) in _TO for h in header)


def edge_list(table: Table) -> Drawn:
    table = with_header(table, lambda cell: key(cell) in _FROM)
    start, end, value = (_only_column(table, keys) for keys in (_FROM, _TO, _EDGE))
    percent = headings.is_percent(table.header[value])
    names = _in_order(
        [name for name in table.cells(start) + table.cells(end) if not is_missing(name)]
    )
    check_size(len(names), table.place)
    seen: dict[tuple[str, str], str] = {}
    for row in table.rows:
        tail, head = ("" if is_missing(row.cells[i]) else row.cells[i] for i in (start, end))
        cell, where = row.cells[value], table.where(row, value)
        if not tail:
            raise InputError(f"{table.where(row, start)}: the edge starts nowhere.")
        if (tail, head) in seen:
            raise InputError(
                f"{table.where(row)}: {quoted(tail)} to {quoted(head)} is listed twice."
            )
        if head and is_missing(cell):
            raise InputError(f"{where}: the edge has no weight.")
        if not is_missing(cell):
            seen[tail, head] = (edge_cell if head else weight_cell)(cell, where, percent=percent)
    unweighted = [name for name in names if (name, "") not in seen]
    if 0 < len(unweighted) < len(names):
        raise InputError(
            f"{table.place}: a row with nothing under {table.label(end)} gives an initial weight, "
            f"but there is none for {listed(map(quoted, unweighted))}."
        )
    weights = None if unweighted else [seen[name, ""] for name in names]
    transitions = [[seen.get((tail, head), "0") for head in names] for tail in names]
    notes = [*table.notes, *unused_columns(table, [start, end, value])]
    return Drawn(names, weights, transitions, notes, from_edges=True)


def _only_column(table: Table, keys: set[str]) -> int:
    found = [i for i, heading in enumerate(table.header) if key(heading) in keys]
    if len(found) != 1:
        raise InputError(
            f"{table.place}: expected one column each for From, To and Weight, "
            f"but the columns are {table.labels()}."
        )
    return found[0]


def _in_order(mentioned: list[str]) -> list[str]:
    """H1, H2, ... by their numbers, and other names as first mentioned."""
    names = list(dict.fromkeys(mentioned))
    parts = [match for name in names if (match := re.fullmatch(r"(\D*)(\d{1,9})", name))]
    if len(parts) < len(names) or len({match[1] for match in parts}) > 1:
        return names
    return [match[0] for match in sorted(parts, key=lambda match: int(match[2]))]
