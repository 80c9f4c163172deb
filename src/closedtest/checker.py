"""Recheck a result of closedtest with the standard library alone: python -I checker.py RESULT.json

The formulas are those of Li and Guo, arXiv:2604.20016. No code is shared with the package."""

import hashlib
import json
import re
import sys
from fractions import Fraction
from itertools import accumulate, combinations
from typing import Any, NamedTuple

Values = dict[str, Fraction]  # by hypothesis, in listed order
Table = dict[frozenset[str], Fraction]  # by intersection
Graph = dict[Any, dict[Any, "Term"]]  # weights are edges from START; what is unused goes to LOST

MAX_M, MAX_M_GRAPH, MAX_BYTES = 16, 12, 20_000_000
ZERO, ONE, INF, START, LOST = Fraction(0), Fraction(1), float("inf"), 0, 1
STATUS = {"holds": 0, "refuted": 1, "unusable": 2, "undecided": 3}
TIES = {"listed": 0, "heavier-first": -1, "lighter-first": 1}
GRAPHS = ("graph-bonferroni", "holm-equal-edges", "fixed-sequence", "fallback")
TEST_OF = dict.fromkeys(("whp", "holm", "bonferroni", *GRAPHS), "bonferroni")
TEST_OF |= {"wap": "wap", "hochberg": "hochberg", "hommel": "simes", "graph-simes": "simes"}
TESTS, VERDICTS = ("bonferroni", "wap", "simes", "hochberg"), ("holds", "refuted", "undecided")
REQUIRED = ("witnesses", "ranges", "shortcut", "graph-algorithm", "adjusted-recursion")
NOT_REDONE = (*REQUIRED[2:], "enumerators", "monotonicity-condition", "reported")
CHECKED, OTHERS = ("verify", "audit", "prove", "size"), ("cases", "simulate", "recheck", "selftest")
FIELDS = "schema command verdict scope alpha files transitions results reported matches notes"


class Stop(Exception):
    """Ends the recheck, with a verdict and its reason."""


def require(condition: object, reason: str, verdict: str = "refuted") -> None:
    if not condition:
        raise Stop(verdict, reason)


def expect(found: Any, wanted: Any, at: str) -> None:
    """Refuse `found` unless it is `wanted`: a value, a type, a tuple of choices, or any (`...`)."""
    if type(found) is type(wanted) is dict:
        for key in wanted | found:
            require(key in wanted, f"{at} has the unknown field {key!a:.60}")
            expect(found[key], wanted[key], f"{at}.{key}")
    elif type(found) is type(wanted) is list:
        require(len(found) == len(wanted), f"{at} has {len(found)} items, not {len(wanted)}")
        for k, item in enumerate(found):
            expect(item, wanted[k], f"{at}[{k}]")
    elif isinstance(wanted, type):
        require(type(found) is wanted, f"{at} is {found!a:.60}, not a {wanted.__name__}")
    elif wanted is not ...:  # compared as JSON, in which 1, 1.0, "1" and true all differ
        choices = wanted if type(wanted) is tuple else [wanted]
        text, *right = (json.dumps(x, default=str) for x in [found, *choices])
        require(text in right, f"{at} is {text:.60}, but should be {' or '.join(right):.300}")


def number(text: Any, what: str, most: Any = 1) -> Fraction:
    exact = type(text) is str and re.fullmatch("[0-9]+(/[1-9][0-9]*)?", text)
    require(exact and Fraction(text) <= most, f"{what} {text!a:.60} is no ratio from 0 to {most}")
    return Fraction(text)


class Term(NamedTuple):
    """c·eps^k, the first term of a series. The limit needs no more while nothing is subtracted."""

    c: Fraction = ZERO
    k: float = INF

    def __add__(self, b: Any) -> "Term":
        return Term(self.c + b.c, b.k) if self.k == b.k else self if self.k < b.k else b

    def __mul__(self, b: Any) -> "Term":
        return Term(self.c * b.c, self.k + b.k)


def edge(text: Any, *less: Any) -> Term:
    """The first term of an edge such as "1-1/2*eps^2", less some others."""
    series: dict[int, Fraction] = {}
    for sign, polynomial in [(1, text), *((-1, other) for other in less)]:
        for term in re.split("(?<=.)(?=[-+])", str(polynomial)):
            part: Any = re.fullmatch(r"([-+]?+)(?=.)([0-9/]+)?\*?(eps(?:\^([0-9]{1,4}))?)?", term)
            require(part, f"{polynomial!a:.60} is not an edge such as '1/3' or '1-eps'")
            k, c = int(part[4] or bool(part[3])), number(part[2] or "1", "the edge", INF)
            series[k] = series.get(k, ZERO) + sign * (-c if part[1] == "-" else c)
    return next((Term(c, k) for k, c in sorted(series.items()) if c), Term())


def make_graph(w: Values, transitions: Any) -> Graph:
    graph: Graph = {}
    for i, row in zip([START, *w], [w.values(), *transitions], strict=True):
        graph[i] = dict(zip(w, map(edge, row), strict=True)) | {LOST: edge(1, *row)}
        valid = all(x.c >= 0 for x in graph[i].values()) and not graph[i].get(i, Term()).c
        require(valid, "a row of transitions has a negative edge, a loop, or a sum above 1")
    return graph


def without(graph: Graph, j: str) -> Graph:
    """g_ik <- (g_ik + g_ij g_jk) / (1 - g_ij g_ji). That divisor is the new row's own sum."""
    rest = {i: row for i, row in graph.items() if i != j}
    for i, row in rest.items():
        new = {k: Term() if k == i else row[k] + row[j] * graph[j][k] for k in row if k != j}
        c, power = sum(new.values(), Term())  # 0 if i and j pass all to each other
        rest[i] = {k: new[k] * Term(1 / c, -power) for k in new} if c else new | {LOST: edge(1)}
    return rest


def shares_left(graph: Graph, optional: list[str]) -> Any:
    """The graph's shares as eps falls to 0; then those left by deleting any `optional` nodes."""
    yield {i: x.c if x.k == 0 else ZERO for i, x in graph[START].items() if i != LOST}
    for k, j in enumerate(optional):
        yield from shares_left(without(graph, j), optional[k + 1 :])


def weighting_of(name: str, stated: list[Any], edges: Any) -> dict[str, Any]:
    w, m = [number(x, "the weight", INF) for x in stated], range(len(stated))
    if name not in TEST_OF:
        require(name.startswith("local-test:"), f"the procedure {name!a:.60} is unknown")
        name = "graph-simes" if edges else "whp"
    if name in ("whp", "wap", "hommel", "holm", "hochberg"):
        w = [ONE for _ in m] if name in ("holm", "hochberg") else w
        return {"kind": "proportional", "weights": w, "transitions": None}
    w = [w_i / max(sum(w), ONE) for w_i in w]
    if name == "bonferroni":
        return {"kind": "fixed", "weights": w, "transitions": None}
    if name == "holm-equal-edges":
        edges = [[ZERO if i == k else ONE / (len(m) - 1) for k in m] for i in m]
    elif name in ("fallback", "fixed-sequence"):
        edges = [[Fraction(k == i + 1) for k in m] for i in m]
        w = w if name == "fallback" else [Fraction(i == 0) for i in m]
    return {"kind": "graph", "weights": w, "transitions": edges}


def first(test: str, w: Values, ties: str, p: Values) -> str:
    """Who is tested first: the smallest p for WAP, else the smallest p/w. Then the first listed."""
    return min(w, key=lambda i: (p[i], TIES[ties] * w[i]) if test == "wap" else p[i] / w[i])


def local_p(test: str, w: Values, ties: str, p: Values) -> Fraction:
    if test in ("bonferroni", "wap"):
        return p[j := first(test, w, ties, p)] / w[j]
    order = sorted(w, key=p.__getitem__)
    if test == "simes":
        return min(p[i] / s for i, s in zip(order, accumulate(w[i] for i in order), strict=True))
    return min(k * p[i] for k, i in enumerate(reversed(order), 1)) / sum(w.values())  # Hochberg


def local_bound(test: str, w: Values, ties: str, low: Values, high: Values, upper: bool) -> Any:
    """For p from `low` to `high`. WAP is not monotone, so it allows for all who may be first."""
    if test != "wap":
        return local_p(test, w, ties, high if upper else low)
    may = [j for j in w if first(test, w, ties, high | {j: low[j]}) == j]
    least = min(high[i] for i in w)
    return max(least / w[j] for j in may) if upper else min(low[j] / w[j] for j in may)


def closed_p(table: Table, *members: str) -> Fraction:
    """The closure principle: the largest local p-value of the intersections that hold them all."""
    return max(value for s, value in table.items() if s.issuperset(members))


class Closure:
    """All 2^m - 1 intersections, each with its groups' tests and their positive shares."""

    def __init__(self, p: Values, weighting: Any, groups: Any, ties: str, alpha: Any) -> None:
        expect(ties, tuple(TIES), "ties")
        w, kind = dict(zip(p, weighting["weights"], strict=True)), weighting["kind"]
        self.p, self.ties, self.alpha, self.parts = p, ties, number(alpha, "alpha"), {}
        require(0 < self.alpha < 1 and any(w.values()), "alpha is 0 or 1, or no weight is positive")
        limit = MAX_M_GRAPH if kind == "graph" else MAX_M
        require(len(p) <= limit, f"m = {len(p)} is above the limit of {limit}", "undecided")
        every = ({i: w[i] for i in s} for n in range(len(w)) for s in combinations(w, n + 1))
        if kind == "graph":
            every = shares_left(make_graph(w, weighting["transitions"]), list(p))
        for held in filter(None, every):
            total = sum(held.values()) if kind == "proportional" else 1
            parts = [(t, {i: held[i] / total for i in own if held.get(i)}) for t, own in groups]
            self.parts[frozenset(held)] = [(test, shares) for test, shares in parts if shares]
        self.table, self.has_wap = self.tabulate(local_p, ties, p), "wap" in dict(groups)
        adjusted = [closed_p(self.table, i) for i in p]
        rejected = [value <= self.alpha for value in adjusted]
        self.expected = {"expected_adjusted": adjusted, "expected_rejected": rejected}

    def tabulate(self, local: Any, *args: Any) -> Table:
        """Each intersection's local p-value: the smallest of its groups', and at most 1."""
        return {s: min([ONE, *(local(*x, *args) for x in xs)]) for s, xs in self.parts.items()}

    def witness(self, listed: Any, i: str, table: Table, at: str) -> None:
        valid = type(listed) is list and i in listed and len(set(listed)) == len(listed)
        valid = valid and table.get(frozenset(listed)) == closed_p(table, i)
        require(valid, f"{at}: {listed!a:.60} is not a witness for {i!a:.60}")

    def query(self, members: Any) -> dict[str, Any]:
        s, closed = frozenset(members), closed_p(self.table, *members)
        true = max([0, *(len(s & t) for t, value in self.table.items() if value > self.alpha)])
        answer = {"members": list, "local_p": self.table[s], "closed_p": closed}
        return answer | {"rejected": closed <= self.alpha, "false_at_least": len(s) - true}

    def steps(self, test: str, left: list[str]) -> Any:
        """Each step of the graph algorithm (section 4) is the local test of those who are left."""
        w = dict(self.parts[frozenset(left)]).get(test, {})
        j = first(test, w, self.ties, self.p) if w else None
        passed = self.table[frozenset(left)] <= self.alpha
        step = {"remaining": left, "levels": [self.alpha * w.get(i, 0) for i in left], "tested": j}
        yield step | {"transitions": list, "rejected": passed}
        if passed and len(left) > 1:
            yield from self.steps(test, [i for i in left if i != j])

    def properties(self) -> dict[str, bool]:
        kept = [i for i in self.p if closed_p(self.table, i) > self.alpha]
        tied = self.has_wap and len(set(self.p.values())) < len(self.p)  # try the 2 extreme orders
        others = [self.tabulate(local_p, rule, self.p) for rule in TIES if tied and TIES[rule]]
        same = all([i for i in self.p if closed_p(t, i) > self.alpha] == kept for t in others)
        consonant = not kept or closed_p(self.table, *kept) > self.alpha
        return {"witnesses": True, "consonance": consonant, "tie-order": same}


def closure_of(result: Any, document: Any, at: str) -> Closure:
    """Under the weighting and the local test that the procedure's name implies."""
    name, groups = result["procedure"].removesuffix("+groups"), result["groups"]
    lead, family = document["results"][0]["procedure"], document["results"][0]["hypotheses"]
    p = {h["name"]: number(h["p"], "the p-value") for h in family}
    require(0 < len(p) == len(family), "a hypothesis is listed twice, or none is")
    test = TEST_OF.get(name, name.removeprefix("local-test:"))
    base = lead.removesuffix("+groups") if name.startswith("local-test:") else name
    weighting = weighting_of(base, [h["weight"] for h in family], document["transitions"])
    expect(result["weighting"], weighting, f"{at}.weighting")
    whole = {"members": list(p), "local_test": test, "builtin": name in TEST_OF or bool}
    expect(groups, [whole] if name == result["procedure"] else list, f"{at}.groups")
    require(all(g["builtin"] for g in groups), f"{at} has a user's local test", "undecided")
    parts = [(g["local_test"], [i for i in p if i in g["members"]]) for g in groups]
    wanted = [{"members": own, "local_test": TESTS, "builtin": True} for _, own in parts]
    expect(groups, wanted, f"{at}.groups")
    require(sorted(i for _, own in parts for i in own) == sorted(p), f"{at}.groups is no partition")
    return Closure(p, weighting, parts, result["ties"], document["alpha"])


def check_result(result: Any, document: Any, at: str) -> None:
    """Rebuild one procedure's result, and hold the stored one against that."""
    c, family, rows = closure_of(result, document, at), document["results"][0]["hypotheses"], []
    low = {h["name"]: number((h["p_range"] or [h["p"]])[0], "p", c.p[h["name"]]) for h in family}
    bounds = (c.tabulate(local_bound, c.ties, low, c.p, end) for end in (False, True))
    lower, upper = (c.table, c.table) if low == c.p else bounds
    for (i, p), h in zip(c.p.items(), family, strict=True):
        least, most = closed_p(lower, i), closed_p(upper, i)
        row = {"name": i, "p": p, "weight": h["weight"], "adjusted": most, "witness": list}
        row["rejected"] = True if most <= c.alpha else False if least > c.alpha else None
        row["p_range"] = [low[i], p] if low[i] < p else None
        row["adjusted_range"] = [least, most] if least < most else None
        rows.append(row | {"reason": str if least > c.alpha else None})
    name, stepped = result["procedure"], ("whp", "wap", "holm", *GRAPHS)
    steps = list(c.steps(TEST_OF[name], list(c.p))) if name in stepped else []
    wanted: Any = dict.fromkeys(("procedure", "weighting", "groups", "ties", "checks"), ...)
    wanted |= {"assumption": str, "intersections": len(c.table), "hypotheses": rows, "steps": steps}
    expect(result, wanted | {"queries": [c.query(q["members"]) for q in result["queries"]]}, at)
    for h in result["hypotheses"]:
        c.witness(h["witness"], h["name"], upper, at)
    verdicts = {claim: "holds" if fact else "refuted" for claim, fact in c.properties().items()}
    if low != c.p:
        verdicts["ranges"] = "undecided" if any(r["rejected"] is None for r in rows) else "holds"
    check_checks(result["checks"], verdicts, c, f"{at}.checks")


def check_checks(checks: Any, verdicts: dict[str, str], c: Closure, at: str) -> None:
    claims = [check["claim"] for check in checks]
    for claim in [*verdicts, *claims]:
        require(claims.count(claim) == 1, f"{at} must hold the claim {claim!a:.60} exactly once")
    for k, (claim, check) in enumerate(zip(claims, checks, strict=True)):
        example = {**(check["counterexample"] or {}), "p": list(c.p.values()), "alpha": c.alpha}
        wanted: Any = {"claim": (*verdicts, *NOT_REDONE), "verdict": verdicts.get(claim, VERDICTS)}
        wanted |= {"scope": str, "evidence": str, "required": claim in REQUIRED or bool}
        shown = example | c.expected if check["verdict"] == "refuted" else None
        expect(check, wanted | {"counterexample": shown}, f"{at}[{k}]")


def check_example(side: Any, document: Any, at: str) -> None:
    """The closure's side of a counterexample from audit, prove or size."""
    name, listed = side["procedure"], side.get("witness", [])
    names = (document | side).get("names") or [f"H{k + 1}" for k in range(len(side["p"]))]
    p = {i: number(x, "the p-value") for i, x in zip(names, side["p"], strict=True)}
    weighting = weighting_of(name, side["weights"], side.get("transitions"))
    test = TEST_OF.get(name) or document["options"]["local_test"].lower()
    require(test in TESTS, f"{at} has a user's local test", "undecided")
    c = Closure(p, weighting, [(test, names)], side["ties"], side["alpha"])
    expect(side, side | c.expected, at)
    for k, members in enumerate([listed] if "hypothesis" in side else listed):
        c.witness(members, side.get("hypothesis", names[k]), c.table, at)


def check_document(document: Any) -> str:
    expect(document["schema"], 1, "schema")
    expect(command := document["command"], (*CHECKED, *OTHERS, "procedures"), "command")
    require(command in CHECKED, f"the checker does not redo {command}", "undecided")
    if command == "verify":
        fields = dict.fromkeys(FIELDS.split(), ...) | {"software": dict, "checksum": str}
        expect(document, fields, "the document")
        require(document["results"], "results is empty")
        for k, result in enumerate(document["results"]):
            check_result(result, document, f"results[{k}]")
    checks = [c for r in document.get("results", [document]) for c in r.get("checks", [])]
    seen = {check["verdict"] for check in checks if check["required"]}
    seen |= {"refuted" for finding in document.get("findings", []) if finding["refutes"]}
    verdict = "refuted" if "refuted" in seen else "holds" if seen == {"holds"} else "undecided"
    expect(document["verdict"], VERDICTS if command == "audit" and not seen else verdict, "verdict")
    if command == "verify":
        return "the adjusted p-values, decisions and witnesses are those of the closure"
    examples = [x["counterexample"] for x in document.get("findings", checks)]
    require(any(examples), "it has no counterexample, so there is nothing to confirm", "undecided")
    for k, x in enumerate(filter(None, examples), 1):
        for side in [x, *(x | x[key] for key in ("second", "against") if key in x)]:
            check_example(side, document, f"counterexample {k}")
    return "the expected side of each counterexample is that of the closure"


def covered(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """What the checksum covers: all but the versions, and a hypothesis's choice of witness."""
    require(len(dict(pairs)) == len(pairs), "a field is given twice in one object")
    free = ("witness",) if "adjusted" in dict(pairs) else ("checksum", "software")
    return {key: value for key, value in pairs if key not in free}


def recheck(data: bytes) -> tuple[str, str]:
    """The verdict on a stored document, and its reason. A wrong checksum overrules `undecided`."""
    try:
        require(len(data) <= MAX_BYTES, f"the file is above {MAX_BYTES:,} bytes", "unusable")
        text = json.dumps(document := json.loads(data), allow_nan=False)
        plain = json.loads(data, parse_int=float, object_pairs_hook=covered)
        checksum = hashlib.sha256(json.dumps(plain, sort_keys=True).encode()).hexdigest()
        require(not re.search(r"\D\d{4001}", text), "a number has over 4,000 digits", "undecided")
        confirmed, own = check_document(document), document["verdict"]
        verdict, reason = "holds", f"{confirmed}. The document's own verdict is: {own}"
    except Stop as stop:
        verdict, reason = stop.args
    except (json.JSONDecodeError, UnicodeError) as error:
        return "unusable", f"the file is not JSON in UTF-8 or UTF-16: {error}"
    except (LookupError, TypeError, ValueError, AttributeError, RecursionError) as error:
        return "refuted", f"a field is missing or malformed: {error!a:.200}"
    if verdict in ("holds", "undecided") and document.get("checksum") != checksum:
        return "refuted", "the checksum does not match: a field was altered, added or removed"
    return verdict, reason


if __name__ == "__main__":
    try:
        with open(sys.argv[1] if len(sys.argv) == 2 else "", "rb") as file:
            verdict, reason = recheck(file.read(MAX_BYTES + 1))
    except OSError as error:
        verdict, reason = "unusable", f"give one readable RESULT.json ({error.strerror})"
    print(f"Recheck {verdict}: {reason}.", file=sys.stderr if verdict == "unusable" else None)
    sys.exit(STATUS[verdict])
