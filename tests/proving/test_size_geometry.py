"""The exact volumes and the exact simplex method, against SciPy's."""

from fractions import Fraction as F
from itertools import chain

import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.spatial import ConvexHull, HalfspaceIntersection

from closedtest.proving.size.cells import Grid
from closedtest.proving.size.packing import best_packing, covers
from closedtest.proving.size.result import Piece
from closedtest.proving.size.volume import volume
from closedtest.proving.size.worst_case import has_uniform_marginals
from closedtest.proving.terms import Space


def condition(space, a, relation, b):
    total = space.constant(0)
    for x, p in zip(a, space.p, strict=True):
        total = space.combine(total, "+", space.combine(space.constant(x), "*", p))
    return space.compare(total, relation, space.constant(b))


@pytest.mark.parametrize("seed", range(15))
def test_volumes_agree_with_qhull(seed):
    random = np.random.default_rng(seed)
    m = 2 + seed % 3
    rows = [row for row in random.integers(-2, 3, (5, m)).tolist() if any(row)]
    limits = [F(sum(row), 2) + F(int(random.integers(1, 4)), 4) for row in rows]
    space = Space(m)
    path = [condition(space, a, "<=", b) for a, b in zip(rows, limits, strict=True)]

    normals = np.vstack([rows, np.eye(m), -np.eye(m)])
    offsets = -np.array([*map(float, limits), *[1] * m, *[0] * m])
    corners = HalfspaceIntersection(np.c_[normals, offsets], np.full(m, 0.5)).intersections
    solid = [each for each in path if each is not True]
    assert float(volume([solid], m)) == pytest.approx(ConvexHull(corners).volume)


def test_flat_and_empty_sets_have_no_volume():
    space = Space(3)
    cycle = [condition(space, a, "<=", 0) for a in ([1, -1, 0], [0, 1, -1], [-1, 0, 1])]
    empty = [condition(space, [1, 1, 1], "<", 1), condition(space, [1, 1, 0], ">", F(3, 2))]
    assert (volume([cycle], 3), volume([empty], 3), volume([cycle[:2]], 3)) == (0, 0, F(1, 6))


@pytest.mark.parametrize("seed", range(15))
def test_the_programme_agrees_with_highs(seed):
    random = np.random.default_rng(seed)
    cuts = [sorted({0, 30, *random.integers(1, 30, 9).tolist()}) for _ in range(3)]
    grid = Grid(tuple(tuple(F(k, 30) for k in axis) for axis in cuts), ())
    boxes = random.random(grid.shape) < [0.02, 0.05, 0.6][seed % 3]

    found = best_packing(grid, boxes)

    sides = [np.eye(n)[:, k] for n, k in zip(grid.shape, np.nonzero(boxes), strict=True)]
    lengths = list(chain(*grid.lengths))
    optimum = -linprog(-np.ones(boxes.sum()), np.vstack(sides), list(map(float, lengths))).fun
    dual = sum(price * n for price, n in zip(chain(*found.prices), lengths, strict=True))
    assert sum(found.masses.values()) == dual == pytest.approx(optimum)
    assert covers(found.prices, boxes)


def test_marginals_that_are_not_uniform_are_noticed():
    low, high = ((F(0), F(1, 2)), (F(1, 2), F(1)))
    assert has_uniform_marginals(
        [Piece(F(1, 2), low, high, True), Piece(F(1, 2), (F(1), F(0)), (F(1, 2), F(1, 2)), True)]
    )
    assert not has_uniform_marginals([Piece(F(1), low, high, True)])
