"""The verdicts on validity. Only proved bounds and exact counts decide one."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from closedtest.closure.enumerate import exact_closure
from closedtest.model.display import counted, spelled
from closedtest.model.errors import InputError
from closedtest.model.verdict import Check, Counterexample, Verdict
from closedtest.procedures.procedure import Design
from closedtest.proving.budget import Budget, Undecided
from closedtest.proving.question import Question
from closedtest.proving.size.result import Intersection, Point, Probability, described, proved

DEPENDENCES = {"independent": "under independence", "any": "under any dependence"}
_REPLAY_SECONDS = 1


@dataclass(frozen=True)
class Judge:
    """Turns the measured intersections into checks."""

    question: Question
    design: Design
    found: Sequence[Intersection]

    def checks(self, required: str) -> list[Check]:
        """Validity under each dependence, and a finding if the test raised an exception."""
        checks = [replace(self._validity(each), required=each == required) for each in DEPENDENCES]
        for each in self.found:
            if failure := each.measurement.failure:
                example = self._example(each, failure.p, {"error": failure.error})
                claim, scope = "the local test gives an answer", f"at {self._name(each)}"
                return [*checks, Check(claim, Verdict.REFUTED, scope, example, failure.error)]
        return checks

    def _validity(self, dependence: str) -> Check:
        alpha = self.question.alpha
        claim = f"valid {DEPENDENCES[dependence]}"
        tests = "the global test"
        if len(self.found) > 1:
            tests = f"all {counted(len(self.found), 'intersection')}"
        design = "this graph" if self.question.graph else "these weights"
        scope = f"{tests}; {design}; alpha = {spelled(alpha)}; uniform p-values"

        for each in sorted(self.found, key=lambda each: -proved(_size(each, dependence)).low):
            if example := self._too_large(each, dependence):
                probability = described(example.details["probability"], alpha)
                evidence = (
                    f"{self._name(each)} is rejected with probability at least {probability}."
                )
                if example.details["dependence"] == "lattice":
                    scope = scope.replace("uniform", "valid discrete")
                return Check(claim, Verdict.REFUTED, scope, example, evidence)
        unsettled = [each for each in self.found if proved(_size(each, dependence)).high > alpha]
        if not unsettled:
            return Check(claim, Verdict.HOLDS, scope)
        size = described(_size(unsettled[0], dependence), alpha)
        evidence = f"The size at {self._name(unsettled[0])} is {size}, which proves neither."
        return Check(claim, Verdict.UNDECIDED, scope, evidence=evidence)

    def _too_large(self, each: Intersection, dependence: str) -> Counterexample | None:
        """A distribution under which the test rejects too often, with one input that it rejects."""
        own, p = each.measurement, each.measurement.rejected_at
        details: dict[str, Any] = {"dependence": "independent"}
        probability = proved(_size(each, dependence)).low
        if dependence == "any" and own.lattice:
            details = {"dependence": "lattice", "lattice": own.lattice}
            probability = Fraction(own.lattice.rejections, own.lattice.points)
            p = own.lattice.rejected_at
        elif dependence == "any" and own.distribution:
            details = {"dependence": "distribution", "distribution": own.distribution}
            p = own.distribution[0].middle
        if probability <= self.question.alpha or not p:
            return None
        example = self._example(each, p, details | {"probability": probability})
        return replace(example, details={**example.details, **self._closure_at(example.p)})

    def _closure_at(self, p: Point) -> dict[str, Any]:
        try:
            closure = Budget(_REPLAY_SECONDS).run(lambda: exact_closure(self.design, p))
        except (InputError, Undecided):  # the test may be written for this one intersection
            return {}
        adjusted = {} if self.design.decides else {"expected_adjusted": closure.adjusted}
        return adjusted | {"expected_rejected": closure.rejected(self.question.alpha)}

    def _example(self, each: Intersection, p: Point, details: dict[str, Any]) -> Counterexample:
        question = self.question
        # Outside the intersection the nulls are false. A member with no share is never looked at.
        given = dict.fromkeys(each.members, Fraction(1)) | dict(zip(each.tested, p, strict=True))
        family = tuple(given.get(i, Fraction(0)) for i in range(question.m))
        head = {
            "procedure": question.procedure.name,
            "ties": question.ties,
            "intersection": question.named(each.members),
            "tested": question.named(each.tested),
        }
        edges = question.graph.transitions if question.graph else None
        return Counterexample(family, question.weights or (), question.alpha, edges, head | details)

    def _name(self, each: Intersection) -> str:
        return self.question.listed(each.members)


def _size(each: Intersection, dependence: str) -> Probability:
    return each.measurement.worst_case if dependence == "any" else each.measurement.independent
