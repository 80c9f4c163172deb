"""The values of a JSON document, as text."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

from gmpy2 import mpq

from closedtest.model.display import spelled
from closedtest.model.numbers import fraction
from closedtest.views.pictures.sheet import tags
from closedtest.views.report.blocks import Block, Heading, Json, Table, cut_table
from closedtest.views.report.wording import LABELS

DECISIONS = {True: "rejected", False: "not rejected", None: "undecided"}
_MAX_M_MATRIX = 6
_MAX_NAMES = 8
_LIMIT = "eps (ε) is infinitely small: every result is the limit as ε → 0."


def number(text: str) -> Fraction:
    """Unlike Fraction(), it has no limit on digits."""
    return fraction(mpq(text))


def exact(text: str) -> str:
    return spelled(number(text))


def exact_list(texts: Iterable[str]) -> str:
    return ", ".join(map(exact, texts))


def listed(names: Sequence[str]) -> str:
    """Names, with a count in place of a long tail."""
    comma = "; " if any("," in name for name in names) else ", "
    if len(names) <= _MAX_NAMES:
        return comma.join(names)
    return f"{comma.join(names[: _MAX_NAMES - 2])} and {len(names) - _MAX_NAMES + 2} more"


def braced(names: Sequence[str]) -> str:
    return "{" + listed(names) + "}"


def file_facts(document: Json) -> list[tuple[str, str]]:
    """Each file's name, and under it, with no label, its hash."""
    return [
        pair
        for file in document["files"]
        for pair in (
            (f"{file['role'].replace('-', ' ')} file", file["name"]),
            ("", f"SHA-256 {file['sha256']}"),
        )
    ]


def plain(value: Any) -> str | None:
    """Any value in a line, or None if there is nothing to show."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, Mapping):
        pairs = ((key, plain(item)) for key, item in value.items())
        return "; ".join(f"{key} {text}" for key, text in pairs if text) or None
    if isinstance(value, list):
        nested = any(isinstance(item, list | Mapping) for item in value)
        return ", ".join(f"({plain(v)})" if nested else str(plain(v)) for v in value) or None
    return None if value is None else str(value).removesuffix(".0" * isinstance(value, float))


def fields(values: Json, *left_out: str) -> list[tuple[str, str | None]]:
    """All but some fields of an object, so that a page drops nothing unawares."""
    kept = (key for key in values if key not in left_out)
    return [(LABELS.get(key, key.replace("_", " ")), plain(values[key])) for key in kept]


def transitions_table(names: Sequence[str], transitions: Sequence[Sequence[str]]) -> Table:
    """A matrix, or a list of edges where a matrix would not fit."""
    note = _LIMIT * any("eps" in edge for row in transitions for edge in row)
    if len(names) <= _MAX_M_MATRIX:
        short = tags(names)
        heads = [
            tag if tag == name else f"{tag} {name}" for tag, name in zip(short, names, strict=True)
        ]
        cells = [[head, *row] for head, row in zip(heads, transitions, strict=True)]
        return Table(["From \\ to", *short], cells, note)
    edges = (
        [source, target, edge]
        for source, row in zip(names, transitions, strict=True)
        for target, edge in zip(names, row, strict=True)
        if edge != "0"
    )
    table = cut_table(["From", "To", "Fraction"], edges)
    return replace(table, note=f"{table.note} {note}".strip())


def family_blocks(document: Json) -> list[Block]:
    """The weights and the graph that `prove` or `size` was given."""
    names, blocks = document["names"], list[Block]()
    if document["weights"]:
        rows = zip(names, map(exact, document["weights"]), strict=True)
        blocks.append(Table(["Hypothesis", "Weight"], list(rows)))
    if document["transitions"]:
        blocks += [Heading("The graph"), transitions_table(names, document["transitions"])]
    return blocks
