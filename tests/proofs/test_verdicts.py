"""No path ends in "holds" unless it was earned."""

import sys

import pytest
from z3 import Real

from closedtest.simulating.result import Estimate
from proofs import __main__ as command
from proofs import solvers
from proofs.claims.simulation import positive
from proofs.ledger import (
    HOLDS,
    REFUTED,
    UNDECIDED,
    Claim,
    Outcome,
    counterexample,
    equal,
    example,
    together,
)
from proofs.solvers import Lemma, needs, proved

x = Real("x")


def true_lemma():
    return Lemma("true", {"needed": x > 1, "spare": x < 5}, x > 0)


def line(check, recorded=HOLDS):
    return Claim("Theorem 0", "A claim.", "a scope", "a method", recorded, check)


def test_a_true_lemma_holds_and_a_false_one_is_refuted():
    assert proved(true_lemma()).verdict == HOLDS
    assert proved(true_lemma(), Lemma("false", {"given": x > 0}, x > 1)).verdict == REFUTED


def test_nothing_is_proved_from_a_contradiction():
    assert proved(Lemma("vacuous", {"up": x > 1, "down": x < 0}, x == 7)).verdict == UNDECIDED


def test_a_spare_assumption_is_noticed():
    assert needs(true_lemma(), "needed").verdict == HOLDS
    assert needs(true_lemma(), "spare").verdict == REFUTED


@pytest.mark.parametrize("solver", ["ask_z3", "ask_cvc5"])
@pytest.mark.parametrize("answer", ["unknown", "sat"])
def test_one_solver_is_not_enough(monkeypatch, solver, answer):
    monkeypatch.setattr(solvers, solver, lambda *query: answer)
    assert proved(true_lemma()).verdict == UNDECIDED


def test_a_missing_cvc5_is_undecided(monkeypatch):
    monkeypatch.setitem(sys.modules, "cvc5", None)
    outcome = proved(true_lemma())
    assert outcome.verdict == UNDECIDED
    assert "pip install cvc5" in outcome.found


def test_an_empty_or_broken_check_is_undecided():
    assert together().verdict == proved().verdict == positive([]).verdict == UNDECIDED
    assert line(lambda: 1 / 0).run().verdict == UNDECIDED


def test_an_input_that_shows_nothing_decides_nothing():
    assert counterexample(False, "").verdict == example(False, "").verdict == UNDECIDED


def test_a_failed_part_is_named():
    outcome = together(equal("One", 1, 1), equal("Two", 3, 2), found="All is well.")
    assert outcome == Outcome(REFUTED, "Two: got 3, expected 2.")


@pytest.mark.parametrize(("value", "verdict"), [(5, HOLDS), (3, UNDECIDED), (-5, REFUTED)])
def test_a_trend_needs_every_difference_to_be_clear(value, verdict):
    assert positive([Estimate(9, 1), Estimate(value, 1)]).verdict == verdict


@pytest.mark.parametrize(
    ("computed", "recorded", "status"),
    [(HOLDS, HOLDS, 0), (REFUTED, REFUTED, 0), (HOLDS, REFUTED, 1), (UNDECIDED, HOLDS, 3)],
)
def test_the_computed_verdict_is_printed_and_compared(
    monkeypatch, capsys, tmp_path, computed, recorded, status
):
    only = line(lambda: Outcome(computed), recorded)
    monkeypatch.setattr(command, "defined_in", lambda section, kind: [only])
    assert command.main(["--readme", str(tmp_path / "README.md")]) == status
    assert f"{computed:<11}Theorem 0" in capsys.readouterr().out
    assert (tmp_path / "README.md").exists() == (status == 0)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["Table", "Lemma 9"], "no label starts with 'lemma 9'"),
        (["Table", "--readme"], "needs the whole ledger"),
        (["--readme", "no/such/folder/README.md"], "does not exist"),
    ],
)
def test_bad_arguments_are_refused(capsys, arguments, message):
    with pytest.raises(SystemExit) as stop:
        command.main(arguments)
    assert stop.value.code == 2
    assert message in capsys.readouterr().err
