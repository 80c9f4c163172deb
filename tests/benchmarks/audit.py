"""Time default audits, from the start of the command to its end."""

import json
import shutil
import subprocess
import sys
import time
from pathlib import Path

CODE = Path(__file__).parents[1] / "auditing" / "implementations.py"
TARGET = "5,000 cases in 10 s"
WORK = [
    ("Python, `whp`", ["--python", f"{CODE}:whp", "--procedure", "whp"], TARGET),
    ("Python, `holm`", ["--python", f"{CODE}:holm", "--procedure", "holm"], TARGET),
    ("Python, a graph", ["--python", f"{CODE}:graph", "--procedure", "graph-bonferroni"], TARGET),
    ("Python, with a fault", ["--python", f"{CODE}:looks_back_one", "--procedure", "whp"], TARGET),
    ("R, `p.adjust`", ["--r", 'function(p) p.adjust(p, "hommel")', "--procedure", "hommel"], ""),
]


def main():
    print("| Work | Measured | Target |\n|---|---|---|")
    for name, arguments, target in WORK:
        if "--r" in arguments and not shutil.which("Rscript"):
            continue
        start = time.perf_counter()
        command = [sys.executable, "-m", "closedtest", "audit", *arguments, "--json"]
        cases = json.loads(subprocess.run(command, capture_output=True).stdout)["cases"]
        print(
            f"| Audit: {name} | {cases:,} cases in {time.perf_counter() - start:.1f} s | {target} |"
        )


if __name__ == "__main__":
    main()
