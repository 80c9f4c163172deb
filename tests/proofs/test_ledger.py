import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from proofs.claims import SECTIONS, defined_in
from proofs.ledger import Claim

ROOT = Path(__file__).parents[2]


def run_proofs(checkout, *arguments):
    command = [sys.executable, "-X", "utf8", "-m", "proofs", *map(str, arguments)]
    return subprocess.run(command, cwd=checkout, capture_output=True, encoding="utf-8")


def test_every_verdict_is_as_recorded_and_the_readme_is_current(tmp_path):
    """One test, so that the whole ledger runs once however the tests are distributed."""
    run = run_proofs(ROOT, "--readme", tmp_path / "README.md")
    assert (run.returncode, run.stderr) == (0, ""), run.stdout
    assert max(map(len, run.stdout.splitlines())) <= 80
    fresh, kept = ((path / "README.md").read_text("utf-8") for path in (tmp_path, ROOT / "proofs"))
    assert kept == fresh, "Run: python -m proofs --readme"


def test_every_numbered_claim_has_one_line():
    labels = [claim.label for section in SECTIONS for claim in defined_in(section, Claim)]
    numbered = {
        "Remark": "2.1 3.1",
        "Proposition": "3.1 3.2 3.3 4.1 5.1 6.1 6.2",
        "Theorem": "3.1 6.1",
        "Example": "3.1 3.2 4.1 5.1",
        "Table": "1 2",
    }
    assert {f"{kind} {n}" for kind in numbered for n in numbered[kind].split()} <= set(labels)
    assert len(labels) == len(set(labels))


def test_no_module_of_claims_is_left_out():
    listed = {name for names in SECTIONS.values() for name in names}
    assert listed == {path.stem for path in (ROOT / "proofs/claims").glob("[a-z]*.py")}


@pytest.mark.parametrize(
    ("old", "new"),
    [
        pytest.param("min(p_i / w_i for", "max(p_i / w_i for", id="weighted Bonferroni"),
        pytest.param("return p[i] / w[i]\n", "return p[i] / w[0]\n", id="WAP"),
    ],
)
def test_a_changed_local_test_turns_the_ledger_red(tmp_path, old, new):
    for folder in ("src", "proofs"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    path = tmp_path / "src/closedtest/procedures/local_tests.py"
    source = path.read_text("utf-8")
    assert source.count(old) == 1
    path.write_text(source.replace(old, new), "utf-8")

    run = run_proofs(tmp_path, "Table 2")
    assert run.returncode == 1, run.stdout + run.stderr
    assert "refuted    Table 2" in run.stdout
    assert "NOT AS RECORDED: Table 2." in " ".join(run.stdout.split())
