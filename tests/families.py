"""Hypothesis strategies that are rich in ties, zeros, thresholds and numbers floats cannot hold."""

from fractions import Fraction as F

from hypothesis import strategies as st

ALPHA = F(1, 20)
_WEIGHTS = [1, 1, 1, 2, 3, 5, 10**18, F(1, 3)]


def exact(text):
    return tuple(map(F, text.split()))


@st.composite
def families(draw, max_m=7, zero_weights=True):
    m = draw(st.integers(1, max_m))
    choices = st.sampled_from(_WEIGHTS + [0] * zero_weights).map(F)
    w = draw(st.just([F(1)] * m) | st.lists(choices, min_size=m, max_size=m).filter(any))

    def p_value(i):
        others = draw(st.sets(st.integers(0, m - 1)))
        threshold = ALPHA * w[i] / (sum(w[j] for j in others | {i}) or 1)
        common = [0, 1, F(1, 100), F(1, 100), F(1, 50), F(3, 100), F(1, 10**400), F(3, 5)]
        value = draw(st.sampled_from([threshold] * 4 + common))
        nudge = draw(st.sampled_from([0, 0, 0, 1, -1])) * F(1, 10**40)
        return min(max(value + nudge, F(0)), F(1))

    return [p_value(i) for i in range(m)], w


@st.composite
def transitions(draw, m, epsilon=False):
    """Sparse or dense rows, closed loops, rows that keep some back, and edges of 1e-12 or eps."""
    rows = []
    for i in range(m):
        parts = [draw(st.sampled_from([0, 0, 1, 2, 10**12])) * (i != j) for j in range(m)]
        total = sum(parts) + draw(st.sampled_from([0, 0, 0, 1]))
        row = [F(part, total or 1) for part in parts]
        source, target = parts.index(max(parts)), draw(st.integers(0, m - 1))
        if epsilon and total > 1 and target not in (i, source):
            moved = draw(st.sampled_from(["eps", "2*eps", "eps^2"]))
            row[source], row[target] = f"{row[source]}-{moved}", f"{row[target]}+{moved}"
        rows.append(row)
    return rows
