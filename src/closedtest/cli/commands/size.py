"""`closedtest size`."""

from typing import Annotated

import typer

from closedtest.cli import common, report
from closedtest.cli.family import Level, ProcedureName, question_options


def command(
    context: typer.Context,
    procedure: ProcedureName = None,
    local_test: common.LocalTestSpec = None,
    m: Annotated[
        int | None,
        typer.Option("--m", metavar="M", help="The number of hypotheses. Alone: equal weights."),
    ] = None,
    weights: common.Weights = None,
    graph: common.GraphFile = None,
    epsilon: common.Epsilon = None,
    alpha: Level = None,
    ties: common.Ties = "listed",
    dependence: Annotated[
        str,
        typer.Option(
            "--dependence", metavar="KIND", help="What the verdict is about: any or independent."
        ),
    ] = "any",
    every_intersection: Annotated[
        bool,
        typer.Option(
            "--every-intersection", help="Check all the local tests, as strong FWER control needs."
        ),
    ] = False,
    timeout: Annotated[float, typer.Option("--timeout", metavar="S", help="Seconds in all.")] = 60,
    as_json: common.Json = False,
    html: report.Html = None,
) -> None:
    """Find how often a local test rejects under the null: is it valid, and is it sharp?"""
    from closedtest.proving.size.api import size
    from closedtest.views.size import size_document, size_text

    report.check_output(context, "--html", html)
    options, sources = question_options(
        weights, graph, alpha, procedure=procedure, local_test=local_test, epsilon=epsilon
    )
    with common.working("Intersections" if every_intersection else "Paths explored") as progress:
        result = size(
            m=m,
            ties=ties,
            dependence=dependence,
            every_intersection=every_intersection,
            timeout=timeout,
            progress=progress,
            **options,
        )
    document = size_document(result, sources)
    if html is not None:
        from closedtest.views.report.size import size_page

        report.write_report(context, html, size_page(document, result.question), document)
    common.finish(document, size_text(result), as_json=as_json)
