"""Local tests that combine p-values. They ignore the shares."""

import math

from scipy import stats


def mean(p, w):
    return sum(p) / len(p)


def fisher(p, w):
    return stats.chi2.sf(-2 * sum(math.log(x) for x in p), 2 * len(p))
