"""Expected values are areas in the unit square, worked out from the definitions."""

from fractions import Fraction as F

import pytest

from proofs.distributions import ONE, ZERO, Piece, is_uniform, one_selected, rotation
from proofs.least_favourable import closure_fwer

ALPHA = F(1, 20)
INDEPENDENT = [Piece(ONE, [(ZERO, ONE)] * 2, independent=True)]


@pytest.mark.parametrize(
    ("procedure", "expected"),
    [
        ("whp", 1 - (1 - F(1, 80)) * (1 - F(3, 80))),
        # Each p-value is the smaller one and below its level c with probability c - c²/2.
        ("wap", sum(c - c**2 / 2 for c in (F(1, 80), F(3, 80)))),
    ],
)
def test_fwer_under_independence(procedure, expected):
    assert closure_fwer(procedure, [F(1), F(3)], (0, 1), INDEPENDENT, ALPHA) == expected


def test_the_papers_distribution_falls_short_at_uneven_weights():
    # Lost: the triangle 1/101 < P1 < P2 <= 5/101, where the density is 101/100.
    lost = F(4, 101) ** 2 / 2 * F(101, 100)
    w = [F(1), F(100)]
    assert closure_fwer("wap", w, (0, 1), one_selected(w, F(1, 101)), ALPHA) == ALPHA - lost


def test_p_values_that_cross_on_a_line():
    # (U, 1 - U) at α = 9/10: H1 is first and passes for U <= 9/100, and H2 for U > 1/2.
    opposed = [Piece(ONE, [(ZERO, ONE), (ONE, ZERO)], independent=False)]
    assert closure_fwer("wap", [F(1), F(9)], (0, 1), opposed, F(9, 10)) == F(59, 100)


def test_marginals_that_are_not_uniform_are_noticed():
    w = [F(1), F(2), F(3)]
    assert is_uniform(rotation(w))
    assert not is_uniform(rotation(w)[1:])
    assert not is_uniform([Piece(ONE, [(ZERO, ONE), (ZERO, F(99, 100))], independent=True)])
    assert not is_uniform(one_selected(w, F(1, 5)))  # its probabilities exceed 1
