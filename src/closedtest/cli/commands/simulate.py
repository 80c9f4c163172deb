"""`closedtest simulate`."""

from fractions import Fraction
from pathlib import Path
from typing import Annotated, Any

import typer

from closedtest.cli import common
from closedtest.cli.common import finish, split_list, warn, working
from closedtest.cli.family import Level, question_options
from closedtest.files.output import atomic_output, check_writable
from closedtest.model.errors import InputError
from closedtest.model.family import aligned
from closedtest.model.graph_input import EQUAL_SHARES
from closedtest.model.numbers import exact


def _option(flag: str, metavar: str, text: str, *aliases: str) -> Any:
    return typer.Option(flag, *aliases, metavar=metavar, help=text)


def command(
    effects: Annotated[
        str | None,
        _option("--effects", "E", "Means in standard deviations: one each, or one for all."),
    ] = None,
    procedure: Annotated[
        list[str] | None,
        _option("--procedure", "NAME", "Repeat to compare. Default: holm, whp and wap."),
    ] = None,
    weights: common.Weights = None,
    graph: common.GraphFile = None,
    epsilon: common.Epsilon = None,
    weight_setting: Annotated[
        str | None, _option("--weight-setting", "LIST", "Random weights as in the paper: 1 to 4.")
    ] = None,
    m: Annotated[str | None, _option("--m", "LIST", "Numbers of hypotheses.")] = None,
    pi0: Annotated[str | None, _option("--pi0", "LIST", "Proportions of true nulls.")] = None,
    correlation: Annotated[
        str | None,
        _option("--correlation", "LIST", "Correlations between every pair. Default: 0.", "--rho"),
    ] = None,
    correlation_matrix: Annotated[
        Path | None, _option("--correlation-matrix", "FILE", "A table of correlations.")
    ] = None,
    n: Annotated[str | None, _option("--n", "LIST", "Sample sizes. Default: 15.")] = None,
    preset: Annotated[
        str | None, _option("--preset", "paper", "Section 7 of Li and Guo; options override it.")
    ] = None,
    alpha: Level = None,
    replicates: Annotated[int, _option("--replicates", "N", "In each scenario.")] = 5_000,
    seed: Annotated[int, _option("--seed", "N", "The same seed gives the same result.")] = 1,
    spot_checks: Annotated[
        int, _option("--spot-checks", "N", "Replicates to check against the exact closure.")
    ] = 60,
    csv: Annotated[Path | None, _option("--csv", "FILE", "Write FWER and power.")] = None,
    plot: Annotated[Path | None, _option("--plot", "FILE", "Draw them, as .svg or .png.")] = None,
    jobs: common.Jobs = 1,
    scheduler: common.Scheduler = None,
    as_json: common.Json = False,
) -> None:
    """Estimate FWER and average power for one-sided t-tests.

    Every combination of the lists is a scenario. The verdict and exit status speak only of a spot
    check of the simulated decisions against the exact closure.
    """
    from closedtest.simulating.api import simulate
    from closedtest.simulating.study import make_study
    from closedtest.views.plotting import image, image_format
    from closedtest.views.simulation_document import simulation_document, write_csv
    from closedtest.views.simulation_plot import check_plottable, simulation_figure
    from closedtest.views.simulation_text import simulation_text

    options = _lists(
        effects=effects,
        weight_setting=weight_setting,
        m=m,
        pi0=pi0,
        correlation=correlation,
        n=n,
    )
    names = [name for text in procedure or () for name in split_list(text, "--procedure")]
    options |= {"procedure": names or None, "preset": preset, "epsilon": epsilon}
    options |= {"replicates": replicates, "seed": seed, "spot_checks": spot_checks}
    options |= _design(weights, graph, alpha)
    if correlation_matrix:
        if correlation is not None:
            raise InputError("Give --correlation or --correlation-matrix, not both.")
        options["correlation"] = _matrix(correlation_matrix)
    if csv:
        check_writable(csv, graph, correlation_matrix, plot)
    if plot:
        image_format(plot)
        check_writable(plot, graph, correlation_matrix)
        check_plottable(make_study(options).scenarios)

    with working("Simulating") as progress:
        result = simulate(**options, jobs=jobs, scheduler=scheduler, progress=progress)
    content = simulation_document(result)
    if csv:
        with atomic_output(csv) as stream:
            write_csv(content, stream)
    if plot:
        with atomic_output(plot, binary=True) as stream:
            stream.write(image(simulation_figure(content), image_format(plot)))
    finish(content, simulation_text(result), as_json=as_json)


def _lists(**texts: str | None) -> dict[str, Any]:
    return {
        name: None if text is None else split_list(text, "--" + name.replace("_", "-"))
        for name, text in texts.items()
    }


def _design(weights: str | None, graph: Path | None, alpha: str | None) -> dict[str, Any]:
    """The weights, transitions and level. A graph's names travel with its weights."""
    family, _ = question_options(weights, graph, alpha)
    shares = family["weights"]
    if names := family.get("names"):
        if shares is None:
            warn(EQUAL_SHARES)
        shares = aligned(shares or [Fraction(1, len(names))] * len(names), names, "--weights")
        shares = dict(zip(names, shares, strict=True))
    return {"weights": shares, "transitions": family.get("transitions"), "alpha": family["alpha"]}


def _matrix(path: Path) -> Any:
    """A square table, which may have names above it and at its left."""
    from closedtest.files.cells import number_text
    from closedtest.files.tables import read_table

    table = read_table(path)
    m, width = len(table.rows), len(table.rows[0].cells)
    if width not in (m, m + 1):
        raise InputError(f"{table.place}: {m} rows and {width} columns (expected a square matrix).")

    def number(cell: str, where: str) -> Fraction:
        return exact(number_text(cell, where), where)

    columns = range(width - m, width)
    rows = [[number(row.cells[i], table.where(row, i)) for i in columns] for row in table.rows]
    across = list(table.header[-m:])
    if len(set(across) - {""}) < m:
        return rows
    down = table.cells(0) if set(table.cells(0)) == set(across) else across
    return {name: dict(zip(across, row, strict=True)) for name, row in zip(down, rows, strict=True)}
