"""Lemmas, and the two solvers that must both prove each."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any, TypeAlias

import z3

from proofs.ledger import HOLDS, REFUTED, UNDECIDED, Outcome, together

Term: TypeAlias = Any  # a z3 formula, number, hypothesis or intersection
TIMEOUT_MS = 20_000  # for one query, which needs some milliseconds


@dataclass(frozen=True, eq=False)
class Lemma:
    """The named assumptions imply the conclusion."""

    name: str
    assumptions: Mapping[str, Term]
    conclusion: Term

    def negated(self, without: str | None = None) -> list[Term]:
        """Formulas that have a model exactly if the lemma is false."""
        kept = [formula for name, formula in self.assumptions.items() if name != without]
        return [*kept, z3.Not(self.conclusion)]


def smaller(x: Term, y: Term) -> Term:
    return z3.If(x <= y, x, y)


def larger(x: Term, y: Term) -> Term:
    return z3.If(x >= y, x, y)


def ask_z3(script: str) -> str:
    solver = z3.Solver(ctx=z3.Context())  # a new context: no query depends on an earlier one
    solver.set(timeout=TIMEOUT_MS)
    solver.from_string(script)
    return str(solver.check())


def ask_cvc5(script: str, strategy: str = "enum-inst") -> str:
    """The strategy is for quantifiers: by default, try their instances in turn."""
    try:
        import cvc5
    except ImportError:
        return "nothing (to install it: pip install cvc5)"
    solver = cvc5.Solver(cvc5.TermManager())
    solver.setOption("tlimit-per", str(TIMEOUT_MS))
    solver.setOption(strategy, "true")
    solver.setLogic("UFLRA" if "(forall" in script or "(exists" in script else "QF_NRA")
    parser = cvc5.InputParser(solver)
    parser.setStringInput(cvc5.InputLanguage.SMT_LIB_2_6, script, "lemma")
    while not (command := parser.nextCommand()).isNull():
        command.invoke(solver, parser.getSymbolManager())
    result = solver.checkSat()
    return "sat" if result.isSat() else "unsat" if result.isUnsat() else "unknown"


def _script(formulas: Iterable[Term]) -> str:
    writer = z3.Solver()
    writer.add(*formulas)
    return str(writer.sexpr())


def no_model(formulas: Iterable[Term], what: str) -> Outcome:
    """Holds only if both solvers say that the formulas cannot all be true."""
    script = _script(formulas)
    first, second = ask_z3(script), ask_cvc5(script)
    if first == second == "unsat":
        return Outcome(HOLDS)
    verdict = REFUTED if first == second == "sat" else UNDECIDED
    return Outcome(verdict, f"{what}: expected unsat; z3 said {first}, cvc5 said {second}.")


def has_model(formulas: Iterable[Term], what: str) -> Outcome:
    """Only cvc5 is asked: it searches for finite models, and z3 mostly gives up."""
    answer = ask_cvc5(_script(formulas), "finite-model-find")
    if answer == "sat":
        return Outcome(HOLDS)
    verdict = REFUTED if answer == "unsat" else UNDECIDED
    return Outcome(verdict, f"{what}: expected sat; cvc5 said {answer}.")


@cache
def _proved(lemma: Lemma) -> Outcome:
    model = has_model(lemma.assumptions.values(), f'The assumptions of "{lemma.name}"')
    if model.verdict != HOLDS:  # anything follows from a contradiction
        return Outcome(UNDECIDED, model.found)
    return no_model(lemma.negated(), f'"{lemma.name}"')


def proved(*lemmas: Lemma) -> Outcome:
    """Each lemma has no counterexample, and its assumptions can all be true at once."""
    return together(*map(_proved, lemmas))


def needs(lemma: Lemma, assumption: str) -> Outcome:
    """Without the assumption, the lemma has a counterexample."""
    return has_model(lemma.negated(assumption), f'"{lemma.name}" without "{assumption}"')
