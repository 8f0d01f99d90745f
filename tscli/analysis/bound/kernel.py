# cython: boundscheck=False, wraparound=False, cdivision=True
"""Compiled primal-dual steps on the restricted LP.

    maximise sum(x)  with  A x <= 1,  x >= 0,  and each request's x summing to at most 1

Rows are ordered by resource and then by time, so one *use* of a resource by a column covers a
range of rows. Running sums then give A x and Aᵀy at a cost that does not grow with lifetimes.
"""

import numpy as np

from tscli.model.types import Floats, Ints, View


class Matrix:
    """Column j has the uses `start[j]:start[j + 1]`; use u puts `share[u]` on `low[u]:high[u]`."""

    def __init__(self, start: Ints, low: Ints, high: Ints, share: Floats, rows: int) -> None:
        self._start: View[int] = start.astype(np.int32)
        self._low: View[int] = low.astype(np.int32)
        self._high: View[int] = high.astype(np.int32)
        self._share: View[float] = share
        self.load: View[float] = np.empty(rows + 1)
        self.cost: View[float] = np.empty(len(start) - 1)
        self._running: View[float] = np.zeros(rows + 1)

    def find_loads(self, x: View[float]) -> None:
        """A x, into `load`, which has one spare place at its end."""
        self.load[:] = 0.0
        for column in range(len(x)):
            if x[column] != 0.0:
                for use in range(self._start[column], self._start[column + 1]):
                    self.load[self._low[use]] += self._share[use] * x[column]
                    self.load[self._high[use]] -= self._share[use] * x[column]
        for row in range(1, len(self.load)):
            self.load[row] += self.load[row - 1]

    def find_costs(self, y: View[float]) -> None:
        """Aᵀy, into `cost`."""
        for row in range(len(y)):
            self._running[row + 1] = self._running[row] + y[row]
        for column in range(len(self.cost)):
            total = 0.0
            for use in range(self._start[column], self._start[column + 1]):
                rent = self._running[self._high[use]] - self._running[self._low[use]]
                total += self._share[use] * rent
            self.cost[column] = total


def _project(x: View[float], step: View[float], first: int, stop: int) -> None:
    """Move `x[first:stop]` to the nearest point, in the steps' metric, that sums to at most 1."""
    level = 0.0
    for _ in range(stop - first):
        total, slope = 0.0, 0.0
        for column in range(first, stop):
            if x[column] > level * step[column]:
                total += x[column]
                slope += step[column]
        if total - 1.0 <= level * slope * (1 + 1e-12):
            break
        level = (total - 1.0) / slope
    for column in range(first, stop):
        x[column] = max(x[column] - level * step[column], 0.0)


def iterate(
    matrix: Matrix, groups: View[int], x_start: View[float], y_start: View[float], steps: int
) -> tuple[Floats, Floats, Floats]:
    """Better x and y, and each column's cost at y. Columns `groups[i]:groups[i + 1]` are rivals.

    The method is the primal-dual hybrid gradient, reflected and anchored at the start (Halpern).
    Invariant: a column's step or a row's is at most 1 / its sum in A, so no step diverges.
    """
    columns, rows = len(x_start), len(y_start)
    cost, load = matrix.cost, matrix.load
    matrix.find_costs(np.ones(rows))
    matrix.find_loads(np.ones(columns))
    x_step = 1.0 / np.maximum(np.asarray(cost), 0.1)
    y_step = 1.0 / np.maximum(np.asarray(load), 0.1)

    x, y = np.array(x_start), np.array(y_start)
    x_next, y_next = np.array(x_start), np.array(y_start)
    mirrored = np.empty(columns)
    for step in range(steps):
        pull = 1.0 / (step + 2)
        matrix.find_costs(y)
        for column in range(columns):
            x_next[column] = x[column] + x_step[column] * (1.0 - cost[column])
        for group in range(len(groups) - 1):
            _project(x_next, x_step, groups[group], groups[group + 1])
        for column in range(columns):
            mirrored[column] = 2 * x_next[column] - x[column]
            x[column] = (1 - pull) * mirrored[column] + pull * x_start[column]
        matrix.find_loads(mirrored)
        for row in range(rows):
            y_next[row] = max(y[row] + y_step[row] * (load[row] - 1.0), 0.0)
            y[row] = (1 - pull) * (2 * y_next[row] - y[row]) + pull * y_start[row]
    matrix.find_costs(y_next)
    return np.asarray(x_next), np.asarray(y_next), np.asarray(cost)
