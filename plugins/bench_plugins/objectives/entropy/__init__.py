import math
from collections import deque
from collections.abc import Iterator
from functools import cached_property
from itertools import islice

import numpy as np
from pydantic import Field

from bench_core import InputError, Readings, Solution, State
from bench_plugins.arrays import Array, Ints, shared
from bench_plugins.objectives.entropy.counting import counts_in_order
from bench_plugins.objectives.entropy.partition import Partition
from bench_plugins.objectives.on_data import OnData


class Entropy(OnData):
    """The joint entropy of the chosen sensors' readings, over the samples.

    The pair (location, type) is the sensor of that type at that location.
    """

    name = "entropy"
    citation = "Ohsaka and Yoshida (2015)"
    examples = ({"k": 2, "data": {"name": "sensor-field", "n": 5, "samples": 60}},)
    monotone = True
    shape = Readings

    base: float = Field(default=math.e, gt=1)
    """The base of the logarithm."""

    @property
    def n(self) -> int:
        types, locations, _ = self.loaded.symbols.shape
        if types < self.k:
            raise InputError(f"k = {self.k}, but data '{self.data.name}' has {types} types")
        return int(locations)

    @cached_property
    def codes(self) -> Array:
        """A row per pair: its readings, renumbered from 0."""
        rows = self.loaded.symbols[: self.k].swapaxes(0, 1).reshape(self.n * self.k, -1)
        codes = np.array([_renumbered(row) for row in rows])
        return shared(codes.astype(np.min_scalar_type(codes.max())))

    def value(self, solution: Solution) -> float:
        return self._entropy(deque(self._outcomes(solution), maxlen=1)[0])

    def _prefix_values(self, solution: Solution) -> list[float]:
        return [self._entropy(seen) for seen in islice(self._outcomes(solution), 1, None)]

    def _outcomes(self, solution: Solution) -> Iterator[Ints]:
        """A number for each sample's joint reading, before any pick and after each."""
        samples = self.codes.shape[1]
        outcomes, possible = np.zeros(samples, dtype=np.int64), 1
        yield outcomes
        for element, type_ in solution:
            row = self.codes[element * self.k + type_]
            symbols = int(row.max()) + 1
            if possible * symbols > 2**62:
                outcomes, possible = _renumbered(outcomes), samples
            outcomes *= symbols
            outcomes += row
            possible *= symbols
            yield outcomes

    def _entropy(self, outcomes: Ints) -> float:
        shares = counts_in_order(outcomes) / len(outcomes)
        return abs(float(shares @ np.log(shares))) / math.log(self.base)

    @cached_property
    def merged(self) -> tuple[Array, Array]:
        """The distinct samples, and how often each occurs."""
        samples = np.ascontiguousarray(self.codes.T)
        as_bytes = samples.view(f"V{samples[0].nbytes}").ravel()
        _, first, counts = np.unique(as_bytes, return_index=True, return_counts=True)
        # Time order keeps samples that look alike close together in memory.
        order = np.argsort(first)
        distinct = np.ascontiguousarray(self.codes[:, first[order]])
        return shared(distinct), shared(counts[order].astype(np.uint32))

    @cached_property
    def costs(self) -> tuple[Ints, float]:
        """c·log(c) for every count c, as integers so that ties are exact, and their unit."""
        counts = np.arange(self.codes.shape[1] + 1.0)
        costs = counts * np.log(np.maximum(counts, 1))
        scale = 2.0**61 / max(costs[-1], 1)
        unit = 1 / (scale * counts[-1] * math.log(self.base))
        return shared(np.rint(costs * scale).astype(np.int64)), unit

    @cached_property
    def symbols(self) -> int:
        return int(self.codes.max()) + 1

    def start(self) -> State:
        return Partition(self.k, self.symbols, *self.merged, *self.costs)


def _renumbered(numbers: Array) -> Ints:
    """From 0 up, in the same order. Only one of each run of equal ones is sorted."""
    bounds = np.concatenate([[True], numbers[1:] != numbers[:-1], [True]]).nonzero()[0]
    return np.unique(numbers[bounds[:-1]], return_inverse=True)[1].repeat(np.diff(bounds))
