import pytest
from openpyxl import Workbook


@pytest.fixture
def save(tmp_path, monkeypatch):
    """Write a file in the working directory, so that messages show its bare name."""
    monkeypatch.chdir(tmp_path)

    def write(content, name="trial.csv"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return (tmp_path / name).relative_to(tmp_path)

    return write


@pytest.fixture
def workbook(save):
    """Write a workbook with a sheet for each keyword. `formats` maps cells to number formats."""

    def write(formats=None, **sheets):
        book = Workbook()
        book.remove(book.active)
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
            for cell, number_format in (formats or {}).items():
                sheet[cell].number_format = number_format
        path = save(b"", "trial.xlsx")
        book.save(path)
        return path

    return write
