"""The whole table of intersections as CSV."""

import csv
from typing import IO

from closedtest.model.display import ratio, rounded
from closedtest.model.numbers import fraction
from closedtest.model.verdict import Progress
from closedtest.verifying.result import Verification
from closedtest.verifying.table import table_rows
from closedtest.views.spreadsheet import text_cell

_HEADER = "procedure intersection size local_p local_p_rounded locally_rejected rejected"


def write_intersections(verification: Verification, stream: IO[str], progress: Progress) -> None:
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(_HEADER.split())
    for result in verification.results:
        run, procedure = result.run, text_cell(result.procedure)
        for row in table_rows(run, progress):
            local_p = fraction(row.local_p)
            values = (
                ("", "") if run.design.decides else (ratio(local_p), rounded(local_p, run.alpha))
            )
            decisions = (str(flag).upper() for flag in (row.locally_rejected, row.rejected))
            members = text_cell(" & ".join(run.named(row.members)))
            writer.writerow([procedure, members, len(row.members), *values, *decisions])
