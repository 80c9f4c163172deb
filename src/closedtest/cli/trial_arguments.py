"""One trial, from a file, a graph file and the values typed on the command line."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from closedtest.cli.common import split_list
from closedtest.files.trial import Trial
from closedtest.model.errors import InputError, quoted
from closedtest.model.family import exact_weights
from closedtest.model.numbers import exact_alpha
from closedtest.model.recorded_file import recorded_file


class Column(list[str]):
    """Cells with their heading, which tells a column of 1s and 0s from adjusted p-values."""

    def __init__(self, cells: Iterable[str], name: str) -> None:
        super().__init__(cells)
        self.name = name


@dataclass
class TrialArguments:
    """What `verify` is called with, and where it came from."""

    p: Sequence[str]
    names: Sequence[str] | None = None
    weights: Sequence[str] | None = None
    transitions: Any = None
    reported: Sequence[str] | None = None
    alpha: str | None = None
    notes: list[str] = field(default_factory=list)
    files: list[dict[str, str]] = field(default_factory=list)

    @classmethod
    def from_file(cls, trial: Trial, heading: str | None) -> "TrialArguments":
        reported = None if trial.reported is None else Column(trial.reported, heading or "")
        found = cls(trial.p, trial.names, trial.weights, trial.transitions, reported, trial.alpha)
        found.notes += trial.notes
        found.add_file("trial", trial.source, trial.sha256)
        return found

    def add_file(self, role: str, name: str, sha256: str | None = None) -> None:
        self.files.append(recorded_file(role, name, sha256))

    def override(self, names: str | None, weights: str | None, alpha: str | None) -> None:
        """Typed values take the place of the file's, with a note."""
        if names is not None:
            if self.names is not None:
                self.notes.append("--names was used in place of the file's names, row by row.")
            self.names = [name.strip() for name in names.split(",")]
        if weights is not None:
            if self.weights is not None:
                self.notes.append("--weights was used in place of the file's weights.")
            self.weights = split_list(weights, "--weights")
        if alpha is not None:
            if self.alpha is not None and exact_alpha(alpha) != exact_alpha(self.alpha):
                self.notes.append(f"--alpha was used in place of the file's {self.alpha}.")
            self.alpha = alpha

    def add_graph(self, path: Path, *, typed_weights: bool, typed_alpha: bool) -> None:
        from closedtest.files.graphs import read_graph

        if self.transitions is not None:
            raise InputError("The trial's file has a graph of its own. Leave out --graph.")
        graph = read_graph(path, self.names)
        if len(graph.transitions) != len(self.p):
            raise InputError(
                f"{path}: the graph has {len(graph.transitions)} hypotheses, "
                f"but there are {len(self.p)} p-values."
            )
        self.names, self.transitions = self.names or graph.names, graph.transitions
        self.notes += graph.notes
        self.add_file("graph", str(path), graph.sha256)
        if self.alpha is None:
            self.alpha = graph.alpha
        elif graph.alpha is not None and exact_alpha(graph.alpha) != exact_alpha(self.alpha):
            if not typed_alpha:
                raise InputError(
                    f"The trial's alpha is {self.alpha}, and the graph's {graph.alpha}. "
                    "Choose with --alpha."
                )
            self.notes.append(f"--alpha was used in place of the graph's {graph.alpha}.")
        if graph.weights is None:
            return
        if typed_weights:
            self.notes.append("--weights was used in place of the graph's weights.")
        elif self.weights is None or _proportional(self.weights, graph.weights):
            self.weights = graph.weights
        else:
            raise InputError(
                f"The trial's weights, {quoted(', '.join(self.weights))}, are not the graph's, "
                f"{quoted(', '.join(graph.weights))}. Use --weight-column none to take the graph's."
            )


def _proportional(first: Sequence[str], second: Sequence[str]) -> bool:
    a, b = exact_weights(first), exact_weights(second)
    return all(x * sum(b) == y * sum(a) for x, y in zip(a, b, strict=True))
