"""`closedtest prove`."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated

import typer

from closedtest.cli import common, report
from closedtest.cli.family import Level, ProcedureName, question_options
from closedtest.model.display import counted
from closedtest.model.errors import InputError


def command(
    context: typer.Context,
    claims: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="CLAIM",
            help="shortcut, consonance, p-monotone, monotonicity-condition, dominates or "
            "order-free. With none, all that apply.",
            show_default=False,
        ),
    ] = None,
    procedure: ProcedureName = None,
    local_test: common.LocalTestSpec = None,
    m: Annotated[
        int | None,
        typer.Option("--m", metavar="M", help="The number of hypotheses. Alone: all weights."),
    ] = None,
    weights: common.Weights = None,
    graph: common.GraphFile = None,
    epsilon: common.Epsilon = None,
    shortcut: Annotated[
        str | None,
        typer.Option(
            "--shortcut",
            metavar="FILE.py:FUNC",
            help="Your shortcut. It returns decisions or adjusted p-values.",
        ),
    ] = None,
    against: Annotated[
        str | None,
        typer.Option(
            "--against", metavar="NAME", help="For dominates: another procedure or local test."
        ),
    ] = None,
    alpha: Level = None,
    ties: common.Ties = "listed",
    timeout: Annotated[
        float, typer.Option("--timeout", metavar="S", help="Seconds for all the claims together.")
    ] = 300,
    smt: Annotated[
        Path | None,
        typer.Option("--smt", metavar="DIR", help="Write the obligations here, as SMT-LIB."),
    ] = None,
    as_json: common.Json = False,
    html: report.Html = None,
) -> None:
    """Prove or refute a claim for every p-value, on the code itself."""
    from closedtest.proving.api import prove
    from closedtest.views.prove import prove_document, prove_text

    report.check_output(context, "--html", html)
    code = {"local_test": local_test, "shortcut": shortcut, "against": against}
    options, sources = question_options(
        weights, graph, alpha, procedure=procedure, **code, epsilon=epsilon
    )
    if smt is not None:
        _make_folder(smt)
    with common.working("Paths explored") as progress:
        proof = prove(
            claims or [],
            m=m,
            ties=ties,
            timeout=timeout,
            smt=smt is not None,
            progress=progress,
            **options,
        )
    if smt is not None:
        _write_scripts(smt, proof.smt)
    document = prove_document(proof, sources)
    if html is not None:
        from closedtest.views.report.prove import prove_page

        report.write_report(context, html, prove_page(document, proof.question), document)
    common.finish(document, prove_text(proof), as_json=as_json)


def _make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"--smt: {folder} cannot be a folder: {error.strerror}.") from error


def _write_scripts(folder: Path, scripts: Mapping[str, str]) -> None:
    from closedtest.files.output import atomic_output

    for name, text in scripts.items():
        with atomic_output(folder / name) as stream:
            stream.write(text)
    common.warn(f"Wrote {counted(len(scripts), 'SMT-LIB file')} to {folder}.")
    if others := [path for path in folder.glob("*.smt2") if path.name not in scripts]:
        common.warn(f"It also holds {counted(len(others), 'older file')}, not part of this run.")
