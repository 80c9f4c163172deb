"""A trial from the user's file: checked, but still as text, since the printed digits matter."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from closedtest.files import headings
from closedtest.files.cells import key, number_text
from closedtest.files.columns import IGNORE, find_names, find_p, find_weights
from closedtest.files.graphs import json_graph, pop_alpha, split_graph
from closedtest.files.grid import Table
from closedtest.files.json_input import json_table
from closedtest.files.layout import without_total
from closedtest.files.source import Source
from closedtest.files.tables import one_sheet, read_content
from closedtest.files.trial_layout import object_table, upright
from closedtest.model.errors import InputError, printable, quoted
from closedtest.model.family import Missing, is_missing
from closedtest.model.numbers import exact_weight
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

    def has_p_heading(self, table: Table) -> bool:
        return any(self.is_p_heading(cell) for row in table.rows[:200] for cell in row.cells)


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
    choices = _Choices(p_column, weight_column, name_column, reported)
    file, tables, document, notes = read_content(
        source, sheet=sheet, encoding=encoding, delimiter=delimiter
    )
    if tables:
        trial = _from_table(one_sheet(tables, choices.has_p_heading), choices, missing)
    elif isinstance(document, dict):
        trial = _from_object(file, document, choices, missing)
    else:
        trial = _from_table(json_table(file, document), choices, missing)
    return replace(trial, notes=notes + trial.notes)


def _from_object(
    file: Source, document: dict[str, Any], choices: _Choices, missing: Missing
) -> Trial:
    """A JSON object may hold a level and a graph as well."""
    while len(document) == 1 and _wraps_trial(*next(iter(document.items())), choices):
        (document,) = document.values()
    document, edges = split_graph(document, file.name)
    alpha = pop_alpha(document, file.name)
    trial = _from_table(object_table(file, document, choices.is_p_heading), choices, missing)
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


def _wraps_trial(name: str, value: Any, choices: _Choices) -> bool:
    nested = isinstance(value, dict) and any(isinstance(v, list | dict) for v in value.values())
    return nested and not choices.is_p_heading(name)


def _from_table(table: Table, choices: _Choices, missing: Missing) -> Trial:
    table = upright(table, choices.is_p_heading, chosen=choices.p is not None)
    if not table.rows:
        raise InputError(f"{table.place} has no p-values.")
    table, (p_at, weight_at, name_at, reported_at) = _choose(table, choices)
    table = without_total(table, name_at, p_at).noting(
        *(
            f"Column {table.label(i)} was read as percentages."
            for i in (p_at, weight_at, reported_at)
            if i is not None and headings.is_percent(table.header[i])
        )
    )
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
    _check_all_are_hypotheses(table, column)
    return tuple(seen)


def _check_all_are_hypotheses(table: Table, column: int) -> None:
    names = table.cells(column)
    for row, name in zip(table.rows, names, strict=True):
        if headings.is_alpha(name) and "beta" not in map(key, names):
            problem = "looks like the level, not a hypothesis. Remove the row and use --alpha"
        elif name[0] == "#" and not all(other[0] == "#" for other in names):
            problem = "looks commented out. Remove the row, or the #"
        elif column and not table.header[0] and re.fullmatch(r"0?[.,]\d+", name):
            # Under a header that lacks its last cell, the p-values slip into this column.
            problem = "is a number, not a name. Give every column a heading"
        else:
            continue
        raise InputError(f"{table.where(row, column)}: {quoted(name)} {problem}.")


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
