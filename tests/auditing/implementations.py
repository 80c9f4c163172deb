"""Implementations to audit, written without the package: correct ones, and ones with a fault."""

import math
from fractions import Fraction
from itertools import combinations

import numpy as np


def steps(p, w, key=None):
    """Each hypothesis with weight, in turn, with the value of its own step."""
    order = sorted((i for i in range(len(p)) if w[i]), key=key or (lambda i: p[i] / w[i]))
    return [(i, p[i] / w[i] * sum(w[j] for j in order[k:])) for k, i in enumerate(order)]


def whp(p, w, key=None, cap=1):
    adjusted, largest = [1] * len(p), 0
    for i, value in steps(p, w, key):
        largest = max(largest, value)
        adjusted[i] = min(largest, cap)
    return adjusted


def wap(p, w):
    return whp(p, w, key=lambda i: p[i])


def holm(p):
    return whp(p, [1] * len(p))


def whp_decisions(p, weights, alpha, passes=lambda x, level: x <= level):
    """With the remaining weight kept by subtraction, which loses digits."""
    rejected, remaining = [False] * len(p), 1.0
    for i, _ in steps(p, weights):
        if not passes(p[i], alpha * weights[i] / remaining):
            break
        rejected[i] = True
        remaining -= weights[i]
    return rejected


def whp_arrays(p, w, alpha):
    ratio = np.where(w > 0, p / w, np.inf)
    order = np.argsort(ratio)
    values = np.where(w[order] > 0, ratio[order] * np.cumsum(w[order][::-1])[::-1], 1)
    adjusted = np.empty_like(p)
    adjusted[order] = np.minimum(np.maximum.accumulate(values), 1)
    return adjusted <= alpha, adjusted


def whp_exact(p, w, alpha):
    adjusted = whp([Fraction(repr(x)) for x in p], [Fraction(repr(x)) for x in w])
    return {"adjusted": adjusted, "rejected": [x <= Fraction(repr(alpha)) for x in adjusted]}


def graph(p, weights, transitions):
    """Bretz et al. (2009), algorithm 2."""
    w, g = list(weights), [list(row) for row in transitions]
    left, adjusted, largest = set(range(len(p))), [1.0] * len(p), 0.0
    while ratios := [(p[i] / w[i], i) for i in left if w[i] > 0]:
        ratio, j = min(ratios)
        largest = adjusted[j] = min(max(ratio, largest), 1.0)
        left.remove(j)
        for i in left:
            w[i] += w[j] * g[j][i]
            loop = g[i][j] * g[j][i]
            for k in left - {i}:
                g[i][k] = (g[i][k] + g[i][j] * g[j][k]) / (1 - loop) if loop < 1 else 0.0
    return adjusted


def whp_by_graph(p, w):
    m = range(len(p))
    return graph(p, w, [[w[j] / (1 - w[i]) if i != j and w[j] else 0 for j in m] for i in m])


def equal_edges(p, w):
    m = range(len(p))
    return graph(p, w, [[(i != j) / max(len(p) - 1, 1) for j in m] for i in m])


def weighted_hommel(p, w):
    adjusted = [0.0] * len(p)
    for size in range(1, len(p) + 1):
        for members in combinations(range(len(p)), size):
            own = [i for i in members if w[i]]
            total = sum(w[i] for i in own)
            ratios = (p[i] * total / sum(w[j] for j in own if p[j] <= p[i]) for i in own)
            local = min([1.0, *ratios])
            for i in members:
                adjusted[i] = max(adjusted[i], local)
    return adjusted


def no_running_maximum(p, w):
    values = dict(steps(p, w))
    return [min(values.get(i, 1), 1) for i in range(len(p))]


def looks_back_one(p, w):
    adjusted, previous = [1] * len(p), 0
    for i, value in steps(p, w):
        adjusted[i], previous = min(max(value, previous), 1), value
    return adjusted


def does_not_stop(p, w, alpha):
    return [value <= alpha for value in no_running_maximum(p, w)]


def strict_comparison(p, w, alpha):
    return whp_decisions(p, w, alpha, lambda x, level: x < level)


def not_capped(p, w):
    return whp(p, w, cap=math.inf)


def order_not_restored(p, w):
    return sorted(whp(p, w))


def zero_p(p, w):
    return whp([x or 1 for x in p], w)


def crash_when_all_rejected(p, w, alpha):
    rejected = whp_decisions(p, w, alpha)
    rejected.index(False)
    return rejected


def crash_when_none_rejected(p, w, alpha):
    rejected = whp_decisions(p, w, alpha)
    max(i for i, flag in enumerate(rejected) if flag)
    return rejected


def zero_weight_poisons(p, w):
    return whp(p, w) if all(w) else [math.nan] * len(p)


def weight_formula(p, w):
    """Each p-value is divided by 1/m in place of its own weight."""
    adjusted, largest = [1] * len(p), 0
    for i, value in steps(p, w):
        largest = max(largest, value * w[i] * len(p))
        adjusted[i] = min(largest, 1)
    return adjusted


def weight_sum_equality(p, w):
    if sum(w) != 1:
        raise ValueError("weights must sum to 1")
    return whp(p, w)


def flags_disagree(p, w, alpha):
    return [x <= alpha for x in p], whp(p, w)
