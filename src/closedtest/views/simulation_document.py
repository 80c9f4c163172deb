"""A simulation as JSON, and as CSV."""

import csv
from collections.abc import Iterable, Mapping
from fractions import Fraction
from itertools import combinations
from typing import IO, Any

from closedtest.simulating.result import Outcome, Simulation
from closedtest.simulating.study import Study
from closedtest.views.document import document

MODEL = "one-sided one-sample t-tests on correlated normal vectors"
NOT_CHECKED = (
    "FWER and power are Monte Carlo estimates for these scenarios, and prove nothing.",
    "Replicates outside the spot check were decided in floating point only.",
)
AXES = ("m", "pi0", "rho", "n", "weight_setting")


def simulation_document(result: Simulation) -> dict[str, Any]:
    study = result.study
    return document(
        "simulate",
        result.verdict,
        scope=result.checks[0].scope,
        model=MODEL,
        names=study.names,
        options=_options(study),
        checks=result.checks,
        not_checked=NOT_CHECKED,
        notes=study.notes,
        scenarios=[_scenario(outcome, study.procedures) for outcome in result.outcomes],
    )


def _options(study: Study) -> dict[str, Any]:
    """The arguments of `simulate` that repeat the run."""
    scenarios = study.scenarios
    vectors = _distinct(scenario.effects for scenario in scenarios)
    effects = {effect for vector in vectors for effect in vector}
    several, drawn = len(vectors) > 1, scenarios[0].weight_setting is not None
    return {
        "effects": max(effects) if several else vectors[0],
        "m": _distinct(scenario.m for scenario in scenarios),
        "pi0": _distinct(s.pi0 for s in scenarios) if several and len(effects) > 1 else None,
        "correlation": scenarios[0].correlation
        if scenarios[0].rho is None
        else _distinct(scenario.rho for scenario in scenarios),
        "n": _distinct(scenario.n for scenario in scenarios),
        "weight_setting": _distinct(s.weight_setting for s in scenarios) if drawn else None,
        "weights": study.weights,
        "transitions": study.graph and study.graph.transitions,
        "procedure": study.procedures,
        "alpha": study.alpha,
        "replicates": study.replicates,
        "seed": study.seed,
        "spot_checks": study.spot_checks,
    }


def _distinct(values: Iterable[Any]) -> list[Any]:
    return list(dict.fromkeys(values))


def _scenario(outcome: Outcome, procedures: tuple[str, ...]) -> dict[str, Any]:
    results = [
        {
            "procedure": name,
            "fwer": outcome.fwer.get(name),
            "power": outcome.power.get(name),
            "rejection_rates": outcome.rejection_rates[name],
        }
        for name in procedures
    ]
    differences = [
        {
            "procedure": later,
            "minus": earlier,
            "fwer": outcome.fwer_difference.get((later, earlier)),
            "power": outcome.power_difference.get((later, earlier)),
        }
        for earlier, later in combinations(procedures, 2)
    ]
    place = {axis: getattr(outcome.scenario, axis) for axis in (*AXES, "effects")}
    return place | {"results": results, "differences": differences}


def write_csv(content: Mapping[str, Any], stream: IO[str]) -> None:
    """One row for each scenario and procedure. A cell that does not apply is empty."""
    options = content["options"]
    settings = {"alpha": float(Fraction(options["alpha"]))}
    settings |= {key: options[key] for key in ("replicates", "seed")}
    measures = ("fwer", "fwer_error", "power", "power_error")
    writer = csv.DictWriter(
        stream, (*AXES, "procedure", *measures, *settings, "spot_check"), lineterminator="\n"
    )
    writer.writeheader()
    for scenario in content["scenarios"]:
        for result in scenario["results"]:
            row = {axis: scenario[axis] for axis in AXES} | {"procedure": result["procedure"]}
            for measure in ("fwer", "power"):
                if estimate := result[measure]:
                    row |= {measure: estimate["value"], f"{measure}_error": estimate["error"]}
            writer.writerow(row | settings | {"spot_check": content["verdict"]})


def varying(scenarios: Iterable[Mapping[str, Any]]) -> list[str]:
    """The axes on which the document's scenarios differ."""
    places = [[scenario[axis] for axis in AXES] for scenario in scenarios]
    return [axis for axis, *values in zip(AXES, *places, strict=True) if len(set(values)) > 1]
