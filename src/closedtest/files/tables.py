"""A table of text from any file that we read."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from closedtest.files.delimited import split_text
from closedtest.files.grid import Row, Table, listed
from closedtest.files.json_input import is_json, json_table, parse_json
from closedtest.files.layout import with_header
from closedtest.files.sas import read_sas
from closedtest.files.source import Source, decode, read_source
from closedtest.files.workbook import read_sheets
from closedtest.model.errors import InputError, quoted

__all__ = ["Row", "Table", "one_sheet", "read_content", "read_table"]


def read_table(
    source: Path | str,
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
) -> Table:
    """The header and rows of a CSV, text, xlsx, JSON or SAS file, or of standard input ("-")."""
    content = read_content(source, sheet=sheet, encoding=encoding, delimiter=delimiter)
    tables = content.tables or [json_table(content.file, content.document)]
    table = one_sheet(tables, lambda table: any(row.has_number for row in table.rows))
    return with_header(table.noting(*content.notes))


class Content(NamedTuple):
    """A table for each sheet, titles and all; or else no tables and a JSON document."""

    file: Source
    tables: list[Table]
    document: Any = None
    notes: tuple[str, ...] = ()


def read_content(
    source: Path | str,
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
) -> Content:
    file = read_source(source)
    if file.kind == "xlsx":
        return Content(file, read_sheets(file, sheet))
    if sheet is not None:
        raise InputError(f"--sheet: {file.name} is not a workbook, so it has no sheets.")
    if file.kind != "text":
        return Content(file, [read_sas(file, encoding)])
    text, notes = decode(file, encoding)
    if is_json(file, text):
        return Content(file, [], parse_json(file, text), tuple(notes))
    return Content(file, [split_text(file, text, delimiter)], notes=tuple(notes))


def one_sheet(
    tables: Sequence[Table], fits: Callable[[Table], bool], advice: str = "Choose one with --sheet."
) -> Table:
    """The only table, or the only one that fits."""
    if len(tables) == 1:
        if not tables[0].rows:
            raise InputError(f"{tables[0].place} has no rows of data.")
        return tables[0]
    fitting = [table for table in tables if fits(table)]
    if len(fitting) != 1:
        names = listed(quoted(table.sheet) for table in fitting or tables)
        raise InputError(f"{tables[0].source}: the sheets {names} could each be meant. {advice}")
    others = listed(quoted(table.sheet) for table in tables if table is not fitting[0])
    return fitting[0].noting(f"Sheet {quoted(fitting[0].sheet)} was read, and not {others}.")
