"""The vectorised procedures against the exact closure."""

from fractions import Fraction

import numpy as np
import pytest

from closedtest.closure.reference import reference_closure
from closedtest.model.graph_input import make_graph
from closedtest.model.numbers import exact
from closedtest.procedures.table import PROCEDURES
from closedtest.simulating.decisions import decide, share_table

GRAPH, _ = make_graph(
    ["0.5", "0.4", 0, 0],
    [[0, "1-eps", "eps", 0], ["1-eps", 0, 0, "eps"], [0, 0, 0, "0.5"], ["1/3", 0, "2/3", 0]],
)


@pytest.mark.parametrize("name", PROCEDURES)
@pytest.mark.parametrize("weights", ["equal", "large", "small", "some zero"])
def test_every_procedure_decides_as_its_closure(name, weights):
    procedure = PROCEDURES[name]
    random = np.random.default_rng(5)
    shape = (15 if procedure.needs_graph else 100, 4)
    # Few distinct values, so that ties and zeros occur, and none is on a threshold.
    p = random.choice([0, *random.uniform(0, 0.06, 12), 0.5, 1], shape)
    w = np.ones(shape) if weights == "equal" else random.uniform(1, 9, shape)
    if weights == "small":
        w /= 40
    if weights == "some zero" and not procedure.needs_positive_weights:
        w[:, 1:] *= random.random((shape[0], 3)) < 0.6

    got = decide(procedure, p, w, 0.05, share_table(GRAPH))

    designs = [procedure.design([exact(x) for x in row], GRAPH) for row in w]
    expected = [
        list(reference_closure(design, [exact(x) for x in row]).rejected(Fraction(1, 20)))
        for design, row in zip(designs, p, strict=True)
    ]
    assert got.tolist() == expected
    assert 0 < got.mean() < 1
