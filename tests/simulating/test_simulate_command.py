import csv
import subprocess
import sys
from xml.etree import ElementTree

import pytest

from closedtest.procedures.table import PROCEDURES
from closedtest.views.plotting import canvas, image, inline_svg, label

QUICK = ("simulate", "--replicates", 200, "--spot-checks", 3)
ONE = (*QUICK, "--effects", "0,0.5,0.7")


def svg_texts(text):
    return [node.text for node in ElementTree.fromstring(text).findall(".//{*}text")]


def test_csv_plot_and_json_tell_the_same(cli, tmp_path):
    table, plot = tmp_path / "out.csv", tmp_path / "out.svg"
    run = cli(*ONE, "--weights", "1,2,3", "--n", "10,20", "--csv", table, "--plot", plot, "--json")
    assert (run.status, run.json["command"], run.json["verdict"]) == (0, "simulate", "holds")
    rows = list(csv.DictReader(table.read_text().splitlines()))
    assert [(int(row["n"]), row["procedure"], float(row["power"])) for row in rows] == [
        (scenario["n"], result["procedure"], result["power"]["value"])
        for scenario in run.json["scenarios"]
        for result in scenario["results"]
    ]
    assert {"holm", "whp", "wap", "sample size n"} <= set(svg_texts(plot.read_text()))


@pytest.mark.parametrize(
    ("design", "start"),
    [
        (("--effects", "0,0", "--procedure", "holm"), b"\x89PNG"),
        (("--effects", "1", "--m", "2,4", "--pi0", "0,1"), b"<?xml"),
    ],
)
def test_plots_are_repeatable_even_where_a_measure_is_missing(cli, tmp_path, design, start):
    paths = [tmp_path / f"{name}.{'png' if b'PNG' in start else 'SVG'}" for name in "ab"]
    assert [cli(*QUICK, *design, "--plot", path).status for path in paths] == [0, 0]
    assert paths[0].read_bytes() == paths[1].read_bytes()
    assert paths[0].read_bytes().startswith(start)


def test_users_text_stays_text_in_a_plot():
    name = r"$\nonsense{$ <b>& 试" + "\x07"
    with canvas(3, 2) as figure:
        figure.subplots().set_title(label(name))
    assert name[:-1] + r"\x07" in svg_texts(inline_svg(figure))
    assert image(figure, "png").startswith(b"\x89PNG")


def test_matplotlib_is_loaded_only_to_draw_and_pyplot_never():
    script = (
        "import sys, closedtest.views.simulation_plot, closedtest.views.plotting as plotting\n"
        "assert 'matplotlib' not in sys.modules\n"
        "with plotting.canvas(1, 1) as figure: plotting.image(figure, 'svg')\n"
        "assert 'matplotlib.pyplot' not in sys.modules\n"
    )
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


def test_every_procedure_runs_on_a_graph_file_and_fits_the_terminal(cli, tmp_path):
    graph = tmp_path / "graph.json"
    graph.write_text(
        '{"names": ["pain", "sleep", "mood"], "weights": [0.5, 0.3, 0.2],'
        ' "transitions": [[0, 1, 0], [0, 0, 1], [1, 0, 0]]}'
    )
    run = cli(*ONE, "--graph", graph, "--procedure", ",".join(PROCEDURES))
    assert run.status == 0
    assert all(name in run.out for name in (*PROCEDURES, "sleep"))
    assert max(map(len, run.out.splitlines())) <= 80


@pytest.mark.parametrize(
    "text",
    [
        "1,0.5,0\n0.5,1,-0.2\n0,-0.2,1\n",
        "a,b,c\n1,0.5,0\n0.5,1,-0.2\n0,-0.2,1\n",
        '"";"H3";"H2";"H1"\n"H3";1;-0,2;0\n"H2";-0,2;1;0,5\n"H1";0;0,5;1\n',
    ],
)
def test_a_correlation_matrix_as_people_save_it(cli, tmp_path, text):
    (path := tmp_path / "matrix.csv").write_text(text)
    run = cli(*ONE, "--correlation-matrix", path, "--json")
    assert run.json["options"]["correlation"] == [[1, 0.5, 0], [0.5, 1, -0.2], [0, -0.2, 1]]


def test_many_scenarios_are_summarised(cli):
    run = cli(*QUICK, "--preset", "paper", "--m", 5)
    assert "160 scenarios" in run.out
    assert len(run.out.splitlines()) < 40


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("--plot", "out.pdf"), "must end in .svg or .png"),
        (("--plot", "absent/out.svg"), "does not exist"),
        (("--plot", "out.svg", "--csv", "out.svg"), "already used"),
        (
            ("--plot", "out.svg", "--rho", "0,0.1", "--n", ",".join(map(str, range(2, 200)))),
            "panel",
        ),
        (("--correlation", "0", "--correlation-matrix", "kept.csv"), "not both"),
        (("--csv", "kept.csv", "--n", "1"), "not a whole number"),
    ],
)
def test_unusable_options_lose_nothing(cli, tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "kept.csv").write_text("kept")
    run = cli(*ONE, *arguments)
    assert (run.status, run.out) == (2, "")
    assert message in run.err
    assert [path.read_text() for path in tmp_path.iterdir()] == ["kept"]


def test_the_level_comes_from_the_graph_file_unless_it_is_given(cli, tmp_path):
    graph = tmp_path / "graph.json"
    graph.write_text('{"alpha": 0.025, "weights": [1, 0], "transitions": [[0, 1], [0, 0]]}')
    command = (*QUICK, "--effects", "0,0.5", "--graph", graph)
    assert "alpha = 0.025" in " ".join(cli(*command).out.split())
    assert "alpha = 0.1." in " ".join(cli(*command, "--alpha", "0.1").out.split())
