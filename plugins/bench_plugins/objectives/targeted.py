"""Objectives that measure how close a set is to a target set."""

from functools import cached_property
from typing import Any, Literal, Self

import numpy as np
from pydantic import Field, NonNegativeInt
from scipy import sparse
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from bench_core import (
    Dataset,
    InputError,
    LinearForm,
    Objective,
    Readings,
    Similarities,
    Solution,
    State,
)
from bench_plugins.arrays import Floats, Ints, shared
from bench_plugins.objectives.modular import Weights
from bench_plugins.readers.numbers import as_dense


class Targeted(Objective):
    citation = "Ohsaka and Matsuoka (2021)"
    monotone = True

    k: Literal[1] = 1
    target: list[NonNegativeInt] | None = None
    """The target's elements. Inside `size-and-cover` the default is greedy's set on −f."""

    def aimed_at(self, target: list[int], n: int) -> Self:
        """The same objective with this target, out of n elements."""
        return self.model_copy(update={"target": target})

    def checked_target(self, n: int) -> list[int]:
        if self.target is None:
            raise InputError(f"{self.name} needs a `target`, unless it is inside size-and-cover")
        if len(set(self.target)) < len(self.target) or max(self.target, default=0) >= n:
            raise InputError(f"target must list distinct elements from 0 to {n - 1}")
        return self.target


class Overlap(Targeted):
    """The number of chosen elements that are in the target."""

    name = "overlap"
    examples = ({"elements": 6, "target": [1, 4, 5]},)

    elements: int | None = Field(default=None, ge=1, le=10**8)
    """The size of the ground set. Inside `size-and-cover` the default is that of f."""

    def aimed_at(self, target: list[int], n: int) -> Self:
        return self.model_copy(update={"target": target, "elements": self.elements or n})

    @cached_property
    def table(self) -> Floats:
        if self.elements is None:
            raise InputError("overlap needs `elements`, unless it is inside size-and-cover")
        table = np.zeros((self.elements, 1))
        table[self.checked_target(self.elements)] = 1
        return shared(table)

    @property
    def n(self) -> int:
        return len(self.table)

    def value(self, solution: Solution) -> float:
        return float(len(set(solution.elements.tolist()) & set(self.target or ())))

    def start(self) -> State:
        return Weights(self.table)

    def linear(self) -> LinearForm:
        return LinearForm(self.table.ravel())


class Matching(Targeted):
    """The weight of the best matching between the chosen elements and the target's.

    The weights are the data's similarities or, for sensors with positions, exp(−distance² / σ²).
    """

    name = "matching"
    examples = ({"data": {"name": "random-points", "n": 7}, "target": [0, 2, 5]},)

    data: Dataset
    sigma: float = Field(default=16.0, gt=0)
    """The length scale σ, in the unit of the positions."""

    @cached_property
    def weights(self) -> Floats:
        """Elements × target."""
        data = self.data.load(1)
        if isinstance(data, Readings) and data.positions is not None:
            target = data.positions[self.checked_target(len(data.positions))]
            return shared(np.exp(-cdist(data.positions, target, "sqeuclidean") / self.sigma**2))
        matrix = (
            data if isinstance(data, Similarities) else self.data.read(Similarities, 1)
        ).matrix
        columns = matrix[:, self.checked_target(matrix.shape[1])].astype(float)
        return shared(as_dense(columns))

    @property
    def n(self) -> int:
        return len(self.weights)

    def value(self, solution: Solution) -> float:
        return _best_matching(self.weights[solution.elements])

    def start(self) -> State:
        return _Prices(self.weights)

    def linear(self) -> LinearForm:
        n, size = self.weights.shape
        per_element: Any = sparse.kron(sparse.eye_array(n), np.ones((1, size)))
        per_target: Any = sparse.kron(np.ones((1, n)), sparse.eye_array(size))
        return LinearForm(
            weights=np.concatenate([np.zeros(n), self.weights.ravel()]),
            upper=np.ones(n * size),
            rows=sparse.block_array([[-sparse.eye_array(n), per_element], [None, per_target]]),
            limits=np.concatenate([np.zeros(n), np.ones(size)]),
        )


def _best_matching(weights: Floats) -> float:
    return float(weights[linear_sum_assignment(weights, maximize=True)].sum())


class _Prices(State):
    """A newcomer takes the target element that pays most above what the others lose without it."""

    def __init__(self, weights: Floats) -> None:
        self.weights = weights
        self.chosen: tuple[int, ...] = ()
        self.prices = np.zeros(weights.shape[1])

    def gains(self, elements: Ints, types: Ints) -> Floats:
        return (self.weights[elements] - self.prices).max(axis=1, initial=0)

    def add(self, element: int, type: int) -> None:
        self.chosen += (element,)
        weights = self.weights[list(self.chosen)]
        rows, matched = linear_sum_assignment(weights, maximize=True)
        self.value = float(weights[rows, matched].sum())
        self.prices[:] = 0
        for column in matched:
            without = weights.copy()
            without[:, column] = 0
            self.prices[column] = self.value - _best_matching(without)
