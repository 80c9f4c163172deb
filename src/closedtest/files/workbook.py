"""The sheets of an xlsx workbook, as text."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from closedtest.files.grid import Row, Table, collect, listed
from closedtest.files.source import Source
from closedtest.model.errors import InputError, quoted

MAX_UNPACKED_BYTES = 50_000_000


def read_sheets(source: Source, sheet: str | None = None) -> list[Table]:
    """The sheet that was asked for, or else every visible sheet that is not empty."""
    try:
        _check_archive(source)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which we do not use
            return _read(source, sheet)
    except InputError:
        raise
    except Exception as error:  # openpyxl has no one error for a damaged file
        raise InputError(
            f"{source.name} is a damaged workbook ({quoted(error, 60)}). "
            "Save it again, as xlsx or CSV."
        ) from error


def _check_archive(source: Source) -> None:
    # zipfile never unpacks more than a member's declared size.
    with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
        members = archive.infolist()
    if sum(member.file_size for member in members) > MAX_UNPACKED_BYTES:
        raise InputError(
            f"{source.name} unpacks to more than the limit of {MAX_UNPACKED_BYTES // 10**6} MB. "
            "Save the table in a file of its own."
        )
    if not any(re.fullmatch(r"xl/workbook\d*\.xml", member.filename) for member in members):
        raise InputError(
            f"{source.name} is a zip archive but not an xlsx workbook (it may be .ods, .xlsb or "
            ".docx). Save the table as xlsx or CSV."
        )


def _read(source: Source, wanted: str | None) -> list[Table]:
    from openpyxl import load_workbook

    # openpyxl gives a formula or its saved value, never both.
    values, formulas = (
        load_workbook(io.BytesIO(source.data), read_only=True, data_only=saved, keep_links=False)
        for saved in (True, False)
    )
    if wanted is None:
        titles = [sheet.title for sheet in values.worksheets if sheet.sheet_state == "visible"]
    else:
        titles = [_title([sheet.title for sheet in values.worksheets], wanted, source.name)]
    tables = []
    for title in titles:
        rows = collect(_records(values[title], formulas[title]), source.name)
        width = max((row.reach for row in rows), default=0)
        rows = tuple(Row.padded(row, width) for row in rows)
        name = title if len(values.worksheets) > 1 else None
        tables.append(Table(source.name, source.sha256, rows, sheet=name))
    return [table for table in tables if table.rows] or tables[:1]


def _title(titles: list[str], wanted: str, name: str) -> str:
    for title in titles:
        if title.strip().casefold() == wanted.strip().casefold():
            return title
    if wanted in map(str, range(1, len(titles) + 1)):
        return titles[int(wanted) - 1]
    raise InputError(
        f"{name}: there is no sheet {quoted(wanted)} for --sheet. "
        f"The sheets are {listed(map(quoted, titles))}."
    )


def _records(values: Any, formulas: Any) -> Iterator[tuple[int, list[str]]]:
    # Some programs declare a size that leaves rows out.
    values.reset_dimensions()
    formulas.reset_dimensions()
    for number, (saved, typed) in enumerate(zip(values.rows, formulas.rows, strict=True), 1):
        if saved:
            yield number, [_text(*pair) for pair in zip(saved, typed, strict=True)]


def _text(saved: Any, typed: Any) -> str:
    value = saved.value
    if value is None:
        # A formula whose result is the empty text has the type "str".
        unsaved = typed.data_type == "f" and saved.data_type != "str"
        return str(getattr(typed.value, "text", typed.value)) if unsaved else ""
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        return _number(value, saved.number_format or "")
    return str(value).removesuffix(" 00:00:00")


def _number(value: float, number_format: str) -> str:
    """Every stored digit, and the trailing zeros that the cell shows."""
    text = repr(value).removesuffix(".0")
    shown = re.fullmatch(r"[#,]*0?\.(0+)(%?)", number_format)
    if not shown:
        return text
    places = len(shown[1]) + 2 * len(shown[2])
    number = Decimal(text)
    return f"{number:.{places}f}" if -int(number.as_tuple().exponent) < places else text
