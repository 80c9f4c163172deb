"""Every command in the README and docs/ is run, and must print what the page shows."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


def commands(page):
    """Each `$` line, with the lines that continue it, and the output shown under it."""
    for block in blocks(page, "console"):
        for entry in re.split(r"^\$ ", block, flags=re.M)[1:]:
            yield re.fullmatch(r"((?:[^\n]*\\\n)*[^\n]*)\n(.*)", entry, re.S).groups()


def shows(shown, printed):
    """A line of `...` stands for any lines."""
    lines = (line.rstrip() for line in shown.strip("\n").splitlines())
    pattern = "".join(r"(?:.*\n)*?" if x.strip() == "..." else re.escape(x) + r"\n" for x in lines)
    kept = [line.rstrip() for line in printed.strip("\n").splitlines()]
    progress = re.compile(r"[A-Z][\w ]*: [\d,]+%?")  # printed only when a run is slow
    return re.fullmatch(pattern, "".join(f"{x}\n" for x in kept if not progress.fullmatch(x)))


def run(command, folder):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    return subprocess.run(
        command,
        cwd=folder,
        env=os.environ | {"PATH": path, "PYTHONUNBUFFERED": "1"},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
    )


@pytest.fixture
def checkout(tmp_path):
    for folder in ("docs", "src"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    return tmp_path


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "console")], ids=lambda page: page.name
)
def test_commands_print_what_is_shown(page, checkout):
    without_r = []
    for command, shown in commands(page):
        if re.search(r"Rscript|--r\b", command) and not shutil.which("Rscript"):
            without_r.append(command)
        elif not without_r:
            printed = run(["bash", "-c", command], checkout).stdout
            assert shows(shown, printed), f"$ {command}\n{printed}"
    if without_r:
        pytest.skip("the rest of this page needs R")


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "python")], ids=lambda page: page.name
)
def test_python_runs(page, checkout):
    (checkout / "page.py").write_text("\n".join(blocks(page, "python")), "utf-8")
    done = run([sys.executable, "page.py"], checkout)
    assert done.returncode == 0, done.stdout


def test_output_that_differs_is_noticed():
    assert shows("a\n...\nd\n", "a\nb\nc\nd\n")
    assert not shows("a\n...\nd\n", "a\nb\nc\n")
    assert not shows("a\n", "a\nb\n")


def test_ci_runs_the_install_commands():
    """They make an environment and run these tests, so it is .ci/run that runs them."""
    shown = [line for page in PAGES for block in blocks(page, "sh") for line in block.splitlines()]
    assert len(shown) >= 2
    assert set(shown) <= set((ROOT / ".ci/run").read_text().splitlines())


def test_the_readme_shows_real_output(cli):
    printed = cli("verify", ROOT / "docs/examples/diabetes.csv").out
    assert shows(blocks(PAGES[0], "text")[0], printed), printed


def test_links_lead_somewhere_and_the_readme_lists_every_page():
    for page in PAGES:
        for target in re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text("utf-8")):
            assert (page.parent / target).exists(), f"{page.name}: {target}"
    readme = PAGES[0].read_text("utf-8")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []
