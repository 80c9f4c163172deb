"""What `verify` returns."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from rich.cells import cell_len

from closedtest.closure import queries
from closedtest.model.columns import fitted, table
from closedtest.model.display import brief, rounded, spelled
from closedtest.model.errors import InputError, printable, quoted
from closedtest.model.graph import Graph
from closedtest.model.numbers import fraction
from closedtest.model.ranges import Range
from closedtest.model.verdict import Check, Verdict, overall
from closedtest.procedures.graph_algorithm import Step
from closedtest.verifying.inputs import Run, positions

_WIDTH = 80
_SHORTEST_NAME = 16
_LONGEST_NUMBER = 20
_DECISIONS = {True: "rejected", False: "-", None: "undecided"}


@dataclass(frozen=True)
class Hypothesis:
    """Where a raw p-value is a range, `p` and `adjusted` are upper bounds."""

    name: str
    p: Fraction
    weight: Fraction
    adjusted: Fraction | None  # None if the local test only decides
    rejected: bool | None  # None if it depends on where in a range a p-value lies
    witness: tuple[str, ...]
    reason: str | None  # why it is not rejected
    p_range: Range | None
    adjusted_range: Range | None


@dataclass(frozen=True)
class Intersection:
    """What closed testing says of a set of hypotheses."""

    members: tuple[str, ...]
    local_p: Fraction | None  # None if the local test only decides
    closed_p: Fraction | None
    rejected: bool
    false_at_least: int  # with confidence 1 - alpha, for all sets at once


@dataclass(frozen=True, repr=False)
class ProcedureResult:
    """The closure of one procedure, and its cross-checks."""

    procedure: str
    intersections: int
    hypotheses: tuple[Hypothesis, ...]
    checks: tuple[Check, ...]
    steps: tuple[Step, ...]
    run: Run = field(compare=False)

    @property
    def adjusted(self) -> tuple[Fraction | None, ...]:
        return tuple(hypothesis.adjusted for hypothesis in self.hypotheses)

    @property
    def rejected(self) -> tuple[bool | None, ...]:
        return tuple(hypothesis.rejected for hypothesis in self.hypotheses)

    @property
    def verdict(self) -> Verdict:
        return overall(check.verdict for check in self.checks if check.required)

    def intersection(self, names: Iterable[str] | str) -> Intersection:
        """A set's local and closed p-value, and the lower bound on its false hypotheses."""
        run, p = self.run, self.run.family.p
        members = positions(run.family, names, "intersection")
        if run.family.has_ranges:
            raise InputError("An intersection's p-values need exact raw p-values, not ranges.")
        local, closed = run.design.local_p(p, members), queries.closed_p(run.design, p, members)
        decides = run.design.decides
        return Intersection(
            run.named(members),
            None if decides else min(fraction(local), Fraction(1)),
            None if decides else min(closed, Fraction(1)),
            closed <= run.alpha,
            queries.false_at_least(run.design, p, run.alpha, members),
        )

    def __repr__(self) -> str:
        return _summary([self], self.verdict)


@dataclass(frozen=True, repr=False)
class Verification:
    """One result for each procedure: `verification["wap"]`. The shorthands give the first's."""

    alpha: Fraction
    results: tuple[ProcedureResult, ...]
    notes: tuple[str, ...]
    matches: tuple[str, ...] | None  # the built-in procedures that a reported column fits
    graph: Graph | None
    reported: tuple[str, ...] | None = None  # that column, as it was printed

    @property
    def verdict(self) -> Verdict:
        return overall(result.verdict for result in self.results)

    @property
    def adjusted(self) -> tuple[Fraction | None, ...]:
        return self.results[0].adjusted

    @property
    def rejected(self) -> tuple[bool | None, ...]:
        return self.results[0].rejected

    @property
    def hypotheses(self) -> tuple[Hypothesis, ...]:
        return self.results[0].hypotheses

    @property
    def checks(self) -> tuple[Check, ...]:
        return self.results[0].checks

    def intersection(self, names: Iterable[str] | str) -> Intersection:
        return self.results[0].intersection(names)

    def __getitem__(self, procedure: str) -> ProcedureResult:
        for result in self.results:
            if result.procedure == procedure:
                return result
        raise KeyError(f"{quoted(procedure)} was not run")

    def __repr__(self) -> str:
        notes = [f"Note: {printable(note)}" for note in self.notes]
        return "\n".join([_summary(self.results, self.verdict), *notes])


def _summary(results: Sequence[ProcedureResult], verdict: Verdict) -> str:
    alpha = spelled(results[0].run.alpha)
    lines = [side_by_side(results), f"alpha = {alpha}. Checks on this family: {verdict}."]
    for result in results:
        lines += [
            f"{check.claim} ({result.procedure}): {check.verdict}. {printable(check.evidence)}"
            for check in result.checks
            if check.required and check.verdict != Verdict.HOLDS
        ]
        if not (assumption := result.run.procedure.assumption).startswith("any"):
            lines.append(f"Assumption ({printable(result.procedure)}): {printable(assumption)}.")
    return "\n".join(lines)


def side_by_side(results: Sequence[ProcedureResult]) -> str:
    """The paper's table: as many procedures as fit in 80 columns, then the next ones."""
    alpha, family = results[0].run.alpha, results[0].run.family
    head = [
        ["p", *(_raw(p, alpha) for p in family.ranges)],
        ["weight", *map(brief, family.weights)],
    ]
    names = ["hypothesis", *map(printable, family.names)]
    room = _WIDTH - min(_width([names]), _SHORTEST_NAME + 2) + 2
    pages = [list(head)]
    for result in results:
        cells = [[_adjusted(h, alpha), _DECISIONS[h.rejected]] for h in result.hypotheses]
        column = [result.procedure, *table(cells).split("\n")]
        if len(pages[-1]) > len(head) and _width([*pages[-1], column]) > room:
            pages.append(list(head))
        pages[-1].append(column)
    return "\n\n".join(_page(names, columns) for columns in pages)


def _page(names: list[str], columns: list[list[str]]) -> str:
    room = max(_WIDTH - _width(columns), _SHORTEST_NAME)
    return table(list(zip([names[0], *fitted(names[1:], room)], *columns, strict=True)))


def _width(columns: Iterable[Sequence[str]]) -> int:
    return sum(max(map(cell_len, column)) + 2 for column in columns)


def _short(text: str, past_alpha: Fraction) -> str:
    """A number that takes too many digits to tell from alpha is given by its distance from it."""
    if len(text) <= _LONGEST_NUMBER:
        return text
    if not past_alpha:
        return "alpha"
    return f"alpha{'+' if past_alpha > 0 else '-'}{rounded(abs(past_alpha))}"


def _raw(p: Range, alpha: Fraction) -> str:
    return _short(brief(p.high, alpha), p.high - alpha) if p.is_point else str(p)


def _adjusted(hypothesis: Hypothesis, alpha: Fraction) -> str:
    if hypothesis.adjusted is None:
        return "n/a"
    if hypothesis.adjusted_range is None:
        return _short(rounded(hypothesis.adjusted, alpha), hypothesis.adjusted - alpha)
    low, high = hypothesis.adjusted_range
    shown = rounded(high, alpha, side=1)
    return f"<={shown}" if low == 0 else f"{rounded(low, alpha, side=-1)}..{shown}"
