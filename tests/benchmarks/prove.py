"""Time `closedtest prove`. Run: python tests/benchmarks/prove.py"""

import json
import subprocess
import sys
import time

WHP = "--procedure whp"
WORK = [
    (f"shortcut {WHP} --weights 1,2,3,4,5,6 --shortcut decisions", "20 s"),
    (f"shortcut {WHP} --weights 1,2,3,4 --shortcut adjusted", "5 s"),
    (f"shortcut {WHP} --weights 1,2,3,4,5 --shortcut adjusted", "180 s"),
    (f"consonance {WHP} --weights 1,2,3,4,5,6,7,8", "20 s"),
    ("consonance --procedure wap --weights 1,2,3,4,5,6,7,8", "20 s"),
    *(
        (f"{claim} --procedure {name} --m 4", "30 s")
        for name in ("whp", "wap")
        for claim in (
            "shortcut",
            "consonance",
            "p-monotone",
            "monotonicity-condition",
            "order-free",
        )
    ),
    ("p-monotone --procedure hommel --m 4", "30 s"),
    ("shortcut --procedure hommel --m 4", "30 s"),
    (f"dominates {WHP} --against wap --m 4", "30 s"),
    ("dominates --procedure wap --against whp --m 4", "30 s"),
]


def decisions(p, w, alpha):
    rejected, total = [False] * len(p), sum(w)
    for i in sorted(range(len(p)), key=lambda i: p[i] / w[i]):
        if p[i] > alpha * w[i] / total:
            break
        rejected[i], total = True, total - w[i]
    return rejected


def adjusted(p, w):
    values, total, previous = [0] * len(p), sum(w), 0
    for i in sorted(range(len(p)), key=lambda i: p[i] / w[i]):
        previous = values[i] = min(1, max(previous, p[i] * total / w[i]))
        total -= w[i]
    return values


def main():
    print("| Work | Measured | Target |\n|---|---|---|")
    for options, target in WORK:
        arguments = [
            f"{__file__}:{x}" if x in ("decisions", "adjusted") else x for x in options.split()
        ]
        command = [sys.executable, "-m", "closedtest", "prove", *arguments, "--json"]
        start = time.perf_counter()
        verdict = json.loads(subprocess.run(command, capture_output=True).stdout)["verdict"]
        seconds = time.perf_counter() - start
        print(f"| `prove {options}` | {seconds:.1f} s, {verdict} | {target} |", flush=True)


if __name__ == "__main__":
    main()
