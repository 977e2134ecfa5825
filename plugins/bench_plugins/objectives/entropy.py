import math
from functools import cached_property

import numpy as np
from numba import njit
from pydantic import Field

from bench_core import InputError, Readings, Solution, State
from bench_plugins.arrays import Array, Floats, Ints, shared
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
        codes = np.array([np.unique(row, return_inverse=True)[1] for row in rows])
        return shared(codes.astype(np.min_scalar_type(codes.max())))

    def value(self, solution: Solution) -> float:
        samples = self.codes.shape[1]
        outcomes, possible = np.zeros(samples, dtype=np.int64), 1
        for element, type_ in solution:
            row = self.codes[element * self.k + type_]
            symbols = int(row.max()) + 1
            if possible * symbols > 2**62:
                outcomes, possible = np.unique(outcomes, return_inverse=True)[1], samples
            outcomes, possible = outcomes * symbols + row, possible * symbols
        shares = np.unique(outcomes, return_counts=True)[1] / samples
        return abs(float(shares @ np.log(shares))) / math.log(self.base)

    @cached_property
    def merged(self) -> tuple[Array, Array]:
        """The distinct samples, and how often each occurs."""
        samples = np.ascontiguousarray(self.codes.T)
        as_bytes = samples.view(f"V{samples.strides[0]}").ravel()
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
        return _Partition(self)


class _Partition(State):
    """The classes of samples that the chosen sensors cannot tell apart.

    `members` lists the distinct samples class by class, `counts` says how often each occurs, and
    `offsets` is the total count of the classes before its own. A class of one distinct sample can
    never split, so it is dropped.
    """

    def __init__(self, objective: Entropy) -> None:
        self.k, self.symbols = objective.k, objective.symbols
        self.codes, self.counts = objective.merged
        self.costs, self.unit = objective.costs
        self.members = shared(np.arange(len(self.counts), dtype=np.uint32))
        self.offsets = shared(np.zeros_like(self.members))
        self.cost = int(self.costs[-1])

    def _costs_if_split(self, pairs: Ints) -> Ints:
        classes = (self.members, self.counts, self.offsets)
        return _split_costs(self.codes, pairs, self.symbols, *classes, self.costs)

    def gains(self, elements: Ints, types: Ints) -> Floats:
        return np.multiply(self.unit, self.cost - self._costs_if_split(elements * self.k + types))

    def add(self, element: int, type: int) -> None:
        row = self.codes[element * self.k + type]
        classes = (self.members, self.counts, self.offsets)
        *refined, kept, dropped = _refine(row, self.symbols, *classes, self.costs)
        self.members, self.counts, self.offsets = map(shared, refined)
        self.value += self.unit * (self.cost - kept - dropped)
        self.cost = kept


@njit(cache=True)
def _split_costs(
    codes: Array,
    pairs: Ints,
    symbols: int,
    members: Array,
    counts: Array,
    offsets: Array,
    costs: Ints,
) -> Ints:
    """For each pair, the sum of c·log(c) over the classes into which it would split these.

    Classes are small, so a loop per class would mostly mispredict its end. Instead each tally
    counts up from its class's offset, and one left by an earlier class is simply below it.
    """
    totals = np.zeros(len(pairs), dtype=np.int64)
    tally = np.empty(symbols, dtype=np.uint64)
    for place, pair in enumerate(pairs):
        row, total = codes[pair], 0
        tally[:] = 0
        for i in range(len(members)):
            symbol, offset = row[members[i]], np.uint64(offsets[i])
            before = max(tally[symbol], offset)
            after = before + np.uint64(counts[i])
            tally[symbol] = after
            total += costs[after - offset] - costs[before - offset]
        totals[place] = total
    return totals


@njit(cache=True)
def _refine(
    row: Array, symbols: int, members: Array, counts: Array, offsets: Array, costs: Ints
) -> tuple[Array, Array, Array, int, int]:
    """Split the classes by a row. Also returns the cost of those kept and of those dropped."""
    new_members, new_counts, new_offsets = np.empty((3, len(members)), dtype=np.uint32)
    sizes, weights, slots, bases = np.zeros((4, symbols), dtype=np.int64)
    filled = offset = kept = dropped = start = 0
    while start < len(members):
        end = start
        while end < len(members) and offsets[end] == offsets[start]:
            sizes[row[members[end]]] += 1
            weights[row[members[end]]] += counts[end]
            end += 1
        for i in range(start, end):
            symbol = row[members[i]]
            size, weight = sizes[symbol], weights[symbol]
            sizes[symbol] = weights[symbol] = 0
            if size == 1:
                dropped += costs[weight]
                continue
            if size:  # The first member of a new class reserves room for the rest.
                slots[symbol], bases[symbol] = filled, offset
                filled, offset, kept = filled + size, offset + weight, kept + costs[weight]
            slot = slots[symbol]
            new_members[slot], new_counts[slot] = members[i], counts[i]
            new_offsets[slot] = bases[symbol]
            slots[symbol] += 1
        start = end
    return new_members[:filled], new_counts[:filled], new_offsets[:filled], kept, dropped
