"""A family without p-values, from --weights and --graph, and the options that go with it."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from closedtest.cli import common
from closedtest.model.errors import InputError
from closedtest.model.numbers import DEFAULT_ALPHA

if TYPE_CHECKING:
    from closedtest.files.graphs import GraphFile

ProcedureName = Annotated[
    str | None, typer.Option("--procedure", metavar="NAME", help="A built-in procedure.")
]
Level = Annotated[
    str | None,
    typer.Option("--alpha", metavar="A", help="Significance level. Default: the graph's, or 0.05."),
]


def _family_options(
    weights: str | None, graph: Path | None
) -> tuple[dict[str, Any], "GraphFile | None"]:
    """The keyword arguments that fix the family, and the graph file as it was read."""
    given = None if weights is None else common.split_list(weights, "--weights")
    if graph is None:
        return {"weights": given}, None
    from closedtest.files.graphs import read_graph

    file = read_graph(graph)
    if given and file.weights:
        raise InputError(f"{graph} has weights of its own. Leave out --weights.")
    for note in file.notes:
        common.warn(note)
    family = {
        "weights": given or file.weights,
        "transitions": file.transitions,
        "names": file.names,
    }
    return family, file


def question_options(
    weights: str | None, graph: Path | None, alpha: str | None, **typed: str | None
) -> tuple[dict[str, Any], dict[str, Any]]:
    """The keyword arguments of `prove` or `size`, and the same as a document records them."""
    family, file = _family_options(weights, graph)
    if alpha is None and file:
        alpha = file.alpha
    options = {**typed, **family, "alpha": DEFAULT_ALPHA if alpha is None else alpha}
    return options, {**typed, "graph": file and {"file": str(graph), "sha256": file.sha256}}
