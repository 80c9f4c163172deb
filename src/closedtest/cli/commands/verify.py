"""`closedtest verify`."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

from closedtest.cli import common, report
from closedtest.cli.trial_arguments import TrialArguments
from closedtest.files.output import atomic_output, check_writable
from closedtest.files.trial import read_trial
from closedtest.model.errors import InputError, quoted
from closedtest.model.numbers import DEFAULT_ALPHA


def _option(name: str, metavar: str, text: str) -> Any:
    return typer.Option(name, metavar=metavar, help=text, show_default=False)


def command(
    context: typer.Context,
    file: Annotated[
        Path | None,
        typer.Argument(metavar="FILE", help="CSV, TSV, xlsx, JSON or SAS; - is standard input."),
    ] = None,
    p: Annotated[str | None, _option("--p", "P", "P-values, such as 0.01,0.014,0.3.")] = None,
    weights: common.Weights = None,
    names: Annotated[str | None, _option("--names", "NAMES", "Names, such as OS,PFS.")] = None,
    graph: common.GraphFile = None,
    epsilon: common.Epsilon = None,
    procedure: Annotated[
        list[str] | None,
        _option("--procedure", "NAME", "Repeatable. Default: whp and wap, or graph-bonferroni."),
    ] = None,
    local_test: common.LocalTestSpec = None,
    group: Annotated[
        list[str] | None,
        _option("--group", "NAMES:TEST", "Repeatable. A group and its test, such as H1,H2:simes."),
    ] = None,
    alpha: Annotated[
        str | None, _option("--alpha", "A", "Significance level. Default: the file's, or 0.05.")
    ] = None,
    ties: common.Ties = "listed",
    reported: Annotated[
        str | None,
        _option(
            "--reported", "COLUMN", "Adjusted p-values or decisions to check. With --p, a list."
        ),
    ] = None,
    require: Annotated[
        list[str] | None,
        _option("--require", "PROPERTY", "consonance, monotonicity-condition, tie-order or all."),
    ] = None,
    query: Annotated[
        list[str] | None,
        _option("--query", "NAMES", "A set's local and closed p, and its bound on false nulls."),
    ] = None,
    steps: Annotated[bool, typer.Option("--steps", help="Show the graph at each step.")] = False,
    intersections: Annotated[
        Path | None, _option("--intersections", "FILE", "Write every intersection as CSV.")
    ] = None,
    as_json: common.Json = False,
    html: report.Html = None,
    plot: Annotated[
        Path | None, _option("--plot", "FILE", "Draw the graph at each step, as .svg or .png.")
    ] = None,
    missing: Annotated[
        str, _option("--missing", "drop|one", "Drop a missing p-value, or keep it as 1.")
    ] = "refuse",
    p_column: Annotated[str | None, _option("--p-column", "COLUMN", "The raw p-values.")] = None,
    weight_column: Annotated[
        str | None, _option("--weight-column", "COLUMN", "The weights, or none.")
    ] = None,
    name_column: Annotated[
        str | None, _option("--name-column", "COLUMN", "The names, or none.")
    ] = None,
    sheet: Annotated[str | None, _option("--sheet", "NAME", "The workbook's sheet.")] = None,
    encoding: Annotated[str | None, _option("--encoding", "NAME", "Such as cp1252.")] = None,
    delimiter: Annotated[str | None, _option("--delimiter", "CHAR", "Between cells.")] = None,
    jobs: common.Jobs = 1,
    scheduler: common.Scheduler = None,
) -> None:
    """Is this trial's result right? Tests all 2^m - 1 intersections, exactly."""
    from closedtest.verifying.api import verify
    from closedtest.verifying.table import check_table_size
    from closedtest.views.verify_document import verify_document
    from closedtest.views.verify_table import write_intersections
    from closedtest.views.verify_text import verify_text

    report.check_output(context, "--html", html)
    reading = {
        "p_column": p_column,
        "weight_column": weight_column,
        "name_column": name_column,
        "sheet": sheet,
        "encoding": encoding,
        "delimiter": delimiter,
    }
    trial = _trial(file, p, reported, missing, reading)
    trial.override(names, weights, alpha)
    if graph is not None:
        trial.add_graph(graph, typed_weights=weights is not None, typed_alpha=alpha is not None)
    groups = [_group(text) for text in group or ()]
    code = _code_files([local_test, *(test for _, test in groups)])
    for path in code:
        trial.add_file("local-test", str(path))
    if intersections is not None:
        if intersections == Path("-"):
            raise InputError("--intersections: name a file. Standard output holds the result.")
        check_writable(intersections, file, graph, *code)
        check_table_size(len(trial.p))
    report.check_plot(context, plot, len(trial.p))

    with common.working("Intersections") as progress:
        result = verify(
            trial.p,
            trial.weights,
            procedure=procedure,
            alpha=DEFAULT_ALPHA if trial.alpha is None else trial.alpha,
            transitions=trial.transitions,
            local_test=local_test,
            groups=groups,
            names=trial.names,
            ties=ties,
            epsilon=epsilon,
            missing=missing,  # type: ignore[arg-type]
            reported=trial.reported,
            require=[name for text in require or () for name in text.split(",")],
            jobs=jobs,
            scheduler=scheduler,
            progress=progress,
        )
        result = replace(result, notes=(*trial.notes, *result.notes))
        answers = {
            each.procedure: [each.intersection(_names(text)) for text in query or ()]
            for each in result.results
        }
        if intersections is not None:
            if result.results[0].run.family.has_ranges:
                common.warn("The table of intersections takes each range at its upper end.")
            with suppress(BrokenPipeError), atomic_output(intersections) as stream:
                write_intersections(result, stream, progress)
    document = verify_document(result, answers, trial.files)
    report.write_verification(context, result, document, html=html, plot=plot)
    common.finish(document, verify_text(result, answers, steps=steps), as_json=as_json)


def _trial(
    file: Path | None, p: str | None, reported: str | None, missing: Any, reading: dict[str, Any]
) -> TrialArguments:
    if file is not None and p is None:
        trial = read_trial(file, reported=reported, missing=missing, **reading)
        return TrialArguments.from_file(trial, reported)
    if p is None:
        raise InputError("Give either a FILE or --p, such as --p 0.01,0.014,0.3.")
    if file is not None:
        raise InputError(
            f"{quoted(file)} was taken as a FILE, which cannot go with --p. A list has no spaces, "
            "and --json prints its result: save it with > result.json."
        )
    for option, value in reading.items():
        if value is not None:
            raise InputError(f"--{option.replace('_', '-')} needs a FILE.")
    values = None if reported is None else common.split_list(reported, "--reported")
    return TrialArguments(common.split_list(p, "--p"), reported=values)


def _names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",")]


def _group(text: str) -> tuple[list[str], str]:
    members, _, test = text.partition(":")
    if not test:
        raise InputError(f"--group: {quoted(text)} names no test (expected H1,H2:simes).")
    return _names(members), test.strip()


def _code_files(specs: list[str | None]) -> list[Path]:
    sources = dict.fromkeys(spec.rpartition(":")[0] for spec in specs if spec)
    return [Path(s) for s in sources if s.endswith(".py") and Path(s).is_file()]
