"""`closedtest selftest`."""

import typer

from closedtest.cli import common, report


def command(context: typer.Context, as_json: common.Json = False, html: report.Html = None) -> None:
    """Qualify this installation, on known answers and planted faults."""
    from closedtest.qualifying.api import selftest
    from closedtest.views.selftest import selftest_document, selftest_text

    report.check_output(context, "--html", html)
    with common.working("Self-test") as progress:
        document = selftest_document(selftest(progress=progress))
    if html is not None:
        from closedtest.views.report.selftest import selftest_page

        report.write_report(context, html, selftest_page(document), document)
    common.finish(document, selftest_text(document), as_json=as_json)
