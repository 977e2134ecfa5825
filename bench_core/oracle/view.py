"""The function behind an oracle: an objective as it is, or transformed.

Each view follows a growing solution with a cursor: a state that can also bound gains from above
without computing them. The bounds compose, which lets an oracle skip work under any transformation.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Self, cast

import numpy as np

from bench_core.model.constraint import TOLERANCE
from bench_core.model.linear import LinearForm
from bench_core.model.objective import Objective
from bench_core.model.solution import Floats, Ints, Query, Solution, as_solution
from bench_core.model.state import (
    Removal,
    Reversible,
    ScratchRemoval,
    ScratchState,
    State,
    TableState,
    shallow_copy,
)


class Cursor(State):
    exact = False
    """Whether the ceilings are the gains themselves."""
    table: Floats | None = None
    """The gains of all pairs, if they are kept up to date in place."""
    reversible = False
    """Whether `remove` works. If not, the oracle starts a new cursor."""

    def remove(self, element: int, type: int) -> None:
        raise NotImplementedError

    def gain(self, element: int, type: int) -> float:
        return float(self.gains(np.array([element]), np.array([type]))[0])

    def samples(self, element: int, type: int, count: int) -> Floats:
        return self.gains(np.full(count, element), np.full(count, type))

    @abstractmethod
    def ceilings(self, elements: Ints) -> Floats:
        """Upper bounds on the gains of these elements, with a column per type."""


class View(ABC):
    @abstractmethod
    def value(self, solution: Solution) -> float: ...

    @abstractmethod
    def start(self) -> Cursor: ...

    def answer(self, query: Query) -> float:
        """`value`, for a solution that may still be in arrays."""
        return self.value(as_solution(query))

    def prefix_values(self, solution: Solution) -> list[float]:
        """The value after each pick."""
        return [self.value(Solution(solution[: size + 1])) for size in range(len(solution))]

    def over(self, change: Callable[["Plain"], "View"]) -> "View":
        """The same transformation, with each objective's view changed."""
        return self

    def shrink(self, elements: Ints) -> Removal:
        return ScratchRemoval(self.value, elements)

    def linear(self) -> LinearForm | None:
        return None

    def averaged(self, count: int) -> "View":
        """The mean of several readings, which differ only under noise that is drawn afresh."""
        return self


class Plain(View):
    def __init__(self, objective: Objective) -> None:
        self.objective = objective

    def value(self, solution: Solution) -> float:
        return float(self.objective.value(solution))

    def prefix_values(self, solution: Solution) -> list[float]:
        # A subclass with a definition of its own must not get its parent's prefixes.
        cls = next(c for c in type(self.objective).__mro__ if "value" in vars(c))
        values = self.objective._prefix_values(solution) if "_prefix_values" in vars(cls) else None
        return super().prefix_values(solution) if values is None else values

    def start(self) -> Cursor:
        return _PlainCursor(self.objective.start(), self.objective.n, self.objective.k)

    def over(self, change: Callable[["Plain"], View]) -> View:
        return change(self)

    def shrink(self, elements: Ints) -> Removal:
        return self.objective.shrink(elements)

    def linear(self) -> LinearForm | None:
        return self.objective.linear()


class _PlainCursor(Cursor):
    """Bounds a gain by the last one seen for the same pair: returns diminish."""

    def __init__(self, state: State, n: int, k: int) -> None:
        self.state = state
        self.value = state.value
        self.exact = isinstance(state, TableState)
        self.bounds = state.table if isinstance(state, TableState) else np.full((n, k), np.inf)
        self.table = self.bounds if self.exact else None
        # A bare function may be anything, so nothing is skipped on the strength of its old gains.
        self.remembers = not self.exact and not isinstance(state, ScratchState)
        self.reversible = isinstance(state, Reversible)
        self.single = np.zeros(1, np.int64), np.zeros(1, np.int64)

    def gains(self, elements: Ints, types: Ints) -> Floats:
        gains = self.state.gains(elements, types)
        if self.remembers:
            self.bounds[elements, types] = gains + TOLERANCE * (np.abs(gains) + abs(self.value))
        return gains

    def gain(self, element: int, type: int) -> float:
        if self.table is not None:
            return float(self.table[element, type])
        if gain_of_one := getattr(self.state, "_gain_of_one", None):
            gain = gain_of_one(element, type)
        else:
            elements, types = self.single
            elements[0], types[0] = element, type
            gain = float(self.state.gains(elements, types)[0])
        if self.remembers:
            self.bounds[element, type] = gain + TOLERANCE * (abs(gain) + abs(self.value))
        return gain

    def ceilings(self, elements: Ints) -> Floats:
        return self.bounds.take(elements, axis=0)

    def add(self, element: int, type: int) -> None:
        self.state.add(element, type)
        self.value = self.state.value

    def remove(self, element: int, type: int) -> None:
        cast(Reversible, self.state).remove(element, type)
        self.value = self.state.value
        if self.remembers:  # Gains may have risen.
            self.bounds.fill(np.inf)

    def copy(self) -> Self:
        twin = shallow_copy(self)
        twin.state = self.state.copy()
        twin.single = np.zeros(1, np.int64), np.zeros(1, np.int64)
        if isinstance(twin.state, TableState):
            twin.bounds = twin.table = twin.state.table
        else:
            twin.bounds = self.bounds.copy()
        return twin
