"""Limits on how many elements are chosen: in all, per type, or per group of types."""

from abc import abstractmethod
from typing import Any

import numpy as np
from pydantic import NonNegativeInt
from scipy import sparse

from bench_core import Constraint, InputError, Objective, Reversible, Room, Solution
from bench_plugins.arrays import Bools, Floats, Ints, shared

Quotas = list[tuple[list[int], int]]


class Sizes(Constraint):
    @abstractmethod
    def quotas(self, k: int) -> Quotas: ...

    def max_size(self, n: int, k: int) -> int:
        return min(n, sum(budget for _, budget in self.quotas(k)))

    def start(self, n: int, k: int) -> Room:
        return _Vacancies(self.quotas(k), k)

    def linear(self, n: int, k: int) -> tuple[Any, Floats]:
        quotas = self.quotas(k)
        groups = np.array([np.isin(np.arange(k), types) for types, _ in quotas], dtype=float)
        budgets = np.array([budget for _, budget in quotas], dtype=float)
        return sparse.csr_array(np.tile(groups, n)), budgets


class _Vacancies(Room, Reversible):
    def __init__(self, quotas: Quotas, k: int) -> None:
        group = np.empty(k, dtype=np.int64)
        self.left = np.empty((1, k), dtype=np.int64)
        for number, (types, budget) in enumerate(quotas):
            group[types], self.left[0, types] = number, min(budget, 2**62)
        self.group = shared(group)
        self.one_group = len(quotas) == 1

    def fits(self, elements: Ints) -> Bools:
        return self.left > 0

    def add(self, element: int, type: int) -> None:
        if self.left.size == 1:  # A scalar is far quicker than an array.
            self.left[0, 0] -= 1
        else:
            self.left -= 1 if self.one_group else self.group == self.group[type]

    def remove(self, element: int, type: int) -> None:
        self.left += self.group == self.group[type]


class TotalSize(Sizes):
    """At most `budget` elements, of any types."""

    name = "total-size"
    examples = ({"budget": 3},)

    budget: NonNegativeInt

    def allows(self, solution: Solution) -> bool:
        return len(solution) <= self.budget

    def quotas(self, k: int) -> Quotas:
        return [(list(range(k)), self.budget)]


class UniformMatroid(Sizes):
    """The matroid of all sets of at most `rank` elements: a total size by another name."""

    name = "uniform-matroid"
    examples = ({"rank": 2},)

    rank: NonNegativeInt

    def allows(self, solution: Solution) -> bool:
        return len(solution) <= self.rank

    def quotas(self, k: int) -> Quotas:
        return [(list(range(k)), self.rank)]


class IndividualSize(Sizes):
    """At most `budget` elements of each type."""

    name = "individual-size"
    citation = "Ohsaka and Yoshida (2015)"
    examples = ({"budget": 2},)

    budget: NonNegativeInt | list[NonNegativeInt]
    """One number for every type, or one per type."""

    def check(self, objective: Objective) -> None:
        k = objective.k
        if isinstance(self.budget, list) and len(self.budget) != k:
            raise InputError(f"budget lists {len(self.budget)} numbers, but k = {k}")

    def allows(self, solution: Solution) -> bool:
        least = len(self.budget) if isinstance(self.budget, list) else 0
        return bool((np.bincount(solution.types, minlength=least) <= self.budget).all())

    def quotas(self, k: int) -> Quotas:
        budgets = self.budget if isinstance(self.budget, list) else [self.budget] * k
        return [([type_], budget) for type_, budget in enumerate(budgets)]


class GroupSize(Sizes):
    """A budget for each group of types."""

    name = "group-size"
    citation = "Zheng, Chan, Loukides and Li (2021), Section 8"
    examples = ({"groups": [[0], [1]], "budgets": [1, 2]},)

    groups: list[list[NonNegativeInt]]
    """Lists of types that together hold each type once."""
    budgets: list[NonNegativeInt]

    def check(self, objective: Objective) -> None:
        k = objective.k
        if len(self.groups) != len(self.budgets):
            raise InputError(f"there are {len(self.groups)} groups and {len(self.budgets)} budgets")
        if sorted(t for group in self.groups for t in group) != list(range(k)) or [] in self.groups:
            raise InputError(f"groups must hold each type from 0 to {k - 1} once, none being empty")

    def allows(self, solution: Solution) -> bool:
        return all(
            sum(type_ in group for _, type_ in solution) <= budget
            for group, budget in zip(self.groups, self.budgets, strict=True)
        )

    def quotas(self, k: int) -> Quotas:
        return list(zip(self.groups, self.budgets, strict=True))
