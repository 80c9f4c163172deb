"""The page of `prove`."""

from functools import partial

from closedtest.proving.question import Question
from closedtest.views.report.blocks import Facts, Json, Note, Page, Table
from closedtest.views.report.checks import check_entries, counterexample, deciding
from closedtest.views.report.pictures import question_pictures
from closedtest.views.report.values import exact, family_blocks, fields, file_facts, number

_VERBS = {"holds": "is proved", "refuted": "fails", "undecided": "is not settled"}


def prove_page(document: Json, question: Question) -> Page:
    """Only the pictures come from `question`. All else comes from the document."""
    checks = document["checks"]
    facts = [
        ("procedure", document["procedure"]),
        ("hypotheses", str(document["m"])),
        ("alpha", exact(document["alpha"])),
        ("ties", document["ties"]),
        *fields(document["options"], "procedure", "graph"),
        *file_facts(document),
    ]
    rows = [[check["claim"], check["verdict"], check["scope"]] for check in checks]
    example = partial(counterexample, names=document["names"], tested="Shortcut")
    # With no weights given, those of a counterexample are the ones worth a picture.
    found = (check["counterexample"]["weights"] for check in checks if check["counterexample"])
    weights: list[str] = document["weights"] or next(found, [])
    return Page(
        title=f"Claims about {document['procedure']}",
        sentence=_sentence(document),
        inputs=[Facts(facts), *family_blocks(document)],
        results=[Table(["Claim", "Verdict", "Scope"], rows), *map(Note, document["notes"])],
        checks=check_entries(checks, "", example),
        not_checked=[
            *(f"{each['claim']}. {each['reason']}" for each in document["not_checked"]),
            "Any family, weights or level outside a claim's scope.",
            "Rounding, when the code is run in floating point.",
        ],
        pictures=list(question_pictures(question, list(map(number, weights)))),
    )


def _sentence(document: Json) -> str:
    claims: dict[str, list[str]] = {}
    for check in deciding(document["checks"], document["verdict"]):
        against = f" {document['against']}" * (check["claim"] == "dominates")
        claims.setdefault(check["scope"], []).append(check["claim"] + against)
    parts = (f"{', '.join(own)} (scope: {scope})" for scope, own in claims.items())
    return f"What {_VERBS[document['verdict']]} for {document['procedure']}: {'; '.join(parts)}."
