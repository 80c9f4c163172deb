"""The pages in headless Chromium, opened as local files."""

import html
import json
import os
import re
import shutil
import subprocess
from xml.etree import ElementTree

import pytest

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
pytestmark = pytest.mark.skipif(not CHROMIUM, reason="Chromium is not installed")

FLAGS = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
# A page runs no script, so it is measured from a frame around it, as wide as printed A4.
MEASURE = """
onload = () => {
  const found = [...document.querySelectorAll("iframe")].map(({contentDocument: page}) => ({
    verdict: page.querySelector("#verdict strong").textContent,
    active: page.querySelectorAll("script, img, link, a").length,
    wide: [page.documentElement, ...page.querySelectorAll(".table, pre")]
      .filter(e => e.scrollWidth > e.clientWidth + 1).map(e => e.textContent.slice(0, 80)),
    cut: [...page.querySelectorAll("svg text")].filter(text => {
      const own = text.getBoundingClientRect(), all = text.closest("svg").getBoundingClientRect();
      return own.left < all.left - 1 || own.right > all.right + 1 || !own.width;
    }).map(text => text.textContent),
  }));
  document.body.innerHTML = "<output></output>";
  document.querySelector("output").textContent = JSON.stringify(found);
};
"""


def chromium(path, *options):
    flags = [*FLAGS, f"--user-data-dir={path.parent / 'profile'}", *options]
    flags += ["--no-sandbox"] * (os.geteuid() == 0)
    command = [CHROMIUM, *flags, path.as_uri()]
    return subprocess.run(command, capture_output=True, text=True, check=True, timeout=300).stdout


def test_pages_fit_the_window_and_run_nothing(
    report, diabetes, awkward_names, long_names, tmp_path
):
    def frame(*arguments):
        report(*arguments)
        source = html.escape((tmp_path / "report.html").read_text(encoding="utf-8"))
        return f'<iframe width="800" height="600" srcdoc="{source}"></iframe>'

    frames = [
        frame("verify", diabetes(awkward_names), "--procedure", "wap"),
        frame("verify", diabetes([*long_names[:5], "x" * 300])),
        frame("verify", "--p", "1e-300,0." + "123456789" * 30, "--names", "A" * 90 + ",B"),
        frame("prove", "dominates", "--procedure", "wap", "--against", "whp", "--m", 2),
        frame("size", "--procedure", "hommel", "--m", 3, "--every-intersection"),
    ]
    path = tmp_path / "frames.html"
    path.write_text(f"<meta charset=utf-8><script>{MEASURE}</script>{''.join(frames)}", "utf-8")
    found = re.findall("<output>(.*?)</output>", chromium(path, "--dump-dom"))[-1]
    assert json.loads(html.unescape(found)) == [
        {"verdict": f"Verdict: {verdict}.", "active": 0, "wide": [], "cut": []}
        for verdict in ["holds"] * 3 + ["refuted"] * 2
    ]


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="Poppler is not installed")
def test_a_page_prints_within_its_margins(report, diabetes, awkward_names, long_names, tmp_path):
    report("verify", diabetes(awkward_names[:4] + long_names[:2]))
    pdf = tmp_path / "report.pdf"
    chromium(tmp_path / "report.html", "--no-pdf-header-footer", f"--print-to-pdf={pdf}")
    boxes = subprocess.run(["pdftotext", "-bbox", pdf, "-"], capture_output=True, check=True).stdout
    pages = ElementTree.fromstring(boxes).findall(".//{*}page")
    for page in pages:
        assert len(page) > 30  # no page is left nearly empty
        assert min(float(word.get("xMin")) for word in page) > 36
        assert max(float(word.get("xMax")) for word in page) < float(page.get("width")) - 36
    texts = [" ".join(word.text for word in page) for page in pages]
    assert "Verdict: holds." in texts[0]
    assert all(name in texts[0] for name in awkward_names[:4])
    assert any("whp, step 1" in text and "wap, step 1" in text for text in texts)
    assert all(part in texts[-1] for part in ("To reproduce", "Prepared by", "Approved by"))
    assert len(pages) <= 11
