"""`simulate`: FWER and average power, by Monte Carlo."""

from collections.abc import Sequence
from typing import Any

from closedtest.closure.executors import open_executor, run_tasks
from closedtest.model.numbers import DEFAULT_ALPHA
from closedtest.model.verdict import Counterexample, Progress
from closedtest.simulating.blocks import Replicate, Tally, make_blocks, run_block
from closedtest.simulating.result import Simulation, make_outcome
from closedtest.simulating.spot_check import choose_replicates, disagreements, spot_check
from closedtest.simulating.study import Study, make_study


def simulate(
    effects: Any = None,
    *,
    procedure: str | Sequence[str] | None = None,
    weights: Any = None,
    transitions: Any = None,
    epsilon: object = None,
    weight_setting: Any = None,
    m: Any = None,
    pi0: Any = None,
    correlation: Any = None,
    n: Any = None,
    preset: str | None = None,
    alpha: object = DEFAULT_ALPHA,
    replicates: int = 5_000,
    seed: int = 1,
    spot_checks: int = 60,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Simulation:
    """Simulate one-sided one-sample t-tests on `n` (default 15) correlated normal vectors.

    `effects` holds each hypothesis's mean in standard deviations; 0 or less is a true null. A
    single effect goes to all of `m` hypotheses but the first `m * pi0`. `correlation` (default 0)
    is one number for every pair, or a matrix. The weights are `weights`, or are drawn in each
    replicate by one of Li and Guo's four `weight_setting`s.

    `m`, `pi0`, `correlation`, `n` and `weight_setting` may be lists, and every combination is then
    a scenario. `preset="paper"` fills in those of the paper's section 7 that are not given.

    The result depends on the seed, and not on `jobs` or `scheduler`.
    """
    study = make_study(dict(locals()))
    return _run(study, jobs, scheduler, progress or (lambda done, total: None))


def _run(study: Study, jobs: int, scheduler: str | None, progress: Progress) -> Simulation:
    watched = choose_replicates(study)
    tallies: dict[int, Tally] = {}
    sample: list[Replicate] = []
    with open_executor(jobs, scheduler) as executor:
        blocks = make_blocks(study, watched)
        steps = len(blocks) + sum(map(len, watched))
        for done, (_, (parts, replicates)) in enumerate(run_tasks(run_block, blocks, executor), 1):
            for k, part in parts.items():
                tallies[k] = tallies[k] + part if k in tallies else part
            sample += replicates
            progress(done, steps)

    sample.sort(key=lambda replicate: (replicate.position, replicate.number))
    found: list[Counterexample] = []
    for done, replicate in enumerate(sample, len(blocks) + 1):
        found += disagreements(study, replicate)
        progress(done, steps)
    outcomes = (make_outcome(study, each, tallies[k]) for k, each in enumerate(study.scenarios))
    return Simulation(study, tuple(outcomes), (spot_check(study, sample, found),))
