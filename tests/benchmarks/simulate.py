"""Time `closedtest simulate`. Run: python tests/benchmarks/simulate.py"""

import subprocess
import sys
import tempfile
import time

WORK = [
    ("section 7, 2.4 million replicates", "--preset paper", "60 s"),
    ("the same, on 2 processes", "--preset paper --jobs 2", ""),
    ("the same, with its CSV and plot", "--preset paper --csv all.csv --plot all.png", "60 s"),
    ("weighted Simes, m = 10", "--effects 0.7 --m 10 --weight-setting 4 --procedure hommel", ""),
]


def main():
    print("| Work | Measured | Target |\n|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for work, options, target in WORK:
            command = [sys.executable, "-m", "closedtest", "simulate", *options.split()]
            start = time.perf_counter()
            subprocess.run(command, cwd=folder, check=True, capture_output=True)
            print(f"| `simulate`: {work} | {time.perf_counter() - start:.1f} s | {target} |")


if __name__ == "__main__":
    main()
