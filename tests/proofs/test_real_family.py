from z3 import Implies

from proofs import axioms, real_family
from proofs.axioms import RAW, S, T, for_all, i, j, member, weight
from proofs.claims.foundations import fits
from proofs.ledger import HOLDS, REFUTED
from proofs.real_family import RealFamily
from proofs.shipped import numbers

P, W = numbers("0.01 0.014 0.3"), numbers("1 2 3")  # Example 3.2


def test_formulas_take_the_papers_values():
    family = RealFamily(P, W)
    assert family.values(i, axioms.WEIGHTED.step_down(i)) == [True, True, False]
    assert family.values(i, RAW.step_down(i)) == [False, False, False]


def test_a_false_formula_is_not_satisfied():
    family = RealFamily(P, W)
    assert family.satisfies(for_all([i, j], Implies(RAW.upto(i, j), member(j, RAW.tail(i)))))
    assert not family.satisfies(for_all([i, j], Implies(RAW.upto(i, j), member(i, RAW.tail(j)))))
    assert not family.satisfies(
        for_all([S, T], Implies(weight(S) <= weight(T), axioms.subset(S, T)))
    )


def test_a_wrong_order_breaks_an_axiom(monkeypatch):
    assert fits(P, W).verdict == HOLDS
    monkeypatch.setattr(real_family, "order", lambda procedure, p, w: [0, 1, 2])
    outcome = fits(P, W)
    assert outcome.verdict == REFUTED
    assert "a smaller p/w passes too" in outcome.found
