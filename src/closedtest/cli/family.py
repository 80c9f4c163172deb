"""A family without p-values, from --weights and --graph."""

from pathlib import Path
from typing import Any

from closedtest.cli import common
from closedtest.model.errors import InputError


def family_options(weights: str | None, graph: Path | None) -> tuple[dict[str, Any], Any]:
    """The keyword arguments that fix the family, and where its graph came from."""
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
    return family, {"file": str(graph), "sha256": file.sha256}
