"""What a proof is about: the procedures, and the weights that it covers."""

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from numbers import Integral
from typing import Any, NamedTuple

from closedtest.model.display import braced, spelled
from closedtest.model.epsilon import limit
from closedtest.model.errors import InputError, quoted
from closedtest.model.family import aligned, default_names, exact_weights, labelled
from closedtest.model.graph import Graph, Members
from closedtest.model.graph_input import make_graph
from closedtest.model.numbers import exact_alpha
from closedtest.model.recorded_file import recorded_file
from closedtest.procedures.loading import load_function, loaded_from
from closedtest.procedures.local_tests import LOCAL_TESTS
from closedtest.procedures.procedure import Procedure
from closedtest.procedures.signature import Fitted, fit_signature
from closedtest.procedures.table import PROCEDURES, custom_procedure, find_procedure
from closedtest.procedures.user_test import find_local_test

MAX_M = 12

Code = Callable[..., Any] | str  # a function, FILE.py:FUNC or MODULE:FUNC


class Habits(NamedTuple):
    """What one ordinary input has shown of the user's shortcut."""

    takes_arrays: bool = False  # it fails on lists
    takes_floats: bool = False  # it fails on exact numbers
    roles: tuple[str, ...] = ()  # "rejected" or "adjusted", for each list that it returns


@dataclass(frozen=True)
class Question:
    procedure: Procedure
    names: tuple[str, ...]
    weights: tuple[Fraction, ...] | None  # None: all positive weights
    graph: Graph | None
    alpha: Fraction
    ties: str
    against: Procedure | None = None
    shortcut: Fitted | None = None  # the user's
    notes: tuple[str, ...] = ()
    files: tuple[Mapping[str, str], ...] = ()  # those of the user's code, as they were imported
    habits: Habits = field(default_factory=Habits)

    @property
    def m(self) -> int:
        return len(self.names)

    @property
    def scope(self) -> str:
        if self.weights is None:
            parts = [f"all p and all positive weights at m = {self.m}"]
        else:
            weights = ", ".join(map(spelled, self.weights))
            parts = [f"all p at m = {self.m}", f"weights {weights}"]
        if self.graph is not None:
            parts.append("the given graph" + " as eps falls to 0" * self.graph.has_epsilon)
        parts.append(f"alpha = {spelled(self.alpha)}")
        if any(procedure and procedure.test.ties for procedure in (self.procedure, self.against)):
            parts.append(f"ties {self.ties}")
        return "; ".join(parts)

    @property
    def code(self) -> list[Callable[..., Any] | None]:
        """The functions that a verdict is about."""
        tests = [each.test.function for each in (self.procedure, self.against) if each]
        return [*tests, self.shortcut]

    def named(self, members: Members) -> list[str]:
        return [self.names[i] for i in members]

    def listed(self, members: Members) -> str:
        return braced(self.named(members))


def make_question(
    *,
    procedure: str | None,
    local_test: Code | None,
    against: Code | None,
    shortcut: Code | None,
    m: int | None,
    weights: Any,
    transitions: Any,
    names: Sequence[str] | None,
    epsilon: object,
    alpha: object,
    ties: str,
) -> Question:
    """Check the user's options. This imports the user's files."""
    level = exact_alpha(alpha)
    labels = _names(m, weights, transitions, names)
    graph, notes, fixed = None, list[str](), None
    if transitions is not None:
        graph, notes = make_graph(weights, transitions, labels, epsilon)
        fixed = tuple(map(limit, graph.weights))
    elif epsilon is not None:
        raise InputError("--epsilon is a value for a graph's edges, and no graph was given.")
    elif weights is not None:
        fixed = exact_weights(weights)

    def closed(test: Code) -> Procedure:
        found = find_local_test(test, level)
        return custom_procedure(found, on_graph=graph is not None).with_ties(ties)

    if procedure is not None and local_test is None:
        subject = find_procedure(procedure, ties)
    elif local_test is not None and procedure is None:
        subject = closed(local_test)
    else:
        raise InputError("Give one of --procedure NAME and --local-test FILE.py:FUNC.")
    other = None
    if against is not None:
        other = find_procedure(str(against), ties) if _is_procedure(against) else closed(against)

    procedures = [subject, other] if other else [subject]
    if graph is not None and not any(each.needs_graph for each in procedures):
        raise InputError(
            f"{subject.name} takes no graph. Use graph-bonferroni, graph-simes or --local-test."
        )
    ones = (Fraction(1),) * len(labels)
    for each in procedures:
        each.design(fixed or ones, graph, labels)
    if not any(each.uses_weights for each in procedures):
        if fixed and len(set(fixed)) > 1:
            notes.append(f"{subject.name} takes no weights, so its closure ignores them.")
        fixed = fixed or ones
    function = load_function(shortcut) if isinstance(shortcut, str) else shortcut
    fitted = None if function is None else fit_signature(function)
    files = tuple(_files({"local-test": local_test, "shortcut": shortcut, "against": against}))
    return Question(subject, labels, fixed, graph, level, ties, other, fitted, tuple(notes), files)


def _files(code: Mapping[str, Code | None]) -> Iterator[Mapping[str, str]]:
    for role, spec in code.items():
        path = loaded_from(spec) if isinstance(spec, str) else None
        if path and os.path.isfile(path):
            yield recorded_file(role, path)


def _is_procedure(against: Code) -> bool:
    if not isinstance(against, str) or ":" in against:
        return False
    return against.lower() in PROCEDURES or against.lower() not in LOCAL_TESTS


def _names(m: Any, weights: Any, transitions: Any, names: Any) -> tuple[str, ...]:
    labels = None
    if m is not None and (isinstance(m, bool) or not isinstance(m, Integral)):
        raise InputError(f"m: {quoted(m)} is not a number of hypotheses.")
    if weights is not None:
        labels, cells = labelled(weights, "weights")
        count = len(cells)
    elif hasattr(transitions, "__len__"):
        count = len(transitions)
    elif m is not None:
        count = int(m)
    else:
        raise InputError("Give --m M (all weights), --weights W or --graph FILE.")
    if m is not None and m != count:
        raise InputError(f"m is {m}, but the weights or the graph have {count} hypotheses.")
    if not 1 <= count <= MAX_M:
        raise InputError(f"Expected 1 to {MAX_M} hypotheses, not {count}.")
    if names is not None:
        labels = [str(name) for name in aligned(names, default_names(count), "names")]
    if labels and len(set(labels)) < count:
        raise InputError("names: two hypotheses have the same name.")
    return tuple(labels or default_names(count))
