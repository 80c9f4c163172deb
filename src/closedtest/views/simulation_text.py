"""A simulation in a terminal."""

from collections.abc import Sequence
from itertools import combinations
from statistics import fmean

from closedtest.model.columns import fitted
from closedtest.model.display import counted, spelled
from closedtest.model.family import default_names
from closedtest.model.verdict import Counterexample
from closedtest.simulating.result import Estimate, Outcome, Simulation
from closedtest.simulating.scenario import WEIGHT_SETTINGS
from closedtest.simulating.study import Study
from closedtest.views.simulation_document import AXES
from closedtest.views.terminal import check_text, numbers, paragraph, table

_MAX_LISTED = 40  # more scenarios than this are summarised
_PROCEDURES_ACROSS = 3


def simulation_text(result: Simulation) -> str:
    study, outcomes = result.study, result.outcomes
    if len(outcomes) == 1:
        body = [_estimates(study, outcomes[0]), *_rates(study, outcomes[0])]
    elif len(outcomes) <= _MAX_LISTED:
        body = [_listing(study, outcomes)]
    else:
        body = _summary(study, outcomes)
    parts = [_heading(study), *body, *map(paragraph, study.notes), *map(check_text, result.checks)]
    parts += [_disagreement(c.counterexample) for c in result.checks if c.counterexample]
    return "\n\n".join(parts)


def _values(study: Study, axis: str) -> list[float | None]:
    return list(dict.fromkeys(getattr(scenario, axis) for scenario in study.scenarios))


def _heading(study: Study) -> str:
    each = f" of each of {len(study.scenarios):,} scenarios" if len(study.scenarios) > 1 else ""
    lines = [
        f"{counted(study.replicates, 'replicate')}{each}, seed {study.seed}. One-sided "
        f"one-sample t-tests at alpha = {spelled(study.alpha)}. Monte Carlo standard errors "
        "are in brackets."
    ]
    axes = []
    for axis in ("m", "pi0", "rho", "n"):
        shown = ", ".join(f"{value:.6g}" for value in _values(study, axis) if value is not None)
        axes.append(f"{axis} = {shown}" if shown else "correlations from the matrix")
    lines.append("; ".join(axes) + ".")
    for k in dict.fromkeys(scenario.weight_setting for scenario in study.scenarios):
        if k is None:
            lines.append(f"Weights: {numbers(study.weights) if study.weights else 'equal'}.")
        else:
            true, false, _ = WEIGHT_SETTINGS[k]
            lines.append(f"Weight setting {k}: U{true} for true nulls, U{false} for false nulls.")
    return "\n".join(map(paragraph, lines))


def _cell(estimate: Estimate | None, sign: str = "") -> str:
    return f"{estimate.value:{sign}.4f} ({estimate.error:.4f})" if estimate else "-"


def _measures(outcome: Outcome, name: str) -> list[str]:
    return [name, _cell(outcome.fwer.get(name)), _cell(outcome.power.get(name))]


def _estimates(study: Study, outcome: Outcome) -> str:
    rows = [["procedure", "FWER", "average power"]]
    rows += [_measures(outcome, name) for name in study.procedures]
    pairs = [(later, earlier) for earlier, later in combinations(study.procedures, 2)]
    for pair in pairs:
        differences = (outcome.fwer_difference.get(pair), outcome.power_difference.get(pair))
        rows.append([" less ".join(pair), *(_cell(each, "+") for each in differences)])
    return table(rows, "  ")


def _rates(study: Study, outcome: Outcome) -> list[str]:
    scenario = outcome.scenario
    names = study.names or default_names(scenario.m)
    tables = []
    for start in range(0, len(study.procedures), _PROCEDURES_ACROSS):
        shown = study.procedures[start : start + _PROCEDURES_ACROSS]
        rows = [["", "effect", *shown]]
        labels = fitted(names, 15 + 17 * (_PROCEDURES_ACROSS - len(shown)))
        for i, (name, effect) in enumerate(zip(labels, scenario.effects, strict=True)):
            rates = (_cell(outcome.rejection_rates[each][i]) for each in shown)
            rows.append([name, f"{effect:.3g}", *rates])
        tables.append(table(rows, "  "))
    return ["How often each hypothesis was rejected:", *tables]


def _listing(study: Study, outcomes: Sequence[Outcome]) -> str:
    axes = [axis for axis in AXES if len(_values(study, axis)) > 1]
    rows = [[*(a.removeprefix("weight_") for a in axes), "procedure", "FWER", "average power"]]
    for outcome in outcomes:
        place = [f"{getattr(outcome.scenario, axis):.6g}" for axis in axes]
        rows += [place + _measures(outcome, name) for name in study.procedures]
    return table(rows, "  ")


def _summary(study: Study, outcomes: Sequence[Outcome]) -> list[str]:
    rows = [["setting", "procedure", "highest FWER", "mean average power"]]
    for setting in _values(study, "weight_setting"):
        own = [outcome for outcome in outcomes if outcome.scenario.weight_setting == setting]
        for name in study.procedures:
            fwers = [outcome.fwer[name] for outcome in own if outcome.fwer]
            powers = [outcome.power[name] for outcome in own if outcome.power]
            highest = max(fwers, key=lambda estimate: estimate.value, default=None)
            rows.append([str(setting or "-"), name, _cell(highest), _cell(_mean(powers))])
    remark = (
        "This is a summary over the scenarios, and the highest of many estimates overstates. "
        "--csv and --json give every scenario."
    )
    return [table(rows, "  "), paragraph(remark)]


def _mean(estimates: Sequence[Estimate]) -> Estimate | None:
    """The mean of independent estimates."""
    if not estimates:
        return None
    variance = fmean(each.error**2 for each in estimates) / len(estimates)
    return Estimate(fmean(each.value for each in estimates), variance**0.5)


def _disagreement(found: Counterexample) -> str:
    def rejected(key: str) -> str:
        flags = zip(default_names(len(found.p)), found.details[key], strict=True)
        return ", ".join(name for name, flag in flags if flag) or "none"

    lines = {
        "procedure": found.details["procedure"],
        "p": numbers(found.p),
        "weights": numbers(found.weights),
        "simulated": f"rejects {rejected('got_rejected')}",
        "closure": f"rejects {rejected('expected_rejected')}",
    }
    return "\n".join(paragraph(text, f"  {key:<10} ") for key, text in lines.items())
