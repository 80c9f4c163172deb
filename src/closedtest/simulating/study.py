"""A checked study, from the user's options."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from itertools import product
from typing import Any

import numpy as np

from closedtest.model.display import brief
from closedtest.model.errors import InputError, quoted
from closedtest.model.family import aligned, default_names, labelled, make_family
from closedtest.model.graph import Graph
from closedtest.model.graph_input import make_graph
from closedtest.model.numbers import exact, exact_alpha
from closedtest.procedures.local_tests import SIMES
from closedtest.procedures.procedure import Procedure
from closedtest.procedures.table import find_procedure
from closedtest.simulating.scenario import WEIGHT_SETTINGS, Scenario

MAX_M = 100
MAX_ENUMERATED_M = 14  # where all the intersections are needed: graphs, and weighted Simes tests
MAX_SCENARIOS = 10_000
MAX_REPLICATES = 10**8  # in all scenarios together
MAX_SPOT_CHECKS = 10_000
_MAX_N = 10**9
_MAX_SCALE = 10**100  # so that no weight, level or effect is lost in floating point

_DEFAULTS = {"correlation": 0, "n": 15}
PRESETS = {
    "paper": {
        "effects": "0.7",
        "m": (5, 10, 15),
        "pi0": ("0.2", "0.4", "0.6", "0.8"),
        "correlation": tuple(Fraction(k, 10) for k in range(10)),
        "weight_setting": tuple(WEIGHT_SETTINGS),
    }
}


@dataclass(frozen=True)
class Study:
    """Everything that decides the result of a simulation."""

    scenarios: tuple[Scenario, ...]
    procedures: tuple[str, ...]
    names: tuple[str, ...] | None  # None, like the weights: each scenario has H1 to Hm
    weights: tuple[Fraction, ...] | None
    graph: Graph | None
    alpha: Fraction
    replicates: int  # in each scenario
    seed: int
    spot_checks: int
    notes: tuple[str, ...]

    def fixed_weights(self, m: int) -> tuple[Fraction, ...]:
        return self.weights or (Fraction(1),) * m


def make_study(options: dict[str, Any]) -> Study:
    """Check the arguments of `simulate`, given by name. None stands for "not given"."""
    given = {name: value for name, value in options.items() if value is not None}
    options = options | _DEFAULTS | _preset(given) | given
    names, weights, graph, notes = _design(options)
    scenarios = _scenarios(options, names)
    alpha = _in_scale(exact_alpha(options["alpha"]), "alpha")
    replicates = _whole(options["replicates"], "replicates", 2, MAX_REPLICATES // len(scenarios))
    study = Study(
        scenarios=scenarios,
        procedures=_procedures(options["procedure"], weights, graph),
        names=names,
        weights=weights,
        graph=graph,
        alpha=alpha,
        replicates=replicates,
        seed=_whole(options["seed"], "seed", 0, 2**128),
        spot_checks=_whole(options["spot_checks"], "spot checks", 0, MAX_SPOT_CHECKS),
        notes=tuple(notes),
    )
    for name in study.procedures:
        _check_procedure(find_procedure(name), study)
    return study


def _preset(given: dict[str, Any]) -> dict[str, Any]:
    if "preset" not in given:
        return {}
    if str(given["preset"]) not in PRESETS:
        raise InputError(f"preset: {quoted(given['preset'])} is not one of {', '.join(PRESETS)}.")
    preset = dict(PRESETS[given["preset"]])
    if given.keys() & {"weights", "transitions"}:
        del preset["m"], preset["weight_setting"]
    return preset


def _design(
    options: dict[str, Any],
) -> tuple[tuple[str, ...] | None, tuple[Fraction, ...] | None, Graph | None, list[str]]:
    """The names, weights and graph, where the user gave one value for each hypothesis."""
    weights, transitions, effects = (options[key] for key in ("weights", "transitions", "effects"))
    if options["weight_setting"] is not None and not (weights is None and transitions is None):
        raise InputError("A weight setting draws its own weights. Leave out the weights and graph.")
    if options["epsilon"] is not None and transitions is None:
        raise InputError("epsilon is a value for the edges of a graph, and there is no graph.")
    several = effects if len(_listed(effects, "effects")) > 1 else None
    given = {"weights": weights, "effects": several}
    lists = [labelled(value, what) for what, value in given.items() if value is not None]
    if not lists and transitions is None:
        return None, None, None, []
    labels = next((labels for labels, _ in lists if labels), None)
    graph, notes = None, list[str]()
    if transitions is not None:
        cells = None if weights is None else labelled(weights, "weights")[1]
        if labels and weights is not None:
            cells = aligned(weights, labels, "weights")
        graph, notes = make_graph(cells, transitions, labels, options["epsilon"])
        weights = graph.shares(tuple(range(len(graph.weights))))
    m = _whole(len(graph.weights if graph else lists[0][1]), "m", 1, MAX_M)
    family = make_family([0] * m, weights, labels or default_names(m))
    for name, weight in zip(family.names, family.weights, strict=True):
        _in_scale(weight, f"weight of {name}")
    return family.names, None if weights is None else family.weights, graph, notes


def _scenarios(options: dict[str, Any], names: tuple[str, ...] | None) -> tuple[Scenario, ...]:
    settings: list[int | None] = [None]
    if options["weight_setting"] is not None:
        settings = [*_wholes(options["weight_setting"], "weight setting", 1, len(WEIGHT_SETTINGS))]
    effects = _effects(options, names)
    correlations = _correlations(options["correlation"], sorted({len(e) for e in effects}), names)
    axes = (effects, correlations, _wholes(options["n"], "n", 2, _MAX_N), settings)
    count = math.prod(map(len, axes))
    if count > MAX_SCENARIOS:
        raise InputError(f"The lists make {count:,} scenarios (limit: {MAX_SCENARIOS:,}).")
    return tuple(dict.fromkeys(Scenario(*point) for point in product(*axes)))


def _effects(options: dict[str, Any], names: tuple[str, ...] | None) -> list[tuple[float, ...]]:
    if options["effects"] is None:
        raise InputError("Give --effects, such as 0,0.5,0.7, or --preset paper.")
    sizes = [] if options["m"] is None else _wholes(options["m"], "m", 1, MAX_M)
    if names and sizes not in ([], [len(names)]):
        raise InputError(f"m: the weights, graph or effects have {len(names)} hypotheses.")
    sizes = sizes or [len(names) if names else 1]
    cells = _listed(options["effects"], "effects")
    if len(cells) > 1:
        if options["pi0"] is not None:
            raise InputError("pi0 goes with a single effect. In a list, give each true null a 0.")
        assert names is not None
        return [tuple(_effect(cell) for cell in aligned(options["effects"], names, "effects"))]
    effect = _effect(cells[0])
    if options["pi0"] is None:
        return [(effect,) * m for m in sizes]
    if effect <= 0:
        raise InputError(
            f"effects: with pi0, the false nulls need an effect above 0, not {effect}."
        )
    counts = [(m, _true_nulls(m, pi0)) for m in sizes for pi0 in _listed(options["pi0"], "pi0")]
    return [(0.0,) * nulls + (effect,) * (m - nulls) for m, nulls in counts]


def _effect(cell: object) -> float:
    return float(_in_scale(exact(cell, "effects"), "effects"))


def _true_nulls(m: int, pi0: object) -> int:
    count = m * exact(pi0, "pi0")
    # 1/3 as a float, or as --json prints it, stands for a third.
    if not 0 <= count <= m or float(Fraction(round(count), m)) != float(count / m):
        raise InputError(
            f"pi0: {quoted(pi0)} of {m} hypotheses is {brief(count)} "
            f"(expected a whole number from 0 to {m})."
        )
    return round(count)


def _correlations(given: Any, sizes: list[int], names: tuple[str, ...] | None) -> list[Any]:
    if getattr(given, "ndim", 1) == 2 or any(map(_is_list, _listed(given, "correlation"))):
        if len(sizes) > 1:
            raise InputError("correlation: a matrix fits one m only.")
        return [_matrix(given, names or default_names(sizes[0]))]
    values = [exact(cell, "correlation") for cell in _listed(given, "correlation")]
    lowest = Fraction(-1, max(sizes[-1] - 1, 1))
    for rho in values:
        if not lowest <= rho <= 1:
            raise InputError(
                f"correlation: {brief(rho)} is not possible between every pair of {sizes[-1]} "
                f"variables (expected {lowest} to 1)."
            )
    return [float(rho) for rho in values]


def _matrix(given: Any, names: tuple[str, ...]) -> tuple[tuple[float, ...], ...]:
    if hasattr(given, "iterrows"):
        given = [row for _, row in given.iterrows()] if given.index.dtype == int else dict(given.T)
    match = partial(aligned, names=names, by_name=names != default_names(len(names)))
    rows = match(given if isinstance(given, dict) else list(given), what="correlation")
    cells = []
    for name, row in zip(names, rows, strict=True):
        where = f"correlation, row {name}"
        cells.append([_in_scale(exact(cell, where), where) for cell in match(row, what=where)])
    matrix = np.array(cells, dtype=float)
    tolerance = 1e-9  # what printing a computed matrix can lose
    if abs(matrix - matrix.T).max() > tolerance or abs(matrix.diagonal() - 1).max() > tolerance:
        raise InputError("correlation: the matrix must be symmetric, with 1 on its diagonal.")
    if (smallest := np.linalg.eigvalsh(matrix)[0]) < -tolerance:
        raise InputError(
            f"correlation: no variables have this matrix (it has the eigenvalue {smallest:.3g}, "
            "and none may be negative)."
        )
    return tuple(map(tuple, matrix.tolist()))


def _procedures(
    given: Any, weights: tuple[Fraction, ...] | None, graph: Graph | None
) -> tuple[str, ...]:
    if given is not None:
        return tuple(dict.fromkeys(find_procedure(n).name for n in _listed(given, "procedure")))
    if graph:
        return ("graph-bonferroni",)
    return ("holm", "whp", "wap") if all(weights or ()) else ("holm", "whp")


def _check_procedure(procedure: Procedure, study: Study) -> None:
    m = max(scenario.m for scenario in study.scenarios)
    weights = study.fixed_weights(m)
    procedure.design(weights, study.graph, study.names)
    drawn = study.scenarios[0].weight_setting is not None
    weighted_simes = procedure.test is SIMES and (drawn or not procedure.has_shortcut(weights))
    if m > MAX_ENUMERATED_M and (procedure.needs_graph or weighted_simes):
        raise InputError(
            f"{procedure.name} needs all 2^m - 1 intersections here, and m is {m} "
            f"(limit: {MAX_ENUMERATED_M})."
        )


def _is_list(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str)


def _listed(value: Any, what: str) -> list[Any]:
    """A list of values, from a list or from one value."""
    cells = labelled(value, what)[1] if _is_list(value) else [value]
    if not cells:
        raise InputError(f"{what}: the list is empty.")
    return cells


def _whole(value: object, what: str, low: int, high: int) -> int:
    number = exact(value, what)
    if number.denominator != 1 or not low <= number <= high:
        raise InputError(f"{what}: {quoted(value)} is not a whole number from {low} to {high:,}.")
    return int(number)


def _wholes(values: Any, what: str, low: int, high: int) -> list[int]:
    return [_whole(value, what, low, high) for value in _listed(values, what)]


def _in_scale(value: Fraction, what: str) -> Fraction:
    if value and not Fraction(1, _MAX_SCALE) <= abs(value) <= _MAX_SCALE:
        raise InputError(
            f"{what}: {brief(value)} is out of scale for a simulation (expected 1e-100 to 1e100)."
        )
    return value
