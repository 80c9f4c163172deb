"""The page of `verify`."""

import re
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import partial
from itertools import groupby

from closedtest.model.display import brief, counted, rounded
from closedtest.model.ranges import Range
from closedtest.verifying.result import Verification
from closedtest.views.pictures.graph import compared
from closedtest.views.pictures.sheet import tags
from closedtest.views.report.blocks import (
    Block,
    Facts,
    Heading,
    Json,
    Note,
    Page,
    Table,
    Text,
    cut_table,
)
from closedtest.views.report.checks import check_entries, deciding
from closedtest.views.report.pictures import verify_pictures
from closedtest.views.report.values import (
    DECISIONS,
    braced,
    exact,
    file_facts,
    listed,
    number,
    transitions_table,
)
from closedtest.views.report.wording import spoken

_LONGEST_EXACT = 40
_LONGEST_RUN = 5
_MAX_ROWS = 12
_SHARES = {
    "proportional": "in proportion to the weights",
    "fixed": "fixed, with nothing passed on",
    "graph": "from a graph",
}


def verify_page(document: Json, verification: Verification) -> Page:
    """Only the pictures come from `verification`. All else comes from the document."""
    results = document["results"]
    return Page(
        title="Verification of a closed test",
        sentence=_sentence(document),
        summary=list(_summary(document)),
        notes=document["notes"],
        inputs=list(_inputs(document)),
        results=[block for result in results for block in _results(result, document)],
        checks=list(_checks(document)),
        not_checked=list(_not_checked(document)),
        pictures=list(verify_pictures(verification.results)),
    )


def _sentence(document: Json) -> str:
    verdict, scope = document["verdict"], document["scope"]
    found = [
        (result["procedure"], check)
        for result in document["results"]
        for check in deciding(result["checks"], verdict)
    ]
    if verdict != "holds":
        claims = ", ".join(f'"{check["claim"]}" of {spoken(name)}' for name, check in found)
        scopes = "; ".join(dict.fromkeys(check["scope"] for _, check in found))
        verb = "check is" if len(found) == 1 else "checks are"
        return f"For {scopes}, {len(found)} required {verb} {verdict}: {claims}."
    text = f"All {len(found)} required checks hold for {scope}."
    if len(found) == 1:
        text = f"The one required check holds for {scope}."
    matched = [spoken(name) for name, check in found if check["claim"] == "reported"]
    return text + "".join(f" The reported column matches {name}." for name in matched)


def _summary(document: Json) -> Iterator[str]:
    if document["verdict"] != "holds":
        for result in document["results"]:
            for check in deciding(result["checks"], document["verdict"]):
                reason = _reason(check["evidence"], _differences(result, document))
                yield f"For {spoken(result['procedure'])}: {reason}"
    yield from map(_decisions, document["results"])


def _reason(evidence: str, differences: dict[str, str]) -> str:
    """The whole evidence, except that one reported value stands for all that differ."""
    if len(differences) < 2:
        return evidence
    rest = " ".join(list(differences.values())[1:])
    count = f"In all, {len(differences)} differ, and are marked in Results."
    return evidence.replace(rest, count).replace(f". {', '.join(differences)}: ", ". For these, ")


def _differences(result: Json, document: Json) -> dict[str, str]:
    """The names whose reported value differs, each with its sentence of the evidence. An
    undecided check has no counterexample, so only its evidence names them."""
    evidence = "".join(c["evidence"] for c in result["checks"] if c["claim"] == "reported")
    found = {}
    for h, cell in zip(result["hypotheses"], document["reported"] or (), strict=False):
        start = re.escape(f"{h['name']} is reported as {cell}, but is ")
        if sentence := re.search(rf"(?:^|(?<=\. )){start}.*?\.(?= |$)", evidence):
            found[h["name"]] = sentence[0]
    return found


def _decisions(result: Json) -> str:
    rejected, unsettled = (
        [h["name"] for h in result["hypotheses"] if h["rejected"] is flag] for flag in (True, None)
    )
    procedure, m = spoken(result["procedure"]), len(result["hypotheses"])
    text = f"By closure, {procedure} rejects {len(rejected)} of {m}"
    text += f": {listed(rejected)}." if rejected else "."
    text += f" Undecided: {listed(unsettled)}." if unsettled else ""
    if not result["assumption"].startswith("any"):
        text += f" Assumption: {result['assumption']}."
    return text


def _inputs(document: Json) -> Iterator[Block]:
    hypotheses = document["results"][0]["hypotheses"]
    files = file_facts(document)
    procedures = ", ".join(spoken(result["procedure"]) for result in document["results"])
    yield Facts([("alpha", exact(document["alpha"])), ("procedures", procedures), *files])
    # Never cut: a reader must find each hypothesis's inputs and decision, and m is at most 40.
    rows = [[str(i), h["name"], _raw(h), exact(h["weight"])] for i, h in enumerate(hypotheses, 1)]
    yield Table(["#", "Hypothesis", "Raw p", "Weight"], rows)
    if document["transitions"]:
        yield Heading("The graph")
        yield transitions_table([h["name"] for h in hypotheses], document["transitions"])


def _raw(hypothesis: Json) -> str:
    ends = hypothesis["p_range"] or [hypothesis["p"]] * 2
    return str(Range(*map(number, ends)))


def _results(result: Json, document: Json) -> Iterator[Block]:
    alpha, hypotheses = number(document["alpha"]), result["hypotheses"]
    yield _heading(result)
    yield Text(_design(result))
    short = _short_names(result)
    yield _decision_table(result, document)
    if reasons := _reasons(hypotheses, short):
        yield cut_table(["Not rejected", "Why"], reasons, _MAX_ROWS)
    if result["queries"]:
        header = ["Intersection", "Local p", "Closed p", "Decision", "False hypotheses"]
        yield cut_table(header, (_query(query, alpha) for query in result["queries"]))
    if result["steps"]:
        steps = (_step(k, step, hypotheses) for k, step in enumerate(result["steps"], start=1))
        yield cut_table(["Step", "Tested", "p against its level", "Decision"], steps, _MAX_ROWS)


def _heading(result: Json) -> Heading:
    return Heading(f"The closure of {spoken(result['procedure'])}")


def _decision_table(result: Json, document: Json) -> Table:
    alpha, hypotheses = number(document["alpha"]), result["hypotheses"]
    short, differences = _short_names(result), _differences(result, document)
    marked = [i for i, h in enumerate(hypotheses) if h["name"] in differences]
    header = ["#", "Hypothesis", "Raw p", "Adjusted p", "Exactly", "Decision", "Witness"]
    rows = [
        [
            str(i),
            h["name"],
            _raw(h),
            *_adjusted(h, alpha),
            DECISIONS[h["rejected"]],
            _witness(h["witness"], short),
        ]
        for i, h in enumerate(hypotheses, 1)
    ]
    if document["reported"]:
        header[2] = "Reported"  # there is no room for both, and the inputs give the raw p-values
        for i, cell in enumerate(document["reported"]):
            rows[i][2] = cell or "none"
        for i in marked:
            rows[i][2] += " (differs)"
            # The evidence has as many decimals as it takes to see the difference.
            if fuller := re.search(r"but is (0\.\d{5,})\.$", differences[rows[i][1]]):
                rows[i][3] = fuller[1]
    note = "Of the intersections containing a hypothesis, its witness has the largest local p."
    if any(h["adjusted"] is None for h in hypotheses):
        note = "This local test only decides, so there are no adjusted p-values."
    if any(h["p_range"] for h in hypotheses):
        note += " Witnesses and steps take each range of p-values at its upper end."
    if len(short) > _LONGEST_RUN + 1:
        note += ' A run of members ("to") follows the order of this table.'
    return Table(header, rows, note, marked=marked, unbroken=2)


def _design(result: Json) -> str:
    groups = result["groups"]
    tests = groups[0]["local_test"]
    if len(groups) > 1:
        tests = ", ".join(f"{g['local_test']} in {braced(g['members'])}" for g in groups)
    ties = f" Order of tied p-values: {result['ties']}."
    return (
        f"{counted(result['intersections'], 'intersection')} tested. Local test: {tests}. "
        f"Shares of alpha: {_shares(result['weighting'])}. Assumption: {result['assumption']}."
    ) + ties * any(group["local_test"] == "wap" for group in groups)


def _shares(weighting: Json) -> str:
    equal = weighting["kind"] == "proportional" and len(set(weighting["weights"])) == 1
    return "equal" if equal else _SHARES[weighting["kind"]]


def _short_names(result: Json) -> dict[str, str]:
    names = [h["name"] for h in result["hypotheses"]]
    return dict(zip(names, tags(names), strict=True))


def _witness(members: Sequence[str], short: dict[str, str]) -> str:
    if len(members) == len(short) > 3:
        return f"all {len(short)}"
    parts = []
    for held, names in groupby(short, key=lambda name: name in members):
        run = [short[name] for name in names if held]
        parts += [f"{run[0]} to {run[-1]}"] if len(run) > _LONGEST_RUN else run
    return "{" + ", ".join(parts) + "}"


def _adjusted(hypothesis: Json, alpha: Fraction) -> tuple[str, str]:
    """Rounded, then exact. A range is rounded outwards, and no figure crosses alpha."""
    if hypothesis["adjusted"] is None:
        return "n/a", "n/a"
    ends = hypothesis["adjusted_range"] or [hypothesis["adjusted"]]
    sides = (-1, 1) if hypothesis["adjusted_range"] else (0,)
    shown = (rounded(number(end), alpha, side=side) for end, side in zip(ends, sides, strict=True))
    full = " to ".join(ends)
    return " to ".join(shown), full if len(full) <= _LONGEST_EXACT else "see --json"


def _reasons(hypotheses: Sequence[Json], short: dict[str, str]) -> list[list[str]]:
    names: dict[str, list[str]] = {}
    for h in hypotheses:
        if h["reason"]:
            in_full = "{" + ", ".join(h["witness"]) + "}"
            reason = h["reason"].replace(in_full, _witness(h["witness"], short), 1)
            names.setdefault(reason, []).append(h["name"])
    return [[listed(own), reason] for reason, own in names.items()]


def _query(query: Json, alpha: Fraction) -> list[str]:
    values = (query["local_p"], query["closed_p"])
    return [
        braced(query["members"]),
        *("n/a" if value is None else brief(number(value), alpha) for value in values),
        DECISIONS[query["rejected"]],
        f"at least {query['false_at_least']}",
    ]


def _step(k: int, step: Json, hypotheses: Sequence[Json]) -> list[str]:
    if (name := step["tested"]) is None:
        return [str(k), "none", "no level is above 0", "stop"]
    p = next(number(h["p"]) for h in hypotheses if h["name"] == name)
    sign = " ≤ " if step["rejected"] else " > "
    level = number(step["levels"][step["remaining"].index(name)])
    return [str(k), name, sign.join(compared(p, level)), DECISIONS[step["rejected"]]]


def _checks(document: Json) -> Iterator[Block]:
    yield Text(f"The scope of each check is {document['scope']}, unless it states its own.")
    for result in document["results"]:
        yield _heading(result)
        example = partial(_other_answer, result["hypotheses"], number(document["alpha"]))
        yield from check_entries(result["checks"], document["scope"], example)
    if document["matches"] is not None:
        matches = ", ".join(document["matches"]) or "none found"
        yield Note(f"Built-in procedures that the reported column fits: {matches}.")


def _other_answer(hypotheses: Sequence[Json], alpha: Fraction, example: Json) -> list[Block]:
    """The input is the family itself, and a reported column stands among the results."""
    if "got" not in example or "differs" in example:
        return []
    rows = []
    for h, got in zip(hypotheses, example["got"], strict=True):
        other = DECISIONS[got] if isinstance(got, bool) else str(got)
        rows.append([h["name"], *_adjusted(h, alpha), DECISIONS[h["rejected"]], other])
    return [Table(["Hypothesis", "Adjusted p", "Exactly", "Decision", "The other answer"], rows)]


def _not_checked(document: Json) -> Iterator[str]:
    claims = set()
    for result in document["results"]:
        for check in result["checks"]:
            claims.add(check["claim"])
            if check["scope"] == "not run":
                yield f'"{check["claim"]}" of {spoken(result["procedure"])}. {check["evidence"]}'
    if "reported" not in claims:
        yield "Anyone else's adjusted p-values or decisions: give --reported to check them."
    yield "Other p-values, weights or levels. To cover all p-values, use `closedtest prove`."
    if not all(group["builtin"] for result in document["results"] for group in result["groups"]):
        yield "That your local test is valid. That is a matter for `closedtest size`."
    yield "That the raw p-values are valid, and that the procedure was fixed before they were seen."
    yield "That the trial meets each procedure's assumption on dependence."
