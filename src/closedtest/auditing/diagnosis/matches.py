"""Which built-in procedures the code agrees with, and in which order it takes WAP's ties."""

from collections.abc import Sequence
from dataclasses import replace

from closedtest.auditing.case import Case, ranks
from closedtest.auditing.diagnosis.fault import Fault
from closedtest.auditing.diagnosis.variants import Variant
from closedtest.auditing.judge import Judge, Trial
from closedtest.auditing.kinds import Kind
from closedtest.auditing.ties import RULES, Order, order_count, rule_order, tie_orders
from closedtest.model.display import counted
from closedtest.procedures.procedure import TIE_RULES, Procedure
from closedtest.procedures.table import PROCEDURES

BY_RANKS = "by-ranks"


def comparable(audited: Procedure, cases: Sequence[Case]) -> list[Procedure]:
    """The other built-in procedures that these cases are inputs to.

    At equal weights several coincide, so the plainer names, those without weights, come first.
    """
    equal = all(case.has_equal_weights for case in cases)
    others = [
        row
        for row in PROCEDURES.values()
        if row.name != audited.name and (audited.needs_graph or not row.needs_graph)
    ]
    return sorted(others, key=lambda row: equal and row.uses_weights)


def matching(trials: Sequence[Trial], judge: Judge, *, holds: bool) -> list[str]:
    """The procedures whose answer the code gave in every case that they are defined for."""
    names = {judge.procedure.name} if holds else set()
    smallest_first = sorted(trials, key=lambda trial: trial.case.m)
    for procedure in comparable(judge.procedure, [trial.case for trial in trials]):
        other = replace(judge, procedure=procedure, any_ties=True)
        own = [trial for trial in smallest_first if Variant(procedure).applies_to(trial.case)]
        if own and all(_agrees(trial, other) for trial in own):
            names.add(procedure.name)
    return [name for name in PROCEDURES if name in names]


def _agrees(trial: Trial, judge: Judge) -> bool:
    """The shortcut is quick. The closure settles any doubt, and the exact thresholds."""
    case, answer = trial.case, trial.answer
    if case.m > 2 and judge.agrees(case, answer, Variant(judge.procedure).adjusted(case)):
        return True
    return not answer.failure and not judge.trial(case, answer).wrong


def tie_rule(trials: Sequence[Trial], judge: Judge) -> tuple[str | None, Fault | None]:
    """The one rule behind the code's order of ties, or the fault that there is none."""
    tied = [t for t in trials if not t.answer.failure and not t.wrong and order_count(t.case) > 1]

    def misfits(rule: str) -> list[Trial]:
        return [t for t in tied if not judge.fits_order(t.case, t.answer, rule_order(t.case, rule))]

    unexplained = {rule: misfits(rule) for rule in RULES}
    if not any(unexplained.values()):
        return None, None
    for rule, left in unexplained.items():
        if not left:
            return rule, None
    if _follows_ranks(tied, judge):
        return BY_RANKS, None
    nearest = min(TIE_RULES, key=lambda rule: len(unexplained[rule]))
    evidence = (
        f"The nearest rule, {nearest}, fails in {len(unexplained[nearest]):,} of the "
        f"{counted(len(tied), 'case')} with ties."
    )
    return nearest, Fault(Kind.INCONSISTENT_TIES, unexplained[nearest], lambda t: t.wrong, evidence)


def _follows_ranks(tied: Sequence[Trial], judge: Judge) -> bool:
    """Whether the order depends on the ranks of the p-values alone, as an unstable sort's does."""
    possible: dict[tuple[int, ...], set[Order]] = {}
    for trial in tied:
        case = trial.case
        if any(case.p.count(end) > 1 for end in (0, 1)):
            continue  # not every order of those is tried
        fitting = {o for o in tie_orders(case) if judge.fits_order(case, trial.answer, o)}
        possible[ranks(case.p)] = fitting & possible.get(ranks(case.p), fitting)
    return all(possible.values())
