"""Which columns of a trial's table hold the p-values, the weights and the names."""

from collections.abc import Collection

from closedtest.files import headings
from closedtest.files.cells import is_number, key
from closedtest.files.grid import Table
from closedtest.model.errors import InputError
from closedtest.model.family import is_missing

IGNORE = "none"

# What R and pandas call a column that was never named.
_UNNAMED = {"", "x", "v1", "0", "value", "values"}
_DECISIONS = {"true", "false", "yes", "no", "reject", "rejected", "accept", "retain"}


def find_p(table: Table, taken: Collection[int | None]) -> tuple[int, list[str]]:
    """The column of raw p-values, and a note if no heading said so."""
    free = [i for i in range(len(table.header)) if i not in taken]
    found = [i for i in free if headings.is_raw_p(table.header[i])]
    found = [i for i in found if _is_numeric(table, i)] or found
    if len(found) == 1:
        return found[0], []
    if found:
        raise InputError(
            f"{table.place}: columns {table.labels(found)} could each hold the raw p-values. "
            "Choose one with --p-column."
        )
    numeric = [i for i in free if _is_numeric(table, i) and not _is_counter(table, i)]
    numeric = free if len(table.header) == 1 else numeric
    if len(numeric) == 1 and key(table.header[numeric[0]]) in _UNNAMED:
        note = f"Column {table.label(numeric[0])} was taken as the raw p-values."
        return numeric[0], [note] if table.header[numeric[0]] else []
    if not any(table.header):
        raise InputError(
            f"{table.place} has no header to say which column holds the p-values. Add one, such "
            "as hypothesis,p,weight, or give --p-column and --weight-column the columns' numbers."
        )
    adjusted = [i for i in free if headings.is_adjusted(table.header[i])]
    raise InputError(
        f"{table.place}: no column is headed as raw p-values. The columns are {table.labels()}"
        + (f", of which {table.labels(adjusted)} seems adjusted already" if adjusted else "")
        + ". Choose one with --p-column."
    )


def find_weights(table: Table, taken: Collection[int | None]) -> tuple[int | None, list[str]]:
    """The column of weights, or a note on the columns that might have been it."""
    free = [i for i in range(len(table.header)) if i not in taken]
    named = [i for i in free if headings.is_weight(table.header[i])]
    numeric = [i for i in free if _is_numeric(table, i) and i not in named]
    likely = named + [i for i in numeric if headings.may_be_weight(table.header[i])]
    if likely and (len(likely) > 1 or not named):
        raise InputError(
            f"{table.place}: the weights may be in column {table.labels(likely)}. "
            f"Choose with --weight-column, or ignore them with --weight-column {IGNORE}."
        )
    if named:
        sure = len(table.header[named[0]]) > 1  # W is also Wilcoxon's statistic
        return named[0], [] if sure else [
            f"Column {table.label(named[0])} was taken as the weights."
        ]
    unused = [i for i in numeric if not _is_known(table, i)]
    note = (
        f"Not used: column {table.labels(unused)}. If the weights are there, use --weight-column."
    )
    return None, [note] if unused else []


def _is_known(table: Table, column: int) -> bool:
    """Whether a column of numbers is plainly something other than weights."""
    heading = table.header[column]
    index = headings.name_rank(heading) is not None or (
        column == 0 and not heading and any(table.header)
    )
    return headings.is_adjusted(heading) or (index and _is_counter(table, column))


def find_names(table: Table, taken: Collection[int | None]) -> int | None:
    """The column of names. Row numbers are not names."""
    free = [
        i
        for i in range(len(table.header))
        if i not in taken and any(table.cells(i)) and not _is_counter(table, i)
    ]
    ranks = {i: rank for i in free if (rank := headings.name_rank(table.header[i])) is not None}
    known = sorted(ranks, key=ranks.__getitem__)
    if known and key(table.header[known[0]]).startswith(("hyp", "name")):
        return known[0]
    labels = [i for i in free if _is_text(table, i) and not headings.may_be_weight(table.header[i])]
    # Where no column tells the rows apart, the likeliest is returned, to be refused with a reason.
    distinct = [i for i in known + labels if _is_distinct(table, i)]
    return next(iter(distinct + known + [i for i in labels if not table.header[i]]), None)


def _is_numeric(table: Table, column: int) -> bool:
    cells = [cell for cell in table.cells(column) if not is_missing(cell)]
    return 2 * sum(is_number(cell) or cell[0] == "=" for cell in cells) >= len(cells) > 0


def _is_text(table: Table, column: int) -> bool:
    words = {key(cell) for cell in table.cells(column) if not is_missing(cell)}
    return not _is_numeric(table, column) and not words <= _DECISIONS | {""}


def _is_distinct(table: Table, column: int) -> bool:
    return len(set(table.cells(column)) - {""}) == len(table.rows)


def _is_counter(table: Table, column: int) -> bool:
    count = len(table.rows)
    return any(table.cells(column) == [str(i + first) for i in range(count)] for first in (0, 1))
