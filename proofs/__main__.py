"""python -m proofs: check the paper's claims, and print the ledger."""

import argparse
import io
import os
import sys
from collections.abc import Sequence
from pathlib import Path

from closedtest.files.output import atomic_output, check_writable
from closedtest.model.errors import InputError
from closedtest.views.terminal import paragraph
from proofs.claims import SECTIONS, defined_in
from proofs.ledger import UNDECIDED, Claim
from proofs.printing import LEDGER_HEADING, Line, markdown, summary, text

README = Path(__file__).with_name("README.md")


def exit_status(lines: Sequence[Line]) -> int:
    """0 if every verdict is as recorded, 1 if one is the opposite, and otherwise 3."""
    changed = {line.outcome.verdict for line in lines if not line.as_recorded}
    if lines and not changed:
        return 0
    return 1 if changed - {UNDECIDED} else 3


def check(claims: Sequence[tuple[str, Claim]]) -> list[Line]:
    """Print each line as soon as it is decided."""
    lines: list[Line] = []
    for section, claim in claims:
        if not lines or lines[-1].section != section:
            print(f"{section}\n")
        lines.append(Line(section, claim, claim.run()))
        print(text(lines[-1]), end="\n\n", flush=True)
    print(paragraph(summary(lines)))
    return lines


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        prog="python -m proofs",
        description="Check the claims of Li and Guo, arXiv:2604.20016, and print the ledger.",
    )
    parser.add_argument(
        "labels", nargs="*", metavar="LABEL", help='only labels that start so: "Table"'
    )
    parser.add_argument(
        "--readme",
        nargs="?",
        const=README,
        type=Path,
        metavar="FILE",
        help="bring proofs/README.md up to date, or write the new version to FILE",
    )
    options = parser.parse_args(arguments)
    if options.readme and options.labels:
        parser.error("--readme needs the whole ledger. Leave out the labels.")
    if options.readme:
        try:
            check_writable(options.readme)
        except InputError as error:
            parser.error(str(error))

    claims = [(section, claim) for section in SECTIONS for claim in defined_in(section, Claim)]
    starts = tuple(label.lower() for label in options.labels)
    for start in starts:
        if not any(claim.label.lower().startswith(start) for _, claim in claims):
            parser.error(f'no label starts with {start!r}. Try "Proposition 3.1" or "Table".')
    lines = check([(s, c) for s, c in claims if c.label.lower().startswith(starts or "")])

    status = exit_status(lines)
    if options.readme and status:
        print(f"{options.readme} was not written: a verdict is not as recorded.", file=sys.stderr)
    elif options.readme:
        introduction = README.read_text("utf-8").partition(LEDGER_HEADING)[0]
        with atomic_output(options.readme) as file:
            file.write(introduction + markdown(lines))
    return status


if __name__ == "__main__":
    if isinstance(sys.stdout, io.TextIOWrapper):  # a console may have no Greek letters
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        sys.exit(main())
    except KeyboardInterrupt:
        sys.exit(130)
    except BrokenPipeError:  # the reader left early, so the ledger is not finished
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(3)
