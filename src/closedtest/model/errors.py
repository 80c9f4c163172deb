"""The error that users see."""


class InputError(ValueError):
    """Unusable input. The message says where, what was found, and what to do."""


def quoted(value: object, width: int = 40) -> str:
    """A value as a message shows it: short, and free of control characters."""
    try:
        text = str(value)
    except ValueError:  # an integer too long for str()
        return "a very long number"
    text = text if len(text) <= width else text[: width - 3] + "..."
    return f'"{printable(text)}"'


def printable(text: str) -> str:
    """Text with its control characters spelled out, so that a terminal cannot act on them."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)
