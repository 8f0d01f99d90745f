"""Compiled primal-dual steps on the restricted LP.

    maximise sum(x)  with  A x <= 1,  x >= 0,  and each request's x summing to at most 1

Rows are ordered by resource and then by time, so one *use* of a resource by a column covers a
range of rows. Running sums then give A x and Aᵀy at a cost that does not grow with lifetimes.
"""

import numpy as np
from numba import njit

from tscli.model.types import Floats, Ints
from tscli.paths.compiling import compiled

Matrix = tuple[Ints, Ints, Ints, Floats]
"""Column j has the uses `start[j]:start[j + 1]`; use u puts `share[u]` on rows `low[u]:high[u]`."""


@njit(inline="always")
def _loads(matrix: Matrix, x: Floats, load: Floats) -> None:
    """A x, into an array with one spare place at its end."""
    start, low, high, share = matrix
    load[:] = 0.0
    for column in range(len(x)):
        if x[column] != 0.0:
            for use in range(start[column], start[column + 1]):
                load[low[use]] += share[use] * x[column]
                load[high[use]] -= share[use] * x[column]
    for row in range(1, len(load)):
        load[row] += load[row - 1]


@njit(inline="always")
def _costs(matrix: Matrix, y: Floats, running: Floats, cost: Floats) -> None:
    """Aᵀy."""
    start, low, high, share = matrix
    running[0] = 0.0
    for row in range(len(y)):
        running[row + 1] = running[row] + y[row]
    for column in range(len(cost)):
        total = 0.0
        for use in range(start[column], start[column + 1]):
            total += share[use] * (running[high[use]] - running[low[use]])
        cost[column] = total


@njit(inline="always")
def _project(x: Floats, step: Floats, first: int, stop: int) -> None:
    """Move `x[first:stop]` to the nearest point, in the steps' metric, that sums to at most 1."""
    level = 0.0
    for _ in range(stop - first):
        total = slope = 0.0
        for column in range(first, stop):
            if x[column] > level * step[column]:
                total += x[column]
                slope += step[column]
        if total - 1.0 <= level * slope * (1 + 1e-12):
            break
        level = (total - 1.0) / slope
    for column in range(first, stop):
        x[column] = max(x[column] - level * step[column], 0.0)


@compiled()
def iterate(
    matrix: Matrix, groups: Ints, x_start: Floats, y_start: Floats, steps: int
) -> tuple[Floats, Floats, Floats]:
    """Better x and y, and each column's cost at y. Columns `groups[i]:groups[i + 1]` are rivals.

    The method is the primal-dual hybrid gradient, reflected and anchored at the start (Halpern).
    Invariant: a column's step or a row's is at most 1 / its sum in A, so no step diverges.
    """
    columns, rows = len(x_start), len(y_start)
    cost, load, running = np.empty(columns), np.empty(rows + 1), np.empty(rows + 1)
    _costs(matrix, np.ones(rows), running, cost)
    _loads(matrix, np.ones(columns), load)
    x_step = 1.0 / np.maximum(cost, 0.1)
    y_step = 1.0 / np.maximum(load, 0.1)

    x, y, x_next, y_next = x_start.copy(), y_start.copy(), x_start.copy(), y_start.copy()
    mirrored = np.empty(columns)
    for step in range(steps):
        pull = 1.0 / (step + 2)
        _costs(matrix, y, running, cost)
        for column in range(columns):
            x_next[column] = x[column] + x_step[column] * (1.0 - cost[column])
        for group in range(len(groups) - 1):
            _project(x_next, x_step, groups[group], groups[group + 1])
        for column in range(columns):
            mirrored[column] = 2 * x_next[column] - x[column]
            x[column] = (1 - pull) * mirrored[column] + pull * x_start[column]
        _loads(matrix, mirrored, load)
        for row in range(rows):
            y_next[row] = max(y[row] + y_step[row] * (load[row] - 1.0), 0.0)
            y[row] = (1 - pull) * (2 * y_next[row] - y[row]) + pull * y_start[row]
    _costs(matrix, y_next, running, cost)
    return x_next, y_next, cost
