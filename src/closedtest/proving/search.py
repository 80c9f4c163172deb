"""A search for a counterexample, for when a proof is out of reach. It can refute, but not prove."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import chain, islice
from random import Random

from closedtest.proving.budget import Budget
from closedtest.proving.claims.table import Claim
from closedtest.proving.decimals import shortened
from closedtest.proving.question import Question
from closedtest.proving.replay import ROUNDING, Case, Finding, judged

_WEIGHTS = (1, 1, 2, 3, 5, 10)


@dataclass
class Search:
    claim: Claim
    question: Question
    tried: int = 0
    raises_at_zero: str | None = None

    def run(self, budget: Budget, count: int, first: list[Case]) -> tuple[Case, Finding] | None:
        for case in islice(chain(first, self._cases()), count):
            budget.check()
            finding = self._finding(case, budget)
            self.tried += 1
            if finding:
                case = shortened(case, lambda other: self._finding(other, budget) is not None)
                if finding := self._finding(case, budget):
                    return case, finding
        return None

    def _finding(self, case: Case, budget: Budget) -> Finding | None:
        """The code may use floats, so a failure counts only if it is not one of rounding."""
        finding = judged(self.claim.judge, self.question, case)
        budget.check()  # code that was stopped from outside seems to have raised
        if finding and finding.kind == "raises" and 0 in (*case.p, *case.lowered):
            # Every test with a logarithm does. That is told, but must not hide a real answer.
            self.raises_at_zero = self.raises_at_zero or finding.sentence
            return None
        nearby = (judged(self.claim.judge, self.question, each) for each in neighbours(case))
        is_firm = all(each and not each.is_tiny for each in chain([finding], nearby))
        return finding if is_firm else None

    def _cases(self) -> Iterator[Case]:
        chance = Random(0)
        while True:
            case = self._case(chance)
            yield self.claim.vary(case, self._case(chance), chance) if self.claim.vary else case

    def _case(self, chance: Random) -> Case:
        m, alpha = self.question.m, self.question.alpha
        weights = self.question.weights or tuple(map(Fraction, chance.choices(_WEIGHTS, k=m)))
        # Decisions turn near alpha, or near a share of it.
        reach = chance.choice((alpha / 2, alpha, 3 * alpha / 2, 4 * alpha))
        p: list[Fraction] = []
        for _ in range(m):
            draw = Fraction(chance.randint(1, 1000), 1000)
            tie = chance.choice(p) if p else draw
            choices = (reach * draw, alpha * draw**3, draw, tie, Fraction(0), Fraction(1))
            p.append(min(chance.choices(choices, (24, 5, 5, 5, 1, 1))[0], Fraction(1)))
        return Case(tuple(p), weights)


def neighbours(case: Case) -> Iterator[Case]:
    """The case with all its p-values a little higher, and a little lower."""
    return (_scaled(case, 1 + step) for step in (ROUNDING, -ROUNDING))


def _scaled(case: Case, factor: Fraction) -> Case:
    p, lowered = (tuple(min(x * factor, Fraction(1)) for x in v) for v in (case.p, case.lowered))
    return replace(case, p=p, lowered=lowered)
