"""A sample of the simulated decisions, against the exact closure."""

from collections.abc import Iterator, Sequence

from closedtest.closure.enumerate import exact_closure
from closedtest.model.display import counted
from closedtest.model.numbers import exact
from closedtest.model.verdict import Check, Counterexample, Verdict
from closedtest.procedures.table import find_procedure
from closedtest.simulating.blocks import Replicate
from closedtest.simulating.sampling import stream
from closedtest.simulating.study import Study

MAX_CHECKED_M = 16
CLAIM = "the simulated decisions are those of the exact closure"


def choose_replicates(study: Study) -> list[list[int]]:
    """For each scenario, the replicates to check: a seeded sample, spread over the scenarios."""
    random = stream(study.seed, "spot check")
    eligible = [k for k, scenario in enumerate(study.scenarios) if scenario.m <= MAX_CHECKED_M]
    chosen: list[list[int]] = [[] for _ in study.scenarios]
    for turn, k in enumerate(random.permutation(eligible).tolist()):
        count = min(len(range(turn, study.spot_checks, len(eligible))), study.replicates)
        chosen[k] = random.choice(study.replicates, count, replace=False).tolist()
    return chosen


def disagreements(study: Study, replicate: Replicate) -> Iterator[Counterexample]:
    """One counterexample for each procedure whose decisions are not the closure's."""
    scenario = study.scenarios[replicate.position]
    p = tuple(map(exact, replicate.p))
    weights = study.fixed_weights(scenario.m)
    if scenario.weight_setting:
        weights = tuple(map(exact, replicate.weights))
    for name, rejected in zip(study.procedures, replicate.rejected.tolist(), strict=True):
        procedure = find_procedure(name)
        closure = exact_closure(procedure.design(weights, study.graph), p)
        if closure.rejected(study.alpha) != tuple(rejected):
            details = {
                "procedure": name,
                "ties": "listed",
                "expected_adjusted": closure.adjusted,
                "expected_rejected": closure.rejected(study.alpha),
                "got_rejected": tuple(rejected),
            }
            edges = study.graph.transitions if study.graph and procedure.needs_graph else None
            yield Counterexample(p, weights, study.alpha, edges, details)


def spot_check(study: Study, checked: Sequence[Replicate], found: list[Counterexample]) -> Check:
    """The verdict on the replicates that were checked. It says nothing of FWER or power."""
    total = len(study.scenarios) * study.replicates
    scope = f"a spot check of {len(checked):,} of {counted(total, 'replicate')}"
    if len(study.scenarios) > 1:
        reached = len({replicate.position for replicate in checked})
        scope += f", from {reached:,} of {len(study.scenarios):,} scenarios"
    if found:
        evidence = f"{counted(len(found), 'set')} of decisions differed. Do not use the estimates."
        return Check(CLAIM, Verdict.REFUTED, scope, found[0], evidence)
    if any(scenario.m > MAX_CHECKED_M for scenario in study.scenarios):
        evidence = f"No scenario with m above {MAX_CHECKED_M} is checked."
        return Check(CLAIM, Verdict.UNDECIDED, scope, evidence=evidence)
    if not checked:
        return Check(CLAIM, Verdict.UNDECIDED, scope, evidence="The spot check was turned off.")
    return Check(CLAIM, Verdict.HOLDS, scope, evidence="This is no verdict on FWER or power.")
