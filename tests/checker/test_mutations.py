"""Change every leaf of the stored documents, and list exactly which changes go unnoticed."""

import random
import re
from fractions import Fraction

import pytest
from checker.documents import NAMES, altered, forged, stored

import closedtest

# With a fresh checksum, the checker cannot know these. docs/certificate.md lists the same.
FREE_TEXT = "scope notes results.assumption results.hypotheses.reason"
FREE_TEXT += " results.checks.scope results.checks.evidence"
LABELS = "software files.role files.name files.sha256 reported matches"
LABELS += " transitions"  # where no procedure uses the graph
NOT_REDONE = "results.steps.transitions results.checks.required"
REPORTED_SIDE = " ".join(
    f"results.checks.counterexample.{field}"
    for field in ("weights", "transitions", "procedure", "ties", "got", "differs")
)


def leaves(node, path=""):
    if isinstance(node, dict | list) and node:
        for key, child in node.items() if isinstance(node, dict) else enumerate(node):
            yield from leaves(child, f"{path}.{key}".lstrip("."))
    else:
        yield path, node


def mutated(value, rng):
    if isinstance(value, bool):
        return not value
    if isinstance(value, int | float):
        return value + 1
    if isinstance(value, str) and re.fullmatch("[0-9]+(/[0-9]+)?", value):
        return str(abs(Fraction(value) - Fraction(1, rng.randrange(10**3, 10**30))))
    return value + "x" if isinstance(value, str) else ["x"]


def unnoticed(name, finish):
    document, rng, found = stored(name), random.Random(1), set()
    for path, value in leaves(document):
        changed = finish(altered(document, path, mutated(value, rng)))
        if changed != document and closedtest.recheck(changed).verdict != "refuted":
            found.add(re.sub(r"\.\d+|(?<=software).*", "", path))
    return found


@pytest.mark.parametrize("name", NAMES)
def test_only_the_versions_can_be_edited(name):
    assert unnoticed(name, lambda document: document) == {"software"}


def test_what_a_forger_of_the_checksum_can_change():
    found = unnoticed("verify", forged) | unnoticed("verify-graph", forged)
    assert found == set(f"{FREE_TEXT} {LABELS} {NOT_REDONE} {REPORTED_SIDE}".split())


@pytest.mark.parametrize("name", ["audit", "prove", "size"])
def test_a_forger_cannot_change_the_expected_side(name):
    found = unnoticed(name, forged)
    assert "scope" in found
    assert [path for path in found if re.search(r"\.(expected|witness|hypothesis)", path)] == []
