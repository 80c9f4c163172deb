"""A new local test, and two attempts at its shortcut."""


def all_small(p, w):
    """Weighted Bonferroni, which also rejects when every p-value is at most alpha."""
    return min(max(p), min(p_i / w_i for p_i, w_i in zip(p, w, strict=True)))


def step_down(p, w, alpha, left):
    """Reject everything if every p-value is small. Otherwise step down, in the order given."""
    if max(p) <= alpha:
        return [True] * len(p)
    while left and p[left[0]] <= alpha * w[left[0]] / sum(w[i] for i in left):
        left = left[1:]
    return [i not in left for i in range(len(p))]


def first_try(p, w, alpha):
    return step_down(p, w, alpha, sorted(range(len(p)), key=lambda i: p[i]))


def second_try(p, w, alpha):
    return step_down(p, w, alpha, sorted(range(len(p)), key=lambda i: p[i] / w[i]))
