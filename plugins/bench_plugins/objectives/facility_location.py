from functools import cached_property
from typing import Any, Literal

import numpy as np
from numba import njit
from scipy import sparse

from bench_core import LinearForm, Similarities, Solution, State
from bench_plugins.arrays import Array, Floats, Ints, shared
from bench_plugins.objectives.on_data import OnData


class FacilityLocation(OnData):
    """The sum over the clients of the best similarity to a chosen element."""

    name = "facility-location"
    examples = ({"data": {"name": "random-points", "n": 7}},)
    monotone = True
    shape = Similarities

    k: Literal[1] = 1

    @cached_property
    def matrix(self) -> Array:
        matrix = self.loaded.matrix
        single = matrix.dtype == np.float32
        return shared(np.ascontiguousarray(matrix, dtype=np.float32 if single else np.float64))

    @property
    def n(self) -> int:
        return len(self.matrix)

    def value(self, solution: Solution) -> float:
        return float(self.matrix[solution.elements].max(axis=0, initial=0).sum(dtype=float))

    def start(self) -> State:
        return _Served(self.matrix)

    def linear(self) -> LinearForm:
        """A variable per client, held down by cuts: far smaller than a variable per similarity."""
        unit = float(self.matrix.max()) or 1.0
        service = self.matrix.T.astype(float) / unit
        ranking = np.argsort(-service, axis=1, kind="stable")
        clients = np.arange(len(service))

        def cuts(point: Floats) -> tuple[Any, Floats]:
            # For every level s: y ≤ s + Σ max(0, similarity − s)·x. The tightest s is the
            # similarity at which the client's favourites add up to one whole facility.
            x, y = point[: self.n], point[self.n :]
            enough = x[ranking].cumsum(axis=1) >= 1 - 1e-9
            levels = service[clients, ranking[clients, enough.argmax(axis=1)]] * enough[:, -1]
            surplus = np.maximum(service - levels[:, None], 0)
            broken = y > levels + surplus @ x + 1e-8
            identity = sparse.eye_array(len(clients), format="csr")
            rows = sparse.hstack([sparse.csr_array(-surplus[broken]), identity[clients[broken]]])
            return rows, levels[broken]

        weights = np.concatenate([np.zeros(self.n), np.full(len(clients), unit)])
        return LinearForm(weights, upper=service.max(axis=1), cuts=cuts)


class _Served(State):
    def __init__(self, matrix: Array) -> None:
        self.matrix = matrix
        self.best = np.zeros(matrix.shape[1], dtype=matrix.dtype)

    def gains(self, elements: Ints, types: Ints) -> Floats:
        return _improvements(self.matrix, self.best, elements)

    def add(self, element: int, type: int) -> None:
        np.maximum(self.best, self.matrix[element], out=self.best)
        self.value = float(self.best.sum(dtype=float))


@njit(cache=True, fastmath=True)
def _improvements(matrix: Array, best: Array, elements: Ints) -> Floats:
    gains = np.empty(len(elements))
    for place, element in enumerate(elements):
        row, gain = matrix[element], 0.0
        for client in range(len(best)):
            gain += max(np.float64(row[client]) - np.float64(best[client]), 0.0)
        gains[place] = gain
    return gains
