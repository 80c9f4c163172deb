"""The checker confirms what the package produces, and says `undecided` beyond its reach."""

import json

import pytest
from checker.documents import NAMES, STORED, altered, forged, stored
from families import families, transitions
from hypothesis import given, settings
from hypothesis import strategies as st
from jsonschema import validate

import closedtest
from closedtest.procedures.table import PROCEDURES
from closedtest.views.verify_document import verify_document

TESTS = st.sampled_from(["bonferroni", "wap", "simes", "hochberg"])
TIES = st.sampled_from(["listed", "heavier-first", "lighter-first"])
BOUNDS = st.sampled_from(["<.0001", "<.02", "<.03", ">.01", ">.999"])
USER_CODE = """
def simes(p, w):
    return min(x / y for x, y in zip(p, w))

def decides(p, w, alpha):
    return min(x / y for x, y in zip(p, w)) <= alpha

def no_graph(p, weights, transitions):
    return p

def unchanged(p):
    return p
"""


def confirmed(p, **options):
    result = closedtest.verify(p, **options)
    exact = not any(isinstance(p_i, str) for p_i in p)
    names = [h.name for h in result.hypotheses][::2]
    answers = {r.procedure: [r.intersection(names)] if exact else [] for r in result.results}
    recheck = closedtest.recheck(verify_document(result, answers, []))
    assert (recheck.verdict, recheck.stored_verdict) == ("holds", result.verdict), recheck.reason


def drawn_options(data, procedure, w):
    options = {"procedure": procedure, "weights": w, "ties": data.draw(TIES)}
    options["require"] = data.draw(st.sampled_from([(), "all"]))
    if procedure in ("graph-bonferroni", "graph-simes") or data.draw(st.booleans()):
        options["transitions"] = data.draw(transitions(len(w), epsilon=data.draw(st.booleans())))
        total = sum(w) * data.draw(st.sampled_from([1, 1, 2]))
        options["weights"] = [w_i / total for w_i in w]
    return options


@pytest.mark.parametrize("procedure", PROCEDURES)
@settings(max_examples=40)
@given(data=st.data())
def test_every_procedure(procedure, data):
    p, w = data.draw(families(max_m=5, zero_weights=procedure != "wap"))
    confirmed(p, **drawn_options(data, procedure, w))


@settings(max_examples=200)
@given(st.sampled_from([None, *PROCEDURES]), families(max_m=4, zero_weights=False), st.data())
def test_ranges_groups_and_built_in_local_tests(procedure, family, data):
    p, w = family
    options = drawn_options(data, procedure, w)
    options["local_test"] = data.draw(st.none() | TESTS)
    members = data.draw(st.sets(st.sampled_from([f"H{i + 1}" for i in range(len(p))])))
    options["groups"] = [(sorted(members), data.draw(TESTS))] if members else None
    confirmed([data.draw(st.just(p_i) | BOUNDS) for p_i in p], **options)


@pytest.mark.parametrize("name", NAMES)
def test_stored_files_of_schema_1_are_confirmed(name, schema):
    validate(stored(name), schema)
    assert closedtest.recheck(STORED / f"{name}.json").verdict == "holds"


def test_the_stored_trial_is_table_2_and_no_field_has_gone(cli, data):
    old = stored("verify")
    values = [h["adjusted"] for h in old["results"][0]["hypotheses"]]
    assert " ".join(values) == "209/6000 299/6000 18/625 299/6000 63/1000 11/125"
    new = cli("verify", data / "tables/diabetes.csv", "--query", "H2,H4", "--json").json
    assert set(new) >= set(old)
    for before, after in zip(old["results"], new["results"], strict=True):
        assert set(after) >= set(before)
        assert set(after["hypotheses"][0]) >= set(before["hypotheses"][0])
        assert (after["steps"], after["queries"]) == (before["steps"], before["queries"])


def test_any_intersection_that_attains_the_value_is_a_witness(cli):
    document = cli("verify", "--p", ".01,.02", "--procedure", "holm", "--json").json
    for witness in (["H2"], ["H1", "H2"], ["H2", "H1"]):  # 0.02 alone, and 2 × 0.01
        changed = altered(document, "results.0.hypotheses.1.witness", witness)
        assert closedtest.recheck(changed).verdict == "holds"
    changed = altered(document, "results.0.hypotheses.0.witness", ["H2"])
    assert closedtest.recheck(changed).verdict == "refuted"


@pytest.fixture
def run_and_recheck(cli, schema, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.py").write_text(USER_CODE)
    edges = [[0, "1-eps", "eps"], ["1-eps", 0, "eps"], [1, 0, 0]]
    (tmp_path / "g.json").write_text(json.dumps({"weights": [0.5, 0.5, 0], "transitions": edges}))

    def run(command):
        first = cli(*command.split(), "--json")
        (tmp_path / "result.json").write_text(first.out)
        second = cli("recheck", "result.json", "--json")
        for document in (first.json, second.json):
            validate(document, schema)
        return first.json, second

    return run


@pytest.mark.parametrize(
    ("command", "own"),
    [
        ("verify --p .01,.02 --reported .02,.02", "holds"),
        ("verify --p .01,.02 --reported .02,.09", "refuted"),
        ("verify --p <.03,.5", "undecided"),
        ("verify --p .01,.,.02 --missing drop --reported .02,.,.02", "holds"),
        ("verify --p .01,.02,.03 --graph g.json --epsilon 1e-12", "holds"),
        ("audit --python mine.py:unchanged --procedure holm --cases 200", "refuted"),
        ("audit --python mine.py:no_graph --procedure graph-simes --cases 200", "refuted"),
        ("prove shortcut --procedure whp --m 2 --shortcut mine.py:unchanged", "refuted"),
        ("prove consonance --local-test simes --weights 1,1,1", "refuted"),
        ("prove dominates --procedure graph-bonferroni --graph g.json --against holm", "refuted"),
        ("size --procedure graph-simes --graph g.json", "refuted"),
        ("size --local-test hochberg --weights 1,2", "refuted"),
    ],
)
def test_fresh_documents_are_confirmed(run_and_recheck, command, own):
    _, run = run_and_recheck(command)
    assert (run.status, run.json["stored_verdict"]) == (0, own), run.json["reason"]


@pytest.mark.parametrize(
    ("command", "reason"),
    [
        ("verify --p .01,.02 --local-test mine.py:simes", "user's local test"),
        ("verify --p .01,.02 --procedure whp --local-test mine.py:decides", "user's local test"),
        ("verify --p <.01,.02 --group H1:mine.py:simes", "user's local test"),
        (f"verify --p {'.01,' * 16}.5 --procedure holm", "m = 17 is above the limit of 16"),
        (f"verify --p {'.01,' * 12}.5 --procedure fallback", "m = 13 is above the limit of 12"),
        ("prove dominates --local-test mine.py:simes --against hommel --m 2", "user's local test"),
        ("prove consonance --procedure whp --m 2", "no counterexample"),
        (
            "audit --python mine.py:unchanged --procedure holm --max-m 1 --cases 20",
            "no counterexample",
        ),
        ("size --procedure whp --m 2", "no counterexample"),
        ("simulate --effects 0,1 --replicates 20", "does not redo simulate"),
        ("procedures", "does not redo procedures"),
    ],
)
def test_what_cannot_be_redone_is_undecided(run_and_recheck, command, reason):
    document, run = run_and_recheck(command)
    assert (run.status, run.json["verdict"], run.json["stored_verdict"]) == (3, "undecided", None)
    assert reason in run.json["reason"]
    assert closedtest.recheck(document | {"scope": "all p"}).verdict == "refuted"


def test_a_very_long_number_is_undecided():
    document = altered(stored("verify"), "results.0.hypotheses.0.p", "1/" + "7" * 4001)
    result = closedtest.recheck(forged(document))
    assert (result.verdict, result.reason) == ("undecided", "a number has over 4,000 digits")
