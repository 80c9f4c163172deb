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


def unnamed_table(names: Sequence[str]) -> Reply:
    fields = ", ".join(map(quoted, names[:8]))
    message = f'it returned the fields {fields}. Name the results "adjusted" or "rejected"'
    return failed(Kind.UNREADABLE, message)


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
        self._roles: set[str] = set()  # what the code has returned, and so must keep returning

    def read(self, replies: Sequence[Reply], sizes: Sequence[int]) -> list[Answer]:
        columns = [pair for reply in replies for pair in enumerate(reply.get("columns", ()))]
        if self._decisions is None and columns:
            others = {k for k, cells in columns if _has_fraction(cells)}
            self._decisions = {k for k, _ in columns} - others
        parts = list(map(self._parts, replies))
        self._roles = self._roles or set(max(parts, key=len, default=()))
        return [
            replace(
                self._answer(reply, own, m),
                printed=reply.get("printed", ""),
                changed=reply.get("changed", ""),
            )
            for reply, own, m in zip(replies, parts, sizes, strict=False)
        ]

    def _parts(self, reply: Reply) -> dict[str, Any]:
        parts = {role: reply[role] for role in ("adjusted", "rejected") if role in reply}
        spare = []
        for k, cells in enumerate(reply.get("columns", ())):
            flags = any(isinstance(cell, bool) for cell in cells)
            binary = k in (self._decisions or ()) and not _has_fraction(cells)
            role = "rejected" if flags or binary else "adjusted"
            if parts.setdefault(role, cells) is not cells and not flags:
                spare.append(cells)
        # Beside decisions, a column of NaN or of 1s is meant as adjusted p-values.
        return {"adjusted": spare[0], **parts} if spare else parts

    def _answer(self, reply: Reply, parts: Mapping[str, Any], m: int) -> Answer:
        if "failure" in reply:
            return Answer(failure=Kind(reply["failure"]), message=reply["message"])
        answer = _checked(parts, m)
        if not answer.failure and (absent := self._roles - parts.keys()):
            return Answer(failure=Kind.NOT_A_NUMBER, message=f"{min(absent)} is missing")
        return answer


def _has_fraction(cells: Sequence[Any]) -> bool:
    return any(0 < _number(cell) < 1 for cell in cells)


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
