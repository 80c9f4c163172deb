"""`closedtest cases`, and reading the results back."""

import csv
import hashlib
import io
import shutil
import subprocess
from itertools import groupby

import pytest
from auditing import implementations as code

import closedtest


def answered(function=code.whp, procedure="whp", column="adjusted"):
    rows = closedtest.cases(procedure, cases=200)
    for _, group in groupby(rows, key=lambda row: row["case"]):
        own = list(group)
        arguments = [[row[key] for row in own] for key in ("p", "weight") if key in own[0]]
        if "to_H1" in own[0]:
            arguments.append([[row[f"to_H{j + 1}"] for j in range(len(own))] for row in own])
        for row, value in zip(own, function(*arguments), strict=True):
            row[column] = value
    return rows


def save(path, rows, spell=str, **options):
    with path.open("w", newline="", encoding=options.pop("encoding", "utf-8")) as stream:
        writer = csv.writer(stream, **options)
        writer.writerow(rows[0])
        writer.writerows(
            [spell(x) if isinstance(x, float) else x for x in r.values()] for r in rows
        )
    return path


def test_cases_are_seeded_and_say_what_they_probe(cli, tmp_path):
    arguments = ["cases", "--procedure", "wap", "--cases", 50]
    text = cli(*arguments).out
    cli(*arguments, "--output", tmp_path / "cases.csv")
    assert (tmp_path / "cases.csv").read_text() == text != cli(*arguments, "--seed", 1).out
    rows = list(csv.DictReader(io.StringIO(text)))
    assert rows[-1]["case"] == "50"
    assert all(row["probes"] and float(row["weight"]) > 0 for row in rows)


@pytest.mark.parametrize(
    ("function", "procedure"),
    [(code.whp, "whp"), (code.holm, "holm"), (code.graph, "graph-bonferroni")],
)
def test_right_results_hold_in_any_order_of_rows(function, procedure):
    result = closedtest.audit(results=answered(function, procedure)[::-1], procedure=procedure)
    assert (result.verdict, result.cases) == ("holds", 200)


def test_wrong_results_are_named():
    result = closedtest.audit(results=answered(code.looks_back_one), procedure="whp")
    assert [finding.kind for finding in result.findings] == ["maximum-looks-back-one"]


def like_excel(x):
    return f"{x:.2E}" if 0 < x < 1e-4 else f"{x:.9f}".rstrip("0").rstrip(".")


def like_sas(x):
    return f"{x:.5E}" if 0 < x < 1e-5 else f"{x:.10f}"


@pytest.mark.parametrize(
    "options",
    [
        {"spell": like_excel, "encoding": "utf-8-sig"},
        {"spell": lambda x: like_excel(x).replace(".", ","), "delimiter": ";"},
        {"spell": like_sas},
    ],
)
def test_round_trips_pass_right_results_and_refute_wrong_ones(cli, tmp_path, options):
    for function, status in ((code.whp, 0), (code.no_running_maximum, 1)):
        rows = [{key.upper(): x for key, x in row.items()} for row in answered(function)]
        path = save(tmp_path / "results.csv", rows, **options)
        assert cli("audit", "--results", path, "--procedure", "whp").status == status


@pytest.mark.skipif(not shutil.which("Rscript"), reason="Rscript is not installed")
def test_a_round_trip_through_r(cli, tmp_path):
    cli("cases", "--procedure", "holm", "--cases", 200, "--output", tmp_path / "cases.csv")
    script = (
        'x <- read.csv("cases.csv"); x$p.adj <- ave(x$p, x$case, FUN = p.adjust); '
        'x$reject <- x$p.adj <= x$alpha; write.csv2(x, "results.csv")'
    )
    subprocess.run(["Rscript", "-e", script], cwd=tmp_path, check=True)
    run = cli("audit", "--results", tmp_path / "results.csv", "--procedure", "holm", "--json")
    assert (run.status, run.json["coverage"]["compared"]) == (0, ["adjusted", "rejected"])


def changed(rows, **cells):
    return [rows[0] | cells, *rows[1:]]


def without(rows, column):
    return [{key: x for key, x in row.items() if key != column} for row in rows]


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda rows: [row for row in rows if row["case"] != 200], "missing, first case 200"),
        (lambda rows: rows[1:], "case 1 is missing a row"),
        (lambda rows: rows[:2] + rows[3:], "case 1 has been altered, or has lost a row"),
        (lambda rows: rows + rows[:3], "case 1 has repeated rows"),
        (lambda rows: rows + [row | {"case": 201} for row in rows[:3]], "case 201"),
        (lambda rows: changed(rows, p=rows[0]["p"] * 1.000001), "altered"),
        (lambda rows: changed(rows, weight=0.5), "altered"),
        (lambda rows: changed(rows, alpha=0.3), "altered"),
        (lambda rows: changed(rows, batch="whp n1 seed0"), "mix the batches"),
        (lambda rows: [row | {"batch": "whp n1 seed0"} for row in rows[:3]], "altered"),
        (lambda rows: [row | {"batch": "wap n200 seed0"} for row in rows], "made for"),
        (lambda rows: changed(rows, adjusted="<.0001"), "only a bound"),
        (lambda rows: without(rows, "weight"), "altered"),
        (lambda rows: without(rows, "check"), "no column"),
        (lambda rows: without(rows, "adjusted"), "no column has been added"),
        (lambda rows: [row | {"adjusted": ""} for row in rows], "holds no results"),
        (lambda rows: [row | {"other": 0.5} for row in rows], "could each be meant"),
        (lambda rows: [], "no rows"),
        (lambda rows: 7, "expected a path"),
        (lambda rows: "no-results.csv", "no such file"),
    ],
)
def test_missing_repeated_or_altered_cases_never_pass(spoil, words):
    with pytest.raises(closedtest.InputError, match=words):
        closedtest.audit(results=spoil(answered()), procedure="whp")


def test_one_blank_result_refutes():
    result = closedtest.audit(results=changed(answered(), adjusted="."), procedure="whp")
    assert [f.kind for f in result.findings if f.refutes] == ["not-a-number"]


def test_reported_chooses_the_column():
    rows = [row | {"other": 0.5, "remark": "seen"} for row in answered()]
    assert closedtest.audit(results=rows, reported="adjusted", procedure="whp").verdict == "holds"
    assert closedtest.audit(results=rows, reported="other", procedure="whp").verdict == "refuted"


def test_results_may_be_a_path_and_the_file_is_recorded(cli, tmp_path):
    path = save(tmp_path / "results.csv", answered(), delimiter=";")
    sha256 = hashlib.sha256(path.read_bytes()).hexdigest()
    files = [{"role": "results", "name": "results.csv", "sha256": sha256}]
    assert list(closedtest.audit(results=path, procedure="whp").files) == files
    assert closedtest.assert_matches_closure(results=str(path), procedure="whp").cases == 200
    assert cli("audit", "--results", path, "--procedure", "whp", "--json").json["files"] == files


def test_decisions_in_words_are_read_and_a_column_of_ranks_is_not():
    rows = answered()
    for row in rows:
        row["rank"] = int(row["hypothesis"][1:])
        row["outcome"] = "Reject" if row.pop("adjusted") <= row["alpha"] else "Do not reject"
    result = closedtest.audit(results=rows, procedure="whp")
    assert (result.verdict, result.options["reported"]) == ("holds", ["outcome"])


def test_new_cases_never_replace_results(cli, tmp_path):
    file, command = tmp_path / "cases.csv", ["cases", "--procedure", "fallback", "--cases", "5"]
    assert [cli(*command, "-o", file).status for _ in range(2)] == [0, 0]
    save(file, answered())
    before = file.read_bytes()
    assert "holds cases with results" in cli(*command, "-o", file).err
    assert file.read_bytes() == before
    assert "writes no .xlsx" in cli(*command, "-o", tmp_path / "cases.xlsx").err
