"""Findings: each fault shrunk, replayed in a fresh state, and checked by the reference closure."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from closedtest.auditing.answer import Value
from closedtest.auditing.candidates.base import Candidate
from closedtest.auditing.case import Case, Domain, meant
from closedtest.auditing.diagnosis.fault import Fault
from closedtest.auditing.diagnosis.shrink import complexity, shrink
from closedtest.auditing.judge import Judge, Trial
from closedtest.auditing.kinds import EXPLANATIONS, Kind
from closedtest.auditing.result import Finding
from closedtest.closure.reference import reference_closure
from closedtest.model.display import counted, ratio
from closedtest.model.family import default_names
from closedtest.model.graph import Graph
from closedtest.model.verdict import Counterexample

_SHRINK_SECONDS = 4.0
_QUICK_TIMEOUT = 0.5
_STATE_PROBES = 6
_SHOWN_HISTORY = 3


@dataclass(frozen=True)
class Reporter:
    candidate: Candidate | None  # None: the answers came from a file, so nothing can be rerun
    judge: Judge
    domain: Domain
    strict: bool

    def finding(self, fault: Fault) -> Finding:
        trial = min(fault.trials, key=lambda trial: complexity(trial.case))
        if self.candidate is None:
            return self._finding(fault, trial, replayed=False)
        if fault.kind == Kind.TIMEOUT:
            return self._finding(fault, self._smaller_hang(trial), replayed=True)
        deadline = time.monotonic() + _SHRINK_SECONDS
        run = lambda cases: self._run(cases, deadline)  # noqa: E731
        for case in (shrink(trial, fault.shows, run, self.domain, deadline).case, trial.case):
            if fault.shows(again := self._alone(case)):
                return self._finding(fault, again, replayed=True)
        return self._finding(fault, trial, replayed=False)

    def state_finding(self, trials: Sequence[Trial]) -> Finding | None:
        """Wrong answers that a fresh start does not repeat have no input to blame."""
        wrong = [k for k, trial in enumerate(trials) if trial.wrong]
        if self.candidate is None or not wrong:
            return None
        probes = wrong[:: -(-len(wrong) // _STATE_PROBES)]
        changed = (k for k in probes if not _same(self._alone(trials[k].case), trials[k]))
        if (k := next(changed, None)) is None:
            return None
        trial, history = self._with_history(trials[k], [t.case for t in trials[:k]])
        if history is None:
            evidence = "Asked again, it gave another answer."
        else:
            evidence = f"It gives this answer after {counted(len(history), 'other call')}, "
            evidence += "and another answer in a fresh start."
        fault = Fault(Kind.NOT_REPEATABLE, [trials[j] for j in wrong], lambda t: t.wrong, evidence)
        shown = history if history and len(history) <= _SHOWN_HISTORY else []
        return self._finding(fault, trial, replayed=history is not None, history=shown)

    def _with_history(self, trial: Trial, before: list[Case]) -> tuple[Trial, list[Case] | None]:
        """The fewest earlier calls that bring the wrong answer back, if any do."""
        assert self.candidate is not None
        deadline = time.monotonic() + _SHRINK_SECONDS
        suffixes = [before[-(2**n) :] for n in range(len(before).bit_length() + 1)]
        for history in (before[:1], *suffixes) if before else ():
            answers = self.candidate.ask_afresh([*history, trial.case], deadline)
            if len(answers) > len(history):
                again = self.judge.trial(trial.case, answers[-1])
                if again.wrong and _same(again, trial):
                    return again, history
        return trial, None

    def _run(self, cases: Sequence[Case], deadline: float) -> list[Trial]:
        assert self.candidate is not None
        return list(map(self.judge.trial, cases, self.candidate.ask(cases, deadline)))

    def _alone(self, case: Case) -> Trial:
        assert self.candidate is not None
        return self.judge.trial(case, self.candidate.ask_afresh([case])[0])

    def _smaller_hang(self, trial: Trial) -> Trial:
        """Shrink on a short leash, then confirm at the full time limit."""
        assert self.candidate is not None
        hangs = lambda trial: trial.symptom == Kind.TIMEOUT  # noqa: E731
        timeout, deadline = self.candidate.timeout, time.monotonic() + _SHRINK_SECONDS / 2
        self.candidate.timeout = min(timeout, _QUICK_TIMEOUT)
        case = shrink(trial, hangs, lambda c: self._run(c, deadline), self.domain, deadline).case
        self.candidate.timeout = timeout
        again = trial if case == trial.case else self._alone(case)
        return again if hangs(again) else trial

    def _finding(
        self, fault: Fault, trial: Trial, *, replayed: bool, history: Sequence[Case] = ()
    ) -> Finding:
        harmless = (Kind.PRINTS, Kind.TIMEOUT, *(() if self.strict else (Kind.ROUNDING,)))
        return Finding(
            kind=fault.kind,
            refutes=fault.kind not in harmless,
            explanation=EXPLANATIONS[fault.kind],
            evidence=fault.evidence,
            cases=len(fault.trials),
            counterexample=_counterexample(trial, self.judge, history),
            replayed=replayed,
            snippet=self.candidate and self.candidate.snippet([*history, trial.case]),
        )


def _same(again: Trial, trial: Trial) -> bool:
    if again.answer.failure or trial.answer.failure:
        return again.symptom in (trial.symptom, Kind.TIMEOUT)
    before, now = trial.answer, again.answer
    return (before.adjusted, before.rejected) == (now.adjusted, now.rejected)


def _counterexample(trial: Trial, judge: Judge, history: Sequence[Case]) -> Counterexample:
    """The expected side comes from the reference enumerator, under a tie rule that has a name."""
    case, answer = trial.case, trial.answer
    design = case.design(judge.procedure)
    closure = reference_closure(design, case.exact_p)
    shown = judge.against(closure, case, answer)
    if trial.wrong and not shown.wrong:
        raise AssertionError(f"The enumerators disagree at {case}.")
    names = default_names(case.m)
    details: dict[str, Any] = {
        "procedure": judge.procedure.name,
        "ties": judge.procedure.test.ties or "listed",
        "expected_adjusted": closure.adjusted,
        "expected_rejected": shown.expected,
        "got_adjusted": answer.adjusted and tuple(map(_text, answer.adjusted)),
        "got_rejected": answer.rejected,
        "hypothesis": names[shown.hypothesis],
        "witness": tuple(names[i] for i in closure.witnesses[shown.hypothesis]),
        "error": answer.message or None,
        "changed": answer.changed or None,
        "printed": answer.printed[-200:] or None,
        "earlier_calls": [earlier.inputs() for earlier in history],
    }
    example = Counterexample(case.exact_p, case.exact_weights, meant(case.alpha), details=details)
    if judge.procedure.needs_graph and isinstance(graph := design.weighting, Graph):
        return replace(example, weights=graph.weights, transitions=graph.transitions)
    return example


def _text(value: Value) -> str:
    return repr(value) if isinstance(value, float) else ratio(value)
