"""The one table of built-in procedures. A new one takes a function and a row."""

from collections.abc import Callable
from difflib import get_close_matches
from functools import partial

from closedtest.model.errors import InputError, quoted
from closedtest.procedures import shortcuts, weightings
from closedtest.procedures.local_tests import BONFERRONI, HOCHBERG, SIMES, WAP, LocalTest
from closedtest.procedures.procedure import Procedure
from closedtest.procedures.weightings import Weighting

_ANY = "any dependence"
_POSITIVE = "independence or positive dependence; not valid under arbitrary dependence"


def _step_down(
    name: str, weighting: Callable[..., Weighting], test: LocalTest, order: shortcuts.Order, by: str
) -> Procedure:
    adjust = partial(shortcuts.recursion, order=order)
    return Procedure(name, weighting, test, _ANY, f"step-down on {by}", adjust, order)


def _graph(name: str, weighting: Callable[..., Weighting] | None) -> Procedure:
    adjust = shortcuts.sequential_rejection
    return Procedure(name, weighting, BONFERRONI, _ANY, "sequential rejection", adjust)


_ROWS = (
    _step_down("whp", weightings.proportional, BONFERRONI, shortcuts.weighted_order, "p/w"),
    _step_down("wap", weightings.proportional, WAP, shortcuts.raw_order, "raw p"),
    _step_down("holm", weightings.equal, BONFERRONI, shortcuts.weighted_order, "p"),
    Procedure(
        "bonferroni", weightings.fixed, BONFERRONI, _ANY, "single step", shortcuts.single_step
    ),
    Procedure("hochberg", weightings.equal, HOCHBERG, _POSITIVE, "step-up", shortcuts.step_up),
    Procedure(
        "hommel",
        weightings.proportional,
        SIMES,
        _POSITIVE,
        "Hommel's, for equal weights",
        shortcuts.hommel,
        shortcut_needs_equal_weights=True,
    ),
    _graph("graph-bonferroni", None),
    Procedure("graph-simes", None, SIMES, _POSITIVE),
    _graph("holm-equal-edges", weightings.equal_edges),
    _graph("fixed-sequence", weightings.fixed_sequence),
    _graph("fallback", weightings.fallback),
)
PROCEDURES = {row.name: row for row in _ROWS}


def find_procedure(name: str, ties: str = "listed") -> Procedure:
    """A built-in procedure by name."""
    key = str(name).strip().lower().replace("_", "-")
    if key not in PROCEDURES:
        near = get_close_matches(key, PROCEDURES, n=1)
        hint = f" Did you mean {near[0]}?" if near else ""
        raise InputError(
            f"{quoted(name)} is not a procedure.{hint} The procedures are {', '.join(PROCEDURES)}."
        )
    return PROCEDURES[key].with_ties(ties)


def custom_procedure(test: LocalTest, *, on_graph: bool) -> Procedure:
    """Any local test, on the user's graph or on proportional shares. It has no shortcut."""
    assumption = "not known: `closedtest size` tells whether the local test is valid"
    if test.builtin:
        assumption = _POSITIVE if test.name in (SIMES.name, HOCHBERG.name) else _ANY
    weighting = None if on_graph else weightings.proportional
    return Procedure(f"local-test:{test.name}", weighting, test, assumption)
