"""A graph as a matrix, with or without names and initial weights."""

import re
from collections.abc import Sequence
from dataclasses import replace

from closedtest.files import headings
from closedtest.files.cells import is_number, key
from closedtest.files.graph_parts import (
    MAX_NODES,
    NO_EDGE,
    Drawn,
    check_size,
    edge_cell,
    positions,
    unused_columns,
    weight_cell,
)
from closedtest.files.grid import Row, Table
from closedtest.files.layout import with_header, without_margins
from closedtest.model.errors import InputError, quoted
from closedtest.model.family import is_missing


def looks_like_matrix(table: Table) -> bool:
    rows = table.rows[:MAX_NODES]
    wide = sum(sum(map(is_number, row.cells)) > 1 for row in rows)
    return wide > 1 and not any(headings.is_raw_p(cell) for row in rows for cell in row.cells)


def matrix(table: Table) -> Drawn:
    check_size(len(table.rows) - 20, table.place)  # with room for titles
    return _matrix(_matrix_table(table))


def _matrix_table(table: Table) -> Table:
    """The matrix under its header, which may be the numbers of its columns."""
    if table.header:
        return table
    for i, row in enumerate(table.rows):
        if not row.cells[0] and _is_numbering(row.filled) and len(row.filled) > 1:
            labelled = [r.cells[0] for r in table.rows[i + 1 :][: len(row.filled)]]
            if all(labelled):
                body = without_margins(table, i)
                rows = tuple(r.padded(max(r.reach, len(row.cells))) for r in body.rows[1:])
                if all(len(r.cells) == len(row.cells) for r in rows):
                    return replace(body, header=row.cells, rows=rows)
    # A row's last cells may be empty because it has no edges there, but they must be present.
    found = with_header(table, headings.is_weight)
    lengths = {row.number: len(row.cells) for row in table.rows}
    longest = max(lengths[row.number] for row in found.rows)
    for row in found.rows:
        if lengths[row.number] < longest and any(found.cells(-1)):
            raise InputError(f"{found.where(row)} is shorter than the other rows of the matrix.")
    return found


def _is_numbering(labels: Sequence[str]) -> bool:
    """Whether labels are the ones that R, SAS or pandas make up."""
    return any(
        [label.casefold() for label in labels]
        == [form.format(i + first) for i in range(len(labels))]
        for form in ("{}", "v{}", "x{}", "col{}", "[,{}]", "[{},]")
        for first in (0, 1)
    )


def _matrix(table: Table) -> Drawn:
    columns = [i for i, h in enumerate(table.header) if h or any(table.cells(i))]
    label = _label_column(table, columns)
    columns = [i for i in columns if label is None or i > label or table.header[i]]
    columns = [i for i in columns if i != label]
    rows, notes = list(table.rows), list(table.notes)
    in_column = [i for i in columns if _is_weights_label(table.header[i])]
    in_row = [row for row in rows if label is not None and _is_weights_label(row.cells[label])]
    if len(in_column) + len(in_row) > 1:
        raise InputError(f"{table.place}: the weights are given twice. Keep one row or column.")
    columns = [i for i in columns if i not in in_column]
    rows = [row for row in rows if row not in in_row]
    if label is None and not in_column and abs(len(rows) - len(columns)) == 1:
        in_row, in_column = _unlabelled_weights(table, rows, columns)
        rows = [row for row in rows if row not in in_row]
        columns = [i for i in columns if i not in in_column]
        what = f"Row {in_row[0].number}" if in_row else f"Column {table.label(in_column[0])}"
        notes.append(f"{what} was taken as the initial weights.")
    names, ordered = _square(table, rows, columns, label)
    notes += unused_columns(
        table, [i for i in range(len(table.header)) if i in ordered or i not in columns]
    )
    places = [(row, i) for row in in_row for i in ordered] + [
        (r, i) for i in in_column for r in rows
    ]
    percent = any(headings.is_percent(table.header[i]) for i in in_column) or any(
        headings.is_percent(row.cells[label or 0]) for row in in_row if label is not None
    )
    weights = [weight_cell(row.cells[i], table.where(row, i), percent=percent) for row, i in places]
    transitions = [
        [
            "0"
            if j == k and is_missing(row.cells[i])
            else edge_cell(row.cells[i], table.where(row, i))
            for k, i in enumerate(ordered)
        ]
        for j, row in enumerate(rows)
    ]
    return Drawn(names, weights or None, transitions, notes)


def _is_weights_label(label: str) -> bool:
    return headings.is_weight(label) or key(label) == "initial"


def _label_column(table: Table, columns: Sequence[int]) -> int | None:
    """The column of row names: the first that holds no number, or else a numbering at the left."""
    for i in columns:
        cells = table.cells(i)
        if all(cells) and not any(is_number(c) or c in NO_EDGE or c[0] == "=" for c in cells):
            return i
    if columns and any(table.header) and not table.header[columns[0]]:
        return columns[0]
    return None


def _unlabelled_weights(
    table: Table, rows: list[Row], columns: list[int]
) -> tuple[list[Row], list[int]]:
    """The first or last row or column, whichever leaves a matrix with an empty diagonal."""
    options: list[tuple[list[Row], list[int]]] = (
        [([rows[0]], []), ([rows[-1]], [])]
        if len(rows) > len(columns)
        else [([], [columns[0]]), ([], [columns[-1]])]
    )

    def fits(in_row: list[Row], in_column: list[int]) -> bool:
        kept = zip(
            (row for row in rows if row not in in_row),
            (i for i in columns if i not in in_column),
            strict=True,
        )
        diagonal = [row.cells[i] for row, i in kept]
        return all(is_missing(cell) or re.fullmatch(r"0([.,]0*)?%?", cell) for cell in diagonal)

    fitting = [option for option in options if fits(*option)]
    # A named column is a hypothesis whose row is absent, not the weights.
    if len(fitting) != 1 or any(table.header[i] for i in fitting[0][1]):
        raise _not_square(table, len(rows), len(columns))
    return fitting[0]


def _not_square(table: Table, rows: int, columns: int) -> InputError:
    return InputError(
        f"{table.place}: the matrix has {rows} rows and {columns} columns. Expected a square "
        'matrix, with any initial weights in a row or column labelled "weight", or the columns '
        "From, To and Weight."
    )


def _square(
    table: Table, rows: list[Row], columns: list[int], label: int | None
) -> tuple[list[str] | None, list[int]]:
    """The names, and the columns in the order of the rows."""
    down = [] if label is None else [row.cells[label] for row in rows]
    across = [table.header[i] for i in columns]
    for labels in (down, across):
        repeated = [name for name in labels if name and labels.count(name) > 1]
        if repeated:
            raise InputError(f"{table.place}: the name {quoted(repeated[0])} is used twice.")
    named_down = bool(down) and not _is_numbering(down)
    named_across = any(across) and not _is_numbering(across)
    if named_down and named_across:
        found = positions(down, across)
        for row, name, position in zip(rows, down, found, strict=True):
            if position is None:
                raise InputError(
                    f"{table.where(row)}: there is no column for {quoted(name)}. "
                    f"The columns are {table.labels(columns)}."
                )
        ordered = [columns[i] for i in found if i is not None]
        extra = [i for i in columns if i not in ordered and not _is_aside(table, i)]
        if extra:
            raise InputError(f"{table.place}: there is no row for column {table.labels(extra)}.")
        return down, ordered
    if len(rows) != len(columns) or not rows or (named_across and not all(across)):
        raise _not_square(table, len(rows), len(columns))
    return down if named_down else across if named_across else None, columns


def _is_aside(table: Table, column: int) -> bool:
    """Whether a column is plainly not a hypothesis."""
    heading = table.header[column]
    known = headings.is_raw_p(heading) or headings.is_adjusted(heading)
    return (
        known
        or key(heading) in ("sum", "total", "rowsum")
        or not any(map(is_number, table.cells(column)))
    )
