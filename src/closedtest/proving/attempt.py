"""One claim, from its first path to its verdict."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

from closedtest.model.display import counted
from closedtest.model.verdict import Check, Counterexample, Verdict
from closedtest.proving.budget import Budget, OutOfTime, Undecided
from closedtest.proving.claims.monotonicity_condition import NotItsLevels
from closedtest.proving.claims.table import Claim
from closedtest.proving.decimals import shortened
from closedtest.proving.prover import Candidate, Prover
from closedtest.proving.question import Question
from closedtest.proving.replay import Case, Finding, counterexample, judged
from closedtest.proving.search import Search, neighbours
from closedtest.proving.smt import scripts
from closedtest.proving.terms import Space

_SEARCH_SHARE = 0.15  # of the time, kept back from the proof
_SEARCH_SECONDS = 20.0
_SEARCH_CASES = 2000
_GLANCE_FROM_M = 5  # from here on, a proof is slow enough for a few cases to be tried first
_GLANCE_INTERSECTIONS = 5000
_FLOAT_HINT = " So small a gap often comes from a float such as 1 / 3: write Fraction(1, 3)."


class Attempt:
    def __init__(
        self, claim: Claim, question: Question, *, smt: bool, progress: Callable[[int], None]
    ) -> None:
        self.claim, self.question = claim, question
        self.scripts: dict[str, str] = {}
        self._smt, self._progress = smt, progress
        self._prover: Prover | None = None

    @property
    def path_count(self) -> int:
        return self._prover.path_count if self._prover else 0

    def settle(self, seconds: float) -> Check:
        whole, reserve = Budget(seconds), min(_SEARCH_SHARE * seconds, _SEARCH_SECONDS)
        m = self.question.m
        if m >= _GLANCE_FROM_M and not self._smt:
            glance = Search(self.claim, self.question)
            if found := self._search(glance, reserve / 2, _GLANCE_INTERSECTIONS >> m):
                return self._refuted(*found)
        budget = Budget(whole.left - reserve)
        try:
            check, self.scripts = budget.run(partial(self._prove, budget), self._waiting)
        except NotItsLevels as stop:
            return self._check(Verdict.UNDECIDED, str(stop))
        except Undecided as stop:
            reason = self._reason(stop)
        else:
            return check
        search = Search(self.claim, self.question)
        if found := self._search(search, min(whole.left, _SEARCH_SECONDS), _SEARCH_CASES):
            return self._refuted(*found)
        reason += f" A search of {counted(search.tried, 'input')} found no counterexample."
        if search.raises_at_zero:
            reason += f" A p-value of 0 fails, though: {search.raises_at_zero}"
        return self._check(Verdict.UNDECIDED, reason)

    def _prove(self, budget: Budget) -> tuple[Check, dict[str, str]]:
        prover = self._prover = Prover(self.question, budget)
        try:
            shown = self.claim.prove(prover)
        except Candidate as candidate:
            check = self._replayed(candidate.case, prover.space)
        else:
            paths = counted(prover.path_count, "path")
            replayed = (
                "all" if prover.replay_count == prover.path_count else f"{prover.replay_count:,}"
            )
            check = self._check(Verdict.HOLDS, f"{shown} ({paths}, {replayed} replayed.)")
        return check, dict(scripts(prover, self.claim.name)) if self._smt else {}

    def _replayed(self, case: Case, space: Space) -> Check:
        judge = partial(judged, self.claim.judge, self.question)
        finding = judge(case)
        if finding is None:
            raise Undecided(
                "The solver found an input that the exact closure does not confirm: "
                "the claim may fail at irrational values only."
            )

        def fails_alike(other: Case) -> bool:
            again = judge(other)
            return again is not None and again.kind == finding.kind

        short = shortened(case, fails_alike)
        again = judge(short)
        case, shown = (short, again) if again else (case, finding)
        if space.has_long_constant and not all(map(fails_alike, neighbours(case))):
            shown = replace(shown, is_tiny=True)
        return self._refuted(case, shown)

    def _search(self, search: Search, seconds: float, count: int) -> tuple[Case, Finding] | None:
        prover, budget = self._prover, Budget(seconds)
        lost = (
            [prover.case(x.point) for x in prover.lost[: count // 2] if x.point] if prover else []
        )
        with suppress(OutOfTime):
            return budget.run(partial(search.run, budget, count, lost), self._waiting)
        return None

    def _reason(self, stop: Undecided) -> str:
        if self._prover and self._prover.lost:
            return str(self._prover.lost[0].lost)
        if isinstance(stop, OutOfTime):
            paths = counted(self.path_count, "path")
            return f"The time ran out after {paths}{stop.where}: see --timeout."
        return str(stop)

    def _refuted(self, case: Case, finding: Finding) -> Check:
        evidence = finding.sentence + _FLOAT_HINT * finding.is_tiny
        return self._check(Verdict.REFUTED, evidence, counterexample(self.question, case, finding))

    def _check(self, verdict: Verdict, evidence: str, found: Counterexample | None = None) -> Check:
        return Check(self.claim.name, verdict, self.question.scope, found, evidence)

    def _waiting(self) -> None:
        self._progress(self.path_count)
