"""Both the closure and the shortcuts against graphicalMCP and R."""

import json
from pathlib import Path

import pytest

from closedtest.closure.reference import reference_closure
from closedtest.model.graph_input import make_graph
from closedtest.model.numbers import exact
from closedtest.procedures.table import PROCEDURES

CASES = json.loads((Path(__file__).parents[1] / "data/peer-results.json").read_text())["cases"]


@pytest.mark.parametrize("case", CASES)
def test_peer_results(case):
    p = [exact(x) for x in case["p"]]
    graph, _ = make_graph(case["weights"], case["transitions"])
    for name, expected in case["adjusted"].items():
        procedure = PROCEDURES[name]
        design = procedure.design([exact(1)] * len(p), graph)
        adjusted = reference_closure(design, p).adjusted
        assert [float(x) for x in adjusted] == pytest.approx(expected, abs=1e-9)
        if procedure.shortcut:
            assert tuple(procedure.shortcut(p, design.weighting)) == adjusted
