"""What the code under audit answered, whatever its language."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, TypeAlias

from closedtest.auditing.kinds import Kind
from closedtest.model.errors import InputError, quoted
from closedtest.model.numbers import exact

# As it comes from the other process: "adjusted" and "rejected", or unnamed "columns", or a
# "failure" with its "message"; and perhaps "printed" and "changed".
Reply: TypeAlias = Mapping[str, Any]
Value: TypeAlias = float | Fraction

_DECISION_NAMES = ("reject", "decision", "signif", "flag")


@dataclass(frozen=True)
class Answer:
    adjusted: tuple[Value, ...] | None = None
    rejected: tuple[bool, ...] | None = None
    failure: Kind | None = None
    message: str = ""
    printed: str = ""
    changed: str = ""  # the argument that the code changed


def failed(failure: Kind, message: str) -> Reply:
    return {"failure": failure, "message": message}


def named_role(name: str) -> str | None:
    """Whether a field or column of this name holds "adjusted" or "rejected"."""
    name = name.lower()
    if any(word in name for word in _DECISION_NAMES):
        return "rejected"
    return "adjusted" if "adj" in name or "corrected" in name else None


class Reader:
    """Turns replies into answers.

    A column of 0 and 1 could be either kind. It holds decisions if it never held anything else in
    the first batch, which has cases whose adjusted p-values lie strictly between.
    """

    def __init__(self) -> None:
        self._decisions: set[int] | None = None

    def read(self, replies: Sequence[Reply], sizes: Sequence[int]) -> list[Answer]:
        columns = [pair for reply in replies for pair in enumerate(reply.get("columns", ()))]
        if self._decisions is None and columns:
            others = {k for k, cells in columns if any(0 < _number(x) < 1 for x in cells)}
            self._decisions = {k for k, _ in columns} - others
        return [
            replace(
                self._answer(reply, m),
                printed=reply.get("printed", ""),
                changed=reply.get("changed", ""),
            )
            for reply, m in zip(replies, sizes, strict=False)
        ]

    def _answer(self, reply: Reply, m: int) -> Answer:
        if "failure" in reply:
            return Answer(failure=Kind(reply["failure"]), message=reply["message"])
        parts = {role: reply[role] for role in ("adjusted", "rejected") if role in reply}
        for k, cells in enumerate(reply.get("columns", ())):
            binary = k in (self._decisions or ()) and not any(0 < _number(x) < 1 for x in cells)
            decides = binary or any(isinstance(cell, bool) for cell in cells)
            parts.setdefault("rejected" if decides else "adjusted", cells)
        return _checked(parts, m)


def _checked(parts: Mapping[str, Any], m: int) -> Answer:
    if not parts:
        return Answer(failure=Kind.UNREADABLE, message="no adjusted p-values and no decisions")
    lists = {role: x if isinstance(x, list) else [x] for role, x in parts.items()}
    for cells in lists.values():
        if len(cells) != m:
            return Answer(failure=Kind.WRONG_LENGTH, message=f"length {len(cells)}, not {m}")
    adjusted = tuple(map(_number, lists["adjusted"])) if "adjusted" in lists else None
    if adjusted and any(value != value for value in adjusted):
        return Answer(adjusted, failure=Kind.NOT_A_NUMBER, message="a value is not a number")
    for cell in lists.get("rejected", ()):
        if cell not in (0, 1):
            message = f"a decision is {quoted('missing' if cell is None else cell)}"
            return Answer(adjusted, failure=Kind.NOT_A_NUMBER, message=message)
    return Answer(adjusted, tuple(map(bool, lists["rejected"])) if "rejected" in lists else None)


def _number(cell: Any) -> Value:
    if isinstance(cell, float):
        return cell
    try:
        value = exact(cell)
    except InputError:
        return math.nan
    return value if abs(value) < 10**300 else math.inf
