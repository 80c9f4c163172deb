"""A procedure, and a design: the procedure fixed to its weights or graph."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple

from closedtest.model.errors import InputError, quoted
from closedtest.model.graph import Graph, Members
from closedtest.model.numbers import Number
from closedtest.procedures import weightings
from closedtest.procedures.local_tests import LocalTest
from closedtest.procedures.weightings import Weighting

TIE_RULES = ("listed", "heavier-first", "lighter-first")


class Group(NamedTuple):
    """Hypotheses that share a local test. Groups are combined by Bonferroni."""

    members: Members
    test: LocalTest


@dataclass(frozen=True)
class Design:
    """All that is fixed before the p-values are seen. The groups partition the hypotheses."""

    weighting: Weighting
    groups: tuple[Group, ...]

    @property
    def m(self) -> int:
        return len(self.weighting.weights)

    @property
    def tests(self) -> list[LocalTest]:
        return [group.test for group in self.groups]

    @property
    def decides(self) -> bool:
        """Whether some local test only says yes or no, so that there are no adjusted p-values."""
        return any(test.decides for test in self.tests)

    @property
    def ties(self) -> str:
        return next((test.ties for test in self.tests if test.ties), "listed")

    def parts(
        self, members: Members, shares: Sequence[Number]
    ) -> list[tuple[LocalTest, list[int], list[Number]]]:
        """Each group's test, members and shares. A member with share 0 is left out."""
        parts = []
        for group, test in self.groups:
            own = {i: w for i, w in zip(members, shares, strict=True) if i in group and w > 0}
            if own:
                parts.append((test, list(own), list(own.values())))
        return parts

    def local_p(
        self, p: Sequence[Number], members: Members, shares: Sequence[Number] | None = None
    ) -> Number:
        """The local p-value of one intersection, not capped. With no member left, it is 1."""
        if shares is None:
            shares = self.weighting.shares(members)
        if len(self.groups) == 1 and all(shares):  # the usual case, spared the sorting out
            return self.groups[0].test.function([p[i] for i in members], shares)
        parts = self.parts(members, shares)
        values = [test.function([p[i] for i in own], w) for test, own, w in parts]
        return min(values) if values else Fraction(1)

    def converted(self, convert: Callable[[Number], Number]) -> "Design":
        """The same design on another type of number."""
        return Design(self.weighting.converted(convert), self.groups)

    def with_tests(self, change: Callable[[LocalTest], LocalTest]) -> "Design":
        return Design(self.weighting, tuple(Group(g.members, change(g.test)) for g in self.groups))


@dataclass(frozen=True)
class Procedure:
    """A weighting and a local test, with the shortcut that is checked against their closure."""

    name: str
    weighting: Callable[[Sequence[Number]], Weighting] | None  # None: the user's graph
    test: LocalTest
    assumption: str
    shortcut_name: str = "none"
    shortcut: Callable[..., list[Number]] | None = None  # (p, weighting) -> adjusted p-values
    order: Callable[..., list[int]] | None = None  # for a step-down procedure
    shortcut_needs_equal_weights: bool = False

    @property
    def needs_graph(self) -> bool:
        return self.weighting is None

    @property
    def shares(self) -> str:
        """The weighting, in words."""
        return weightings.DESCRIPTIONS.get(self.weighting, "from a graph")

    @property
    def uses_weights(self) -> bool:
        return self.weighting not in (weightings.equal, weightings.fixed_sequence)

    @property
    def needs_positive_weights(self) -> bool:
        return self.test.ties is not None and not self.needs_graph

    def has_shortcut(self, weights: Sequence[Number]) -> bool:
        unequal = self.shortcut_needs_equal_weights and any(w != weights[0] for w in weights)
        return self.shortcut is not None and not unequal

    def design(
        self,
        weights: Sequence[Number],
        graph: Graph | None = None,
        names: Sequence[str] | None = None,
    ) -> Design:
        """Fix the weights. A procedure that needs the user's graph takes them from it."""
        if self.weighting is None:
            if graph is None:
                raise InputError(
                    f"{self.name} needs a graph: give --graph FILE (in Python, transitions=)."
                )
            weighting: Weighting = graph
        else:
            self._check(weights, names)
            weighting = self.weighting(weights)
        return Design(weighting, (Group(tuple(range(len(weighting.weights))), self.test),))

    def _check(self, weights: Sequence[Number], names: Sequence[str] | None) -> None:
        zeros = [i for i, w in enumerate(weights) if not w > 0] if self.uses_weights else []
        if len(zeros) == len(weights):
            raise InputError("Every weight is 0. At least one must be positive.")
        if zeros and self.needs_positive_weights:
            name = names[zeros[0]] if names else f"H{zeros[0] + 1}"
            raise InputError(
                f"{self.name} needs positive weights, and {name} has weight 0. "
                "Use --procedure whp, or --graph FILE if it is to inherit alpha from the others."
            )

    def with_ties(self, ties: str) -> "Procedure":
        """The procedure under another tie rule. Only WAP has one."""
        if ties not in TIE_RULES:
            raise InputError(f"ties: {quoted(ties)} is not one of {', '.join(TIE_RULES)}.")
        if self.test.ties in (None, ties):
            return self
        order = self.order and partial(self.order, ties=ties)
        shortcut = self.shortcut and partial(self.shortcut, order=order)
        return replace(self, test=with_tie_rule(self.test, ties), order=order, shortcut=shortcut)


def with_tie_rule(test: LocalTest, ties: str) -> LocalTest:
    if test.ties in (None, ties):
        return test
    levels: Any = test.levels
    function = partial(test.function, ties=ties)
    return replace(test, function=function, levels=partial(levels, ties=ties), ties=ties)
