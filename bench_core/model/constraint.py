"""Constraint plugins: what is asked of an algorithm."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from bench_core.model.objective import Objective
from bench_core.model.plugin import Plugin
from bench_core.model.solution import Bools, Floats, Ints, Solution
from bench_core.model.state import Forkable, Reversible

Goal = Literal["maximize", "cover", "size-and-cover"]

# A sum of gains and the value from scratch may differ by rounding.
TOLERANCE = 1e-9


def at_least(value: float, target: float) -> bool:
    return value >= target - TOLERANCE * abs(target)


class Room(Forkable, ABC):
    """What a constraint remembers about a growing solution."""

    @abstractmethod
    def fits(self, elements: Ints) -> Bools:
        """Which of these unchosen elements may be added.

        One answer per element, or an array that broadcasts to elements × types if the type matters.
        """

    @abstractmethod
    def add(self, element: int, type: int) -> None: ...


class Constraint(Plugin):
    """A downward-closed family of solutions. Define `allows`."""

    kind = "constraint"

    @abstractmethod
    def allows(self, solution: Solution) -> bool:
        """The definition, from scratch."""

    def check(self, objective: Objective) -> None:
        """Raise `InputError` if the parameters do not fit the objective's n and k."""

    def start(self, n: int, k: int) -> Room | None:
        """The room of the empty solution, or None if all fits. Override it for speed."""
        return _ScratchRoom(self, k)

    def max_size(self, n: int, k: int) -> int:
        """An upper bound on a solution's size. For a matroid it is the rank."""
        return n

    def quotas(self, k: int) -> list[tuple[list[int], int]] | None:
        """If only sizes are limited: groups that partition the types, each with its budget."""
        return None

    def linear(self, n: int, k: int) -> tuple[Any, Floats] | None:
        """Sparse rows and limits over the pairs such that rows @ x ≤ limits is this constraint."""
        return None

    def task(self, objective: Objective) -> "Task":
        """What is asked on this objective."""
        return Task("maximize", self)

    def metrics(self, objective: Objective, solution: Solution) -> dict[str, float | str]:
        """Further columns for a result's row."""
        return {}


class Matroid(Constraint):
    """A matroid on the elements, whatever their types. Define `independent`."""

    @abstractmethod
    def independent(self, elements: Ints) -> bool:
        """The independence test."""

    def allows(self, solution: Solution) -> bool:
        return bool(self.independent(solution.elements))

    def max_size(self, n: int, k: int) -> int:
        room, rank = self.start(n, k), 0
        if room is None:
            return n
        for element in range(n):
            if room.fits(np.array([element])).all():
                room.add(element, 0)
                rank += 1
        return rank


class LowerBounded(Constraint):
    """A constraint that a solution can also be too small for. Define `allows` and `lacks`.

    `allows` says whether a solution can still be completed, so it is downward closed as ever, and
    growing one until nothing fits completes it. `linear` describes the complete solutions.
    """

    @abstractmethod
    def lacks(self, solution: Solution) -> str | None:
        """What an allowed solution is short of, or None if it is complete."""


class _ScratchRoom(Room, Reversible):
    def __init__(self, constraint: Constraint, k: int) -> None:
        self.allows = constraint.allows
        self.types = range(1 if isinstance(constraint, Matroid) else k)
        self.solution = Solution()

    def fits(self, elements: Ints) -> Bools:
        answers = [
            self.allows(self.solution.plus(e, t)) for e in elements.tolist() for t in self.types
        ]
        return np.array(answers, dtype=bool).reshape(len(elements), len(self.types))

    def add(self, element: int, type: int) -> None:
        self.solution = self.solution.plus(element, type)

    def remove(self, element: int, type: int) -> None:
        self.solution = self.solution.minus(element)


@dataclass(frozen=True, eq=False)
class Task:
    """A constraint applied to an objective.

    `threshold` is what the objective must reach in a cover task, and what `second` must reach in a
    size-and-cover task, where it is `beta` times the optimum of `second`. A cover with n × k
    `costs` is judged by its cost in place of its size.
    """

    goal: Goal
    constraint: Constraint
    threshold: float = 0.0
    second: Objective | None = None
    beta: float = 0.0
    costs: Floats | None = None

    def expense(self, solution: Solution) -> float:
        """What a cover is to keep low."""
        if self.costs is None:
            return len(solution)
        return math.fsum(self.costs[solution.elements, solution.types])

    def shortfall(self, solution: Solution, value: float, relaxation: float = 1.0) -> str | None:
        """Why a solution of this value is not feasible, with the threshold scaled as given."""
        if not self.constraint.allows(solution):
            return f"the solution breaks the constraint '{self.constraint.name}'"
        if isinstance(self.constraint, LowerBounded) and (lack := self.constraint.lacks(solution)):
            return f"the solution misses a lower bound of '{self.constraint.name}': {lack}"
        if self.goal == "maximize":
            return None
        what = "the best value found" if self.second is None else "the second objective"
        reached = value if self.second is None else self.second.value(solution)
        if at_least(reached, relaxation * self.threshold):
            return None
        return f"{what}, {reached:.10g}, is below the threshold {self.threshold:.10g}"
