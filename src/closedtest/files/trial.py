"""A trial from the user's file: checked, but still as text, since the printed digits matter."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from closedtest.files import headings
from closedtest.files.cells import is_number, key, number_text
from closedtest.files.columns import IGNORE, find_names, find_p, find_weights
from closedtest.files.graphs import json_graph, split_graph
from closedtest.files.grid import Row, Table
from closedtest.files.json_input import cell_text, json_table
from closedtest.files.layout import known_header, with_header
from closedtest.files.source import Source, read_source
from closedtest.files.tables import one_sheet, read_content
from closedtest.model.errors import InputError, printable, quoted
from closedtest.model.family import Missing, is_missing
from closedtest.model.numbers import exact_alpha, exact_weight
from closedtest.model.ranges import p_range


@dataclass(frozen=True)
class Trial:
    """One entry for each row, ready for `make_family`, which also drops or fills missing ones."""

    names: tuple[str, ...] | None
    p: tuple[str, ...]
    weights: tuple[str, ...] | None
    reported: tuple[str, ...] | None
    transitions: tuple[tuple[str, ...], ...] | None
    alpha: str | None
    notes: tuple[str, ...]
    source: str
    sha256: str


@dataclass(frozen=True)
class _Choices:
    """The columns that the user named."""

    p: str | None
    weight: str | None
    name: str | None
    reported: str | None

    def is_p_heading(self, cell: str) -> bool:
        return headings.is_raw_p(cell) or (bool(key(cell)) and key(cell) == key(self.p or ""))


def read_trial(
    source: Path | str,
    *,
    p_column: str | None = None,
    weight_column: str | None = None,
    name_column: str | None = None,
    reported: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    missing: Missing = "refuse",
) -> Trial:
    """Read a file, or standard input ("-"). Columns are named by heading, or by number from 1."""
    file = read_source(source)
    choices = _Choices(p_column, weight_column, name_column, reported)
    document, tables = read_content(file, sheet=sheet, encoding=encoding, delimiter=delimiter)
    if document is not None:
        return _from_json(file, document, choices, missing)
    table = one_sheet(
        tables,
        lambda table: any(choices.is_p_heading(c) for r in table.rows[:200] for c in r.cells),
    )
    return _from_table(_upright(table, choices), choices, missing)


def _from_json(file: Source, document: Any, choices: _Choices, missing: Missing) -> Trial:
    alpha = edges = None
    if isinstance(document, dict):
        document, edges = split_graph(document, file.name)
        for name in [name for name in document if key(name) in ("alpha", "α")]:
            alpha = number_text(cell_text(document.pop(name)), f"{file.name}, alpha")
            try:
                exact_alpha(alpha)
            except InputError as error:
                raise InputError(f"{file.name}, {error}") from None
        document = _as_records(document, choices)
    trial = _from_table(_upright(json_table(file, document), choices), choices, missing)
    if edges is None:
        return replace(trial, alpha=alpha)
    graph = json_graph(file, {"transitions": edges}, trial.names, own_names=True)
    if len(graph.transitions) != len(trial.p):
        raise InputError(
            f"{file.name}: the graph has {len(graph.transitions)} rows for {len(trial.p)} p-values."
        )
    notes = trial.notes + graph.notes
    return replace(
        trial, names=graph.names, transitions=graph.transitions, alpha=alpha, notes=notes
    )


def _as_records(document: dict[str, Any], choices: _Choices) -> Any:
    """Records by name, `{"H1": {"p": 0.01}}`, as a list; and one bare record as a list of one."""
    values = list(document.values())
    if values and all(isinstance(v, dict) and any(map(choices.is_p_heading, v)) for v in values):
        return [{"hypothesis": name, **record} for name, record in document.items()]
    if any(map(choices.is_p_heading, document)):
        return document if any(isinstance(v, list | dict) for v in values) else [document]
    holders = [value for value in values if isinstance(value, dict)]
    if len(values) == len(holders) == 1 and any(
        isinstance(v, list | dict) for v in holders[0].values()
    ):
        return _as_records(holders[0], choices)
    return document


def _upright(table: Table, choices: _Choices) -> Table:
    """The table under its header, with one hypothesis in each row."""
    if table.header:
        return table
    start = known_header(table.rows, choices.is_p_heading)
    if start is not None:
        upright = with_header(table, choices.is_p_heading)
        return upright if choices.p else _unless_adjusted(upright, table.rows[:start])
    first = table.rows[0]
    if len(table.rows) == 1 and all(is_number(c) or is_missing(c) for c in first.cells):
        cells = first.cells[: first.reach]
        rows = tuple(Row(i, (cell,)) for i, cell in enumerate(cells, 1))
        return replace(table, header=("",), rows=rows, axes=("column", "row"))
    if any(row.has_number and choices.is_p_heading(row.cells[0]) for row in table.rows):
        return _transposed(with_header(table))
    return with_header(table)


def _unless_adjusted(table: Table, above: tuple[Row, ...]) -> Table:
    """Refuse a heading such as `p-value` that is the second line of `Adjusted p-value`."""
    for i, upper in enumerate(above[-1].cells[: len(table.header)] if above else ()):
        two_lines = i > 0 or len(upper.split()) == 1
        if two_lines and headings.is_adjusted(upper) and headings.is_raw_p(table.header[i]):
            raise InputError(
                f"{table.place}: column {table.label(i)} stands under {quoted(upper)}, so it "
                "seems adjusted already. Choose the raw p-values with --p-column."
            )
    return table


def _transposed(table: Table) -> Table:
    header, *lines = zip(table.header, *(row.cells for row in table.rows), strict=True)
    rows = tuple(Row(i, cells) for i, cells in enumerate(lines, 2) if any(cells))
    return replace(table, header=header, rows=rows, axes=("column", "row"))


def _from_table(table: Table, choices: _Choices, missing: Missing) -> Trial:
    if not table.rows:
        raise InputError(f"{table.place} has no p-values.")
    table, (p_at, weight_at, name_at, reported_at) = _choose(table, choices)
    names = None if name_at is None else _names(table, name_at)
    p = _numbers(table, p_at)
    for i, (row, text) in enumerate(zip(table.rows, p, strict=True)):
        if not is_missing(text):
            p_range(text, table.where(row, p_at))
        elif missing == "refuse":
            raise InputError(
                f"{table.where(row, p_at)}: the p-value of "
                f"{printable(names[i][:60]) if names else f'H{i + 1}'} is missing. Use --missing "
                "drop to leave it out of the family, or --missing one to keep it as p = 1."
            )
    weights = None
    if weight_at is not None:
        weights = _weights(table, weight_at, p_at, lambda i: missing == "drop" and is_missing(p[i]))
    reported = None if reported_at is None else _numbers(table, reported_at)
    return Trial(names, p, weights, reported, None, None, table.notes, table.source, table.sha256)


def _choose(
    table: Table, choices: _Choices
) -> tuple[Table, tuple[int, int | None, int | None, int | None]]:
    """The columns of the p-values, weights, names and reported results. Guesses add notes."""
    p = None if choices.p is None else table.column(choices.p, "--p-column")
    reported = None if choices.reported is None else table.column(choices.reported, "--reported")
    weight, name = (
        None if given is None or given.lower() == IGNORE else table.column(given, option)
        for given, option in ((choices.weight, "--weight-column"), (choices.name, "--name-column"))
    )
    given = [column for column in (p, weight, name, reported) if column is not None]
    for column in given:
        if given.count(column) > 1:
            raise InputError(f"{table.place}: two options name column {table.label(column)}.")
    notes: list[str] = []
    if p is None:
        p, notes = find_p(table, given)
    elif headings.is_adjusted(table.header[p]):
        notes = [f"Column {table.label(p)} seems adjusted already, but was read as raw p-values."]
    if choices.name is None:
        name = find_names(table, [p, *given])
    if choices.weight is None:
        weight, more = find_weights(table, [p, name, *given])
        notes += more
    return table.noting(*notes), (p, weight, name, reported)


def _names(table: Table, column: int) -> tuple[str, ...]:
    advice = (
        "Give each its own, or choose another column with --name-column "
        f"({IGNORE} for H1, H2, ...)."
    )
    seen: dict[str, int] = {}
    for row in table.rows:
        name, where = row.cells[column], table.where(row, column)
        if not name:
            raise InputError(f"{where}: the hypothesis has no name. {advice}")
        if name in seen:
            raise InputError(
                f"{where}: the name {quoted(name)} is also in {table.axes[0]} {seen[name]}. "
                + advice
            )
        seen[name] = row.number
    # Under a header that lacks its last cell, the p-values slip into the column of names.
    if column and not table.header[0] and all(re.fullmatch(r"0?[.,]\d+", name) for name in seen):
        raise InputError(
            f"{table.where(table.rows[0], column)}: {quoted(next(iter(seen)))} is a number, not "
            "a name. Give every column a heading."
        )
    return tuple(seen)


def _numbers(table: Table, column: int) -> tuple[str, ...]:
    percent = headings.is_percent(table.header[column])
    for row in table.rows:
        if re.fullmatch(r"0\d+", row.cells[column]):
            raise InputError(
                f"{table.where(row, column)}: {quoted(row.cells[column])} looks like the end of a "
                "number that was split at its decimal comma. Use decimal points, or semicolons "
                "between the cells."
            )
    return tuple(
        number_text(row.cells[column], table.where(row, column), percent=percent)
        for row in table.rows
    )


def _weights(
    table: Table, column: int, p_column: int, dropped: Callable[[int], bool]
) -> tuple[str, ...]:
    weights = _numbers(table, column)
    cells = table.cells(column)
    percentages = any("%" in cell for cell in cells)
    # The sign that the p-values do not use for decimals may mark thousands.
    other = "." if any("," in cell for cell in table.cells(p_column)) else ","
    for i, row in enumerate(table.rows):
        where = table.where(row, column)
        if dropped(i):
            continue
        if is_missing(cells[i]):
            raise InputError(
                f"{where}: the weight is missing. Fill it in, or ignore the column with "
                f"--weight-column {IGNORE}."
            )
        weight = exact_weight(weights[i], where)
        if percentages and "%" not in cells[i] and weight > 1:
            raise InputError(f"{where}: {quoted(cells[i])} has no % sign, but other weights do.")
        if re.fullmatch(rf"[1-9]\d?\d?[{other}]\d\d\d", cells[i]):
            raise InputError(
                f"{where}: {quoted(cells[i])} could be thousands or a decimal. Write it without "
                "a thousands mark, and with the decimal mark of the p-values."
            )
    return weights
