"""The cases, and the public strategies."""

import math
from fractions import Fraction
from itertools import product
from random import Random

import pytest
from auditing import implementations as code
from hypothesis import find, given, settings

import closedtest
from closedtest import strategies
from closedtest.auditing.case import Domain, ranks
from closedtest.auditing.generation import drawn
from closedtest.auditing.generation.systematic import systematic_cases
from closedtest.procedures.table import PROCEDURES


@pytest.mark.parametrize("name", ["whp", "wap"])
def test_three_hypotheses_get_every_ordering_and_every_side_of_every_step(name):
    orderings, sides = set(), set()
    for case in systematic_cases(Domain(PROCEDURES[name]), 3, Random(0)):
        p, w, alpha = case.exact_p, case.exact_weights, Fraction(repr(case.alpha))
        orderings.add((ranks(p), ranks([x / y for x, y in zip(p, w, strict=True)])))
        steps = code.steps(p, w, key=p.__getitem__ if name == "wap" else None)
        sides.add(tuple((value > alpha) - (value < alpha) for _, value in steps))
    assert len(orderings) == 13 * 13
    assert sides == set(product((-1, 0, 1), repeat=3))


def test_the_default_audit_is_broad():
    result = closedtest.audit(code.whp, procedure="whp", budget=600)
    assert (result.verdict, result.cases) == ("holds", 6000)
    assert list(result.coverage["by_m"]) == list(range(1, 13))
    assert all(result.coverage["features"].values())
    assert result.coverage["orderings"][3] == {"seen": 169, "of": 169}


def test_hypothesis_draws_the_same_cases_from_the_same_seed():
    def draw(seed):
        with drawn.drawn_cases(Domain(PROCEDURES["graph-simes"]), seed, 20) as cases:
            return list(cases)

    assert draw(1) == draw(1) != draw(2)


@settings(max_examples=30)
@given(strategies.inputs("graph-bonferroni", max_m=5))
def test_strategies_draw_valid_inputs(x):
    assert math.isclose(sum(x["weights"]), 1)
    expected = closedtest.verify(**x, procedure="graph-bonferroni").adjusted
    assert code.graph(x["p"], x["weights"], x["transitions"]) == pytest.approx(expected)


def test_strategies_find_a_fault_and_keep_to_the_domain():
    x = find(strategies.inputs("whp"), lambda x: 0 in x["weights"])
    assert len(x["p"]) == 2
    given(strategies.inputs("wap"))(lambda x: None if all(x["weights"]) else pytest.fail())()
