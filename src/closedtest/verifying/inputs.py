"""From a caller's arguments to a family, and to the designs that are run on it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from closedtest.model.display import braced, brief
from closedtest.model.errors import InputError, quoted
from closedtest.model.family import Family
from closedtest.model.graph import Graph, Members
from closedtest.model.graph_input import make_graph
from closedtest.procedures.local_tests import HOCHBERG, LocalTest
from closedtest.procedures.procedure import Design, Group, Procedure, with_tie_rule
from closedtest.procedures.table import custom_procedure, find_procedure
from closedtest.procedures.user_test import find_local_test
from closedtest.procedures.weightings import Proportional


@dataclass(frozen=True)
class Run:
    """One procedure on one family."""

    procedure: Procedure
    design: Design
    family: Family
    alpha: Fraction

    def named(self, members: Iterable[int]) -> tuple[str, ...]:
        return tuple(self.family.names[i] for i in members)

    def braced(self, members: Iterable[int]) -> str:
        return braced(self.named(members))


def with_graph(
    family: Family, transitions: Any, epsilon: object, *, weighted: bool
) -> tuple[Family, Graph | None]:
    """The user's graph, if there is one, and the family with the graph's weights."""
    if transitions is None:
        if epsilon is not None:
            raise InputError("--epsilon gives a value to eps in a graph, and there is no graph.")
        return family, None
    if len(family.rows) < family.listed:
        raise InputError(
            "A hypothesis cannot be dropped from a graph, since its edges would be lost. "
            "Use --missing one, or give the graph without it."
        )
    graph, notes = make_graph(
        family.weights if weighted else None, transitions, family.names, epsilon
    )
    weights = tuple(graph.shares(tuple(range(len(family.names)))))
    return replace(family, weights=weights, notes=(*family.notes, *notes)), graph


def choose_procedures(
    names: str | Iterable[str] | None, local_test: Any, alpha: Fraction, ties: str, *, graph: bool
) -> list[Procedure]:
    """The named procedures, then the local test on the shares of the first of them."""
    listed = [names] if isinstance(names, str) else list(names or ())
    if not listed and local_test is None:
        listed = ["graph-bonferroni"] if graph else ["whp", "wap"]
    found = (find_procedure(name, ties) for name in listed)
    procedures = list({procedure.name: procedure for procedure in found}.values())
    if local_test is not None:
        custom = custom_procedure(find_local_test(local_test, alpha), on_graph=graph)
        if procedures:
            custom = replace(custom, weighting=procedures[0].weighting)
        procedures.append(custom.with_ties(ties))
    return procedures


def positions(family: Family, names: Iterable[str] | str, what: str) -> Members:
    """The positions of some hypotheses, given by name, or as "#2" for the second."""
    lookup = {f"#{i + 1}": i for i in range(len(family.names))}
    lookup |= {name: i for i, name in enumerate(family.names)}
    listed = [names] if isinstance(names, str) else [str(name) for name in names]
    if not listed:
        raise InputError(f"{what}: name at least one hypothesis.")
    for name in listed:
        if name not in lookup:
            raise InputError(
                f"{what}: {quoted(name)} is not one of the hypotheses. Give its name, such as "
                f'{quoted(family.names[0], 80)}, or its number, such as "#1".'
            )
    return tuple(sorted({lookup[name] for name in listed}))


def make_groups(groups: Any, family: Family, alpha: Fraction, ties: str) -> list[Group]:
    """Groups from (names, local test) pairs."""
    found: list[Group] = []
    for pair in groups.items() if isinstance(groups, Mapping) else groups or ():
        if isinstance(pair, str) or not isinstance(pair, Sequence) or len(pair) != 2:
            raise InputError(f'groups: {quoted(pair)} is not a pair like (["H1", "H2"], "simes").')
        members = positions(family, pair[0], "group")
        if twice := [i for group in found for i in group.members if i in members]:
            raise InputError(f"group: {quoted(family.names[twice[0]])} is in two groups.")
        found.append(Group(members, with_tie_rule(find_local_test(pair[1], alpha), ties)))
    return found


def make_run(
    procedure: Procedure,
    family: Family,
    alpha: Fraction,
    graph: Graph | None = None,
    groups: Sequence[Group] = (),
) -> Run:
    """Hypotheses in no group keep the procedure's own local test, as one further group."""
    design = procedure.design(family.weights, graph, family.names)
    if groups:
        rest = tuple(i for i in range(design.m) if all(i not in group.members for group in groups))
        design = Design(design.weighting, (*groups, *[Group(rest, procedure.test)] * bool(rest)))
        procedure = Procedure(
            f"{procedure.name}+groups",
            procedure.weighting,
            procedure.test,
            _assumption(design.tests),
        )
    return Run(procedure, design, family, alpha)


def _assumption(tests: Iterable[LocalTest]) -> str:
    needs = {test.name: custom_procedure(test, on_graph=False).assumption for test in tests}
    return ". ".join(f"Within a {name} group: {need}" for name, need in needs.items())


def input_notes(run: Run, graph: Graph | None) -> list[str]:
    """Whatever the user gave that this procedure does not use as they may think."""
    procedure, weights = run.procedure, run.family.weights
    notes = []
    if graph is not None and not procedure.needs_graph:
        notes.append(f"{procedure.name} does not use the graph's edges.")
    if not procedure.uses_weights:
        if len(set(weights)) > 1:
            notes.append(f"{procedure.name} does not use the weights.")
    elif not isinstance(run.design.weighting, Proportional) and (total := sum(weights)) < 1:
        shown = brief(Fraction(total), Fraction(1))
        notes.append(f"The weights sum to {shown}, so {procedure.name} leaves the rest unused.")
    weighting = run.design.weighting
    unequal = isinstance(weighting, Graph) or len(set(weighting.weights)) > 1
    if unequal and HOCHBERG in run.design.tests:
        notes.append("Hochberg's test has no weights: it splits its members' total share equally.")
    return notes
