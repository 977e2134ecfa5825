from functools import cached_property
from typing import Any

import numpy as np
from pydantic import NonNegativeInt, PositiveInt
from scipy import sparse

from bench_core import InputError, Matroid, Objective, Reversible, Room
from bench_plugins.arrays import Bools, Floats, Ints, shared


class Partition(Matroid):
    """Each element is in one block, and each block has a capacity."""

    name = "partition"
    examples = ({"blocks": 2, "capacities": [1, 2]},)

    blocks: list[NonNegativeInt] | PositiveInt
    """One block id per element, or a number of blocks to which the elements are dealt in turn."""
    capacities: NonNegativeInt | list[NonNegativeInt]
    """One number for every block, or a list that block ids index."""

    def check(self, objective: Objective) -> None:
        n = objective.n
        if isinstance(self.blocks, list) and len(self.blocks) != n:
            raise InputError(f"blocks has {len(self.blocks)} ids, but there are {n} elements")
        needed = max(self.blocks) + 1 if isinstance(self.blocks, list) else self.blocks
        if isinstance(self.capacities, list) and len(self.capacities) < needed:
            raise InputError(
                f"block ids go up to {needed - 1}, so capacities needs {needed} numbers, "
                f"not {len(self.capacities)}"
            )

    @cached_property
    def _listed(self) -> Ints:
        return np.array(self.blocks)

    def _occupied(self, elements: Ints) -> tuple[Ints, Ints, Ints]:
        """The elements' blocks, renumbered from 0, with each block's count and capacity."""
        ids = self._listed[elements] if isinstance(self.blocks, list) else elements % self.blocks
        used, block, counts = np.unique(ids, return_inverse=True, return_counts=True)
        if isinstance(self.capacities, list):
            return block, counts, np.array(self.capacities)[used]
        return block, counts, np.full(len(used), self.capacities)

    def independent(self, elements: Ints) -> bool:
        _, counts, capacities = self._occupied(elements)
        return bool((counts <= capacities).all())

    def max_size(self, n: int, k: int) -> int:
        _, counts, capacities = self._occupied(np.arange(n))
        return int(np.minimum(counts, capacities).sum())

    def start(self, n: int, k: int) -> Room:
        block, _, capacities = self._occupied(np.arange(n))
        return _Blocks(shared(block), capacities)

    def linear(self, n: int, k: int) -> tuple[Any, Floats]:
        block, _, capacities = self._occupied(np.arange(n))
        rows = sparse.csr_array((np.ones(n * k), (block.repeat(k), np.arange(n * k))))
        return rows, capacities.astype(float)


class _Blocks(Room, Reversible):
    def __init__(self, block: Ints, left: Ints) -> None:
        self.block, self.left = block, left

    def fits(self, elements: Ints) -> Bools:
        return self.left[self.block[elements]] > 0

    def add(self, element: int, type: int) -> None:
        self.left[self.block[element]] -= 1

    def remove(self, element: int, type: int) -> None:
        self.left[self.block[element]] += 1
