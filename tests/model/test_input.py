"""Numbers and graphs, as users give them."""

import pickle
from decimal import Decimal
from fractions import Fraction as F

import numpy as np
import pandas as pd
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

from closedtest import InputError, verify, whp
from closedtest.model.display import rounded, spelled
from closedtest.model.epsilon import edge_text, parse_edge
from closedtest.model.graph_input import make_graph
from closedtest.model.numbers import exact


@pytest.mark.parametrize(
    "value",
    ["0.035", "3.5e-2", "7/200", 0.035, np.float32(0.035), Decimal("0.035"), sympy.Float(0.035)],
)
def test_a_number_is_what_it_spells(value):
    assert exact(value) == F(7, 200)


@pytest.mark.parametrize("value", ["", "abc", "1/0", float("nan"), float("inf"), True, None, 1j])
def test_what_is_no_number_is_refused(value):
    with pytest.raises(InputError):
        exact(value)


@given(st.fractions(0, 1), st.sampled_from([F(1, 20), F(1, 3)]), st.integers(1, 60))
def test_rounding_keeps_the_side(value, alpha, closeness):
    value = alpha + (value - alpha) / 10**closeness
    shown = F(rounded(value, alpha))
    assert (shown < alpha, shown > alpha) == (value < alpha, value > alpha)
    assert F(spelled(value)) == value


@pytest.mark.parametrize(
    ("text", "read"),
    [("1-eps", "1-eps"), ("\\epsilon", "eps"), ("(1-ε)/2", "1/2-1/2*eps"), ("2eps^2", "2*eps^2")],
)
def test_edges_with_epsilon(text, read):
    assert edge_text(parse_edge(text, "edge")) == read


@pytest.mark.parametrize("text", ["__import__('os').getcwd()", "1/eps", "eps^999999", "9**9**9"])
def test_an_edge_is_never_run(text):
    with pytest.raises(InputError, match="not an edge"):
        parse_edge(text, "edge")


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ([0.6, 0, 0.5], "sum to 1.1"),
        ([1, 0, "eps"], "sum to 1\\+eps"),
        ([0.5, 0, 0.5000001], "sum to 1.0000001"),
        ([0, 0.5, 0], "to itself"),
        (["-eps", 0, 0], "negative"),
        ([0, 0], "2 values"),
    ],
)
def test_an_invalid_row_is_named(row, words):
    with pytest.raises(InputError, match=f"row 2 .*{words}"):
        make_graph([1, 0, 0], [[0, 1, 0], row, [1, 0, 0]])


def test_a_sum_that_passes_one_from_printing_is_mended():
    sixth, two_thirds = "0.166666666666667", "0.666666666666667"
    graph, notes = make_graph([sixth, sixth, two_thirds], [[0] * 3] * 3)
    assert sum(graph.weights) == 1
    assert "from printing" in notes[0]


def test_named_transitions_are_matched_by_name():
    frame = pd.DataFrame([[0, 0.25], [1, 0]], index=["b", "a"], columns=["b", "a"])
    for edges in (frame, {"a": {"b": 1}, "b": {"a": "1/4"}}):
        assert make_graph([1, 0], edges, ["a", "b"])[0].transitions == ((0, 1), (F(1, 4), 0))


def test_a_closed_loop_passes_nothing_on():
    graph, _ = make_graph([0.5, 0.25, 0.25], [[0, 1, 0], [1, 0, 0], [0.5, 0.5, 0]])
    assert graph.shares((2,)) == [F(1, 4)]


def test_a_graph_with_epsilon_survives_pickling():
    graph, _ = make_graph([1, 0], [[0, "1-eps/3"], ["eps^2", 0]])
    assert pickle.loads(pickle.dumps(graph)) == graph


def test_series_line_up_by_index_when_only_one_was_sorted():
    frame = pd.DataFrame({"p": [0.3, 0.01, 0.014], "w": [3, 1, 2], "adj": [0.3, 0.042, 0.042]})
    ranked = frame.sort_values("p")
    assert whp(frame.p, ranked.w).adjusted == (F(3, 10), F(21, 500), F(21, 500))
    assert whp(ranked.p, frame.w).adjusted == (F(21, 500), F(21, 500), F(3, 10))
    for names in (None, ["A", "B", "C"]):
        result = verify(ranked.p, frame.w, names=names, procedure="whp", reported=frame.adj)
        assert result.verdict == "holds"


def test_an_empty_name_is_refused():
    with pytest.raises(InputError, match="Hypothesis 2 has an empty name"):
        verify([0.01, 0.02], names=["A", ""])


@pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")
@pytest.mark.parametrize("kind", [sympy.Matrix, np.matrix])
def test_a_matrix_is_read_by_rows(kind):
    graph, _ = make_graph([1, 0], kind([[0, 1], [0, 0]]))
    assert graph.transitions == ((0, 1), (0, 0))
