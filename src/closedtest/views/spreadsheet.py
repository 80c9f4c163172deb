"""Text in a CSV cell."""

from closedtest.model.errors import printable


def text_cell(text: str) -> str:
    """Users' text, with an apostrophe in front where a spreadsheet would run it as a formula."""
    text = printable(text)
    return "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) else text
