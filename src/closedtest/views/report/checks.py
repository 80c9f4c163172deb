"""Checks and their counterexamples."""

from collections.abc import Callable, Iterator, Sequence
from typing import TypeAlias

from closedtest.views.report.blocks import Block, Entry, Facts, Json, Note, Table
from closedtest.views.report.values import DECISIONS, braced, exact, fields, transitions_table

Column: TypeAlias = tuple[str, Sequence[str]]

_IN_TABLES = (
    *("p", "weights", "alpha", "transitions", "witness", "second", "against", "distribution"),
    *("expected_adjusted", "expected_rejected", "got_adjusted", "got_rejected"),
)


def deciding(checks: Sequence[Json], verdict: str) -> list[Json]:
    """The required checks that give a run its verdict."""
    return [check for check in checks if check["required"] and check["verdict"] == verdict]


def check_entries(
    checks: Sequence[Json], scope: str, example: Callable[[Json], Sequence[Block]]
) -> list[Block]:
    """The required checks, then the facts. A check states its scope unless it is `scope`."""
    blocks: list[Block] = []
    for required, note in (
        (True, "Required checks. These set the verdict."),
        (False, "Not required. These are facts, and do not affect the verdict."),
    ):
        if own := [check for check in checks if check["required"] == required]:
            blocks += [Note(note), *(_entry(check, scope, example) for check in own)]
    return blocks


def _entry(check: Json, scope: str, example: Callable[[Json], Sequence[Block]]) -> Entry:
    if check["scope"] == "not run":
        return Entry(
            "not run", check["claim"], _capitalised(check["evidence"].removeprefix("Not run: "))
        )
    own_scope = "" if check["scope"] == scope else check["scope"]
    blocks = example(check["counterexample"]) if check["counterexample"] else ()
    return Entry(check["verdict"], check["claim"], check["evidence"], own_scope, blocks)


def _capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def counterexample(example: Json, names: Sequence[str], tested: str = "Code") -> list[Block]:
    """The input beside each answer, all exact. `tested` names what gave the other answer."""
    columns = [*_inputs(example), *_closure(example, "Closure")]
    if example.get("got_adjusted"):
        # An audit holds what the code printed, which may be no number at all.
        texts = [exact(text) if "/" in text else text for text in example["got_adjusted"]]
        columns.append((f"{tested}: adjusted", texts))
    if example.get("got_rejected"):
        columns.append((f"{tested}: decision", [DECISIONS[f] for f in example["got_rejected"]]))
    if other := example.get("against"):
        columns += _closure(other, other["procedure"])
    blocks: list[Block] = [_table(names, columns)]
    if second := example.get("second"):
        blocks.append(Note("The second input:"))
        columns = [*_inputs(second), *_closure(second, "Closure")]
        blocks.append(_table(second.get("names", names), columns))
    if example.get("transitions"):
        blocks.append(transitions_table(names, example["transitions"]))
    facts = [("alpha", exact(example["alpha"])), ("witness", _witness(example, names))]
    return [*blocks, Facts([*facts, *fields(example, *_IN_TABLES, "procedure", "ties")])]


def _inputs(side: Json) -> Iterator[Column]:
    yield "p", list(map(exact, side["p"]))
    yield "Weight", list(map(exact, side["weights"]))


def _closure(side: Json, label: str) -> Iterator[Column]:
    if side.get("expected_adjusted"):
        yield f"{label}: adjusted", list(map(exact, side["expected_adjusted"]))
    if side.get("expected_rejected"):
        yield f"{label}: decision", [DECISIONS[flag] for flag in side["expected_rejected"]]


def _table(names: Sequence[str], columns: Sequence[Column]) -> Table:
    # Code may return too few values, or too many.
    cells = [[*values, *["missing"] * len(names)][: len(names)] for _, values in columns]
    extra = [
        f"{label} also has {', '.join(v[len(names) :])}." for label, v in columns if v[len(names) :]
    ]
    header = ["Hypothesis", *(label for label, _ in columns)]
    return Table(header, list(zip(names, *cells, strict=True)), " ".join(extra))


def _witness(example: Json, names: Sequence[str]) -> str | None:
    witness = example.get("witness")
    if not witness or isinstance(witness[0], str):
        return braced(witness) if witness else None
    return "; ".join(f"{braced(own)} for {name}" for name, own in zip(names, witness, strict=True))
