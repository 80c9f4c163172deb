"""Weighted Holm, twice: once with a common slip, and once without."""


def draft(p, w):
    order = sorted((i for i in range(len(p)) if w[i] > 0), key=lambda i: p[i] / w[i])
    adjusted = [1.0] * len(p)
    for step, i in enumerate(order):
        remaining = sum(w[j] for j in order[step:])
        adjusted[i] = min(p[i] / w[i] * remaining, 1.0)
    return adjusted


def mended(p, w):
    order = sorted((i for i in range(len(p)) if w[i] > 0), key=lambda i: p[i] / w[i])
    adjusted, largest = [1.0] * len(p), 0.0
    for step, i in enumerate(order):
        remaining = sum(w[j] for j in order[step:])
        largest = max(largest, p[i] / w[i] * remaining)
        adjusted[i] = min(largest, 1.0)
    return adjusted
