"""The page of `selftest`."""

from closedtest.views.report.blocks import Block, Entry, Heading, Json, Page, Table, Text
from closedtest.views.selftest import checks_of, conclusion


def selftest_page(document: Json) -> Page:
    rows, checks = [], list[Block]()
    for each in document["requirements"]:
        own = checks_of(each, document)
        held = sum(check["verdict"] == "holds" for check in own)
        rows.append([each["id"], each["text"], f"{held} of {len(own)}", each["verdict"]])
        checks.append(Heading(f"{each['id']}. {each['text']}"))
        checks += (Entry(c["verdict"], c["claim"], c["evidence"], c["scope"]) for c in own)
    inputs = (
        "Known answers and planted faults that ship with the package, at alpha = 0.05. "
        "Each check states its own input and its expected answer."
    )
    return Page(
        title=f"Self-test of closedtest {document['software']['closedtest']}",
        sentence=conclusion(document),
        summary=[
            f"{each['id']} is {each['verdict']}: {each['text']}"
            for each in document["requirements"]
            if each["verdict"] != "holds"
        ],
        inputs=[Text(inputs)],
        results=[Table(["", "Requirement", "Checks that hold", "Verdict"], rows)],
        checks=checks,
        not_checked=document["not_checked"],
    )
