"""The page of `audit`."""

from collections.abc import Iterator

from closedtest.model.display import counted
from closedtest.model.family import default_names
from closedtest.views.report.blocks import (
    Block,
    Code,
    Entry,
    Facts,
    Heading,
    Json,
    Note,
    Page,
    Table,
)
from closedtest.views.report.checks import counterexample
from closedtest.views.report.values import fields, file_facts, plain, words


def audit_page(document: Json) -> Page:
    inputs: list[Block] = [
        Facts([("procedure", document["procedure"]), *fields(document["candidate"])]),
        Facts(file_facts(document)),
        Facts(fields(document.get("input", {}), "file", "sha256")),
        Facts([("options", plain(document["options"]))]),
    ]
    claim = f"The code agrees with the exact closure of {document['procedure']}"
    return Page(
        title=f"Audit of an implementation of {document['procedure']}",
        sentence=f"{document['summary']} Scope: {document['scope']}.",
        summary=[f"{each['kind']}: {each['explanation']}" for each in document["findings"]],
        inputs=inputs,
        results=list(_results(document)),
        checks=[
            Entry(document["verdict"], claim, document["summary"], document["scope"]),
            *map(_finding, document["findings"]),
        ],
        not_checked=document["not_checked"],
    )


def _results(document: Json) -> Iterator[Block]:
    coverage = document["coverage"]
    yield Facts(
        [
            ("cases", f"{document['cases']:,}"),
            ("findings", plain([each["kind"] for each in document["findings"]]) or "none"),
            ("on these cases, agrees with", plain(document["matches"])),
            ("takes tied p-values", document["ties"]),
            ("compared", plain(coverage.get("compared"))),
            ("levels of alpha", plain(coverage.get("alphas"))),
        ]
    )
    if not document["cases"]:
        return
    yield Heading("What the cases covered")
    orderings = {m: f"{o['seen']:,} of {o['of']:,}" for m, o in coverage["orderings"].items()}
    rows = [[m, f"{count:,}", orderings.get(m, "")] for m, count in coverage["by_m"].items()]
    yield Table(["Hypotheses", "Cases", "Orderings of the p-values"], rows)
    features = (f"{words(name)} {count:,}" for name, count in coverage["features"].items())
    yield Facts([("cases of each kind", "; ".join(features))])


def _finding(finding: Json) -> Entry:
    example = finding["counterexample"]
    again = " The code gave this answer again from a fresh start." * finding["replayed"]
    blocks: list[Block] = [
        Note(f"Seen in {counted(finding['cases'], 'case')}. This is the simplest found.{again}"),
        *counterexample(example, default_names(len(example["p"]))),
    ]
    if finding["snippet"]:
        blocks += [Note("To see it without closedtest:"), Code(finding["snippet"])]
    evidence = f"{finding['explanation']} {finding['evidence']}"
    if not finding["refutes"]:
        return Entry("finding", f"{finding['kind']} (does not refute)", evidence, blocks=blocks)
    return Entry("fault", finding["kind"], evidence, blocks=blocks)
