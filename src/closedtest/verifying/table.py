"""The whole table of intersections, one row at a time."""

from collections.abc import Iterator
from typing import NamedTuple

from closedtest.closure.reference import local_p_values
from closedtest.model.errors import InputError
from closedtest.model.graph import Members
from closedtest.model.numbers import Number
from closedtest.model.verdict import Progress
from closedtest.verifying.inputs import Run

MAX_M_TABLE = 24


class Row(NamedTuple):
    members: Members
    local_p: Number  # capped at 1
    locally_rejected: bool
    rejected: bool  # it and all its supersets are locally rejected


def check_table_size(m: int) -> None:
    if m > MAX_M_TABLE:
        raise InputError(
            f"--intersections would write 2^{m} - 1 rows for each procedure. "
            f"The limit is m = {MAX_M_TABLE}, which takes some 20 minutes and 2 GB."
        )


def table_rows(run: Run, progress: Progress | None = None) -> Iterator[Row]:
    """Supersets come first, so each closed decision needs only one byte for each earlier row."""
    m = run.design.m
    blocked = bytearray(1 << m)
    for members, local_p in local_p_values(run.design, run.family.p, progress):
        mask, locally = sum(1 << i for i in members), bool(local_p <= run.alpha)
        blocked[mask] = not locally or any(blocked[mask | 1 << i] for i in range(m))
        yield Row(members, min(local_p, 1), locally, not blocked[mask])
