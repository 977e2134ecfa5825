"""Solutions: ordered (element, type) pairs."""

import operator
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Bools = NDArray[np.bool_]


class Solution(tuple[tuple[int, int], ...]):
    """(element, type) pairs in pick order, both counted from 0. With k = 1 every type is 0."""

    __slots__ = ()

    @property
    def elements(self) -> Ints:
        return np.array([element for element, _ in self], dtype=np.int64)

    @property
    def types(self) -> Ints:
        return np.array([type_ for _, type_ in self], dtype=np.int64)

    def __contains__(self, item: object) -> bool:
        """Takes a pair, or a bare element of any type."""
        return any(item == (pair if isinstance(item, tuple) else pair[0]) for pair in self)

    def plus(self, element: int, type: int = 0) -> "Solution":
        return Solution((*self, (element, type)))

    def minus(self, element: int) -> "Solution":
        return Solution(pair for pair in self if pair[0] != element)


def checked_solution(picks: Any, n: int, k: int) -> Solution:
    """Make a solution of pairs, or of bare elements if k = 1, and refuse anything else."""
    if k == 1 and isinstance(picks, np.ndarray) and picks.ndim == 1 and picks.dtype.kind in "iu":
        pairs = dict.fromkeys(picks.tolist(), 0)
        if len(pairs) == len(picks) and picks.min(initial=0) >= 0 and picks.max(initial=0) < n:
            return Solution(pairs.items())
    if not isinstance(picks, Iterable) or isinstance(picks, str):
        raise ValueError(f"a solution is a sequence of (element, type) pairs, not {picks!r}")
    chosen: dict[int, int] = {}
    for pick in picks:
        try:
            pair = pick if k > 1 or isinstance(pick, (tuple, Iterable)) else (pick, 0)
            element, type_ = map(operator.index, pair)
        except (TypeError, ValueError):
            raise ValueError(f"{pick!r} is not an (element, type) pair of integers") from None
        if not 0 <= element < n:
            raise ValueError(f"element {element} is out of range for n = {n}")
        if not 0 <= type_ < k:
            raise ValueError(f"type {type_} is out of range for k = {k}")
        if element in chosen:
            raise ValueError(f"element {element} is repeated")
        chosen[element] = type_
    return Solution(chosen.items())
