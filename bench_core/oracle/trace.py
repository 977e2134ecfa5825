"""The best solution so far, as a budget of queries and an anytime curve need it."""

import math
import time
from collections.abc import Iterable

from bench_core.model.constraint import Task
from bench_core.model.solution import Solution
from bench_core.oracle.view import View

MOST_STEPS = 256
Merit = tuple[float, ...]


class Trace:
    """Compares solutions by what the algorithm sees, so that it learns nothing it could not ask.

    Even so, picking the best is worth a query per solution. So the harness looks at no more
    solutions than the algorithm has asked queries, plus one.
    """

    def __init__(self, view: View | None, task: Task) -> None:
        """`view` is None under sampled noise, where the harness has nothing fair to compare by."""
        self.view, self.task = view, task
        self.looks, self.seconds = 0, 0.0
        self.best = Solution()
        self.merit: Merit = (-math.inf,)
        self.steps: list[tuple[int, Solution]] = []
        """The queries asked when each new best solution appeared."""
        self._unseen: Iterable[tuple[int, int]] = ()
        self._consider(Solution(), 0.0, 0, offered=False)

    def has_credit(self, queries: int) -> bool:
        return self.looks <= queries

    def grown(self, pairs: Iterable[tuple[int, int]], value: float | None, queries: int) -> None:
        if self.has_credit(queries):
            self.look(pairs, value, queries, offered=False)
        else:
            self._unseen = tuple(pairs)

    def look(
        self, pairs: Iterable[tuple[int, int]], value: float | None, queries: int, offered: bool
    ) -> None:
        started = time.perf_counter()
        self.looks += 1
        self._consider(pairs, value, queries, offered)
        self.seconds += time.perf_counter() - started

    def at_stop(self, queries: int) -> Solution:
        """The best solution, after a last look at the latest one that was grown blindly."""
        self._consider(self._unseen, None, queries, offered=False)
        return self.best

    def ending_with(self, solution: Solution, queries: int) -> list[tuple[int, Solution]]:
        """The steps, once the run has ended with this solution."""
        self.looks += 1
        self._consider(solution, None, queries, offered=True)
        return self.steps

    def _consider(
        self, pairs: Iterable[tuple[int, int]], value: float | None, queries: int, offered: bool
    ) -> None:
        if (
            self.task.goal != "cover"
            and self.view
            and value is not None
            and (1, value) <= self.merit
        ):
            return
        solution = Solution(pairs)
        if not self.task.constraint.allows(solution):
            return
        if self.view is None:  # The latest offer stands, or else the largest grown solution.
            complete = self.task.shortfall(solution, math.inf) is None
            merit: Merit = (complete, offered, self.looks if offered else len(solution))
        else:
            value = self.view.value(solution) if value is None else value
            feasible = self.task.shortfall(solution, value) is None
            covers = feasible and self.task.goal == "cover"
            merit = (feasible, -self.task.expense(solution) if covers else value)
        if merit > self.merit:
            self.best, self.merit = solution, merit
            self._record(queries, solution)

    def _record(self, queries: int, solution: Solution) -> None:
        if self.steps and self.steps[-1][0] == queries:
            self.steps.pop()
        self.steps.append((queries, solution))
        if len(self.steps) > MOST_STEPS:
            # Drop the step whose neighbours are closest on a logarithmic axis.
            at = [count + 1 for count, _ in self.steps]
            del self.steps[min(range(1, len(at) - 1), key=lambda i: at[i + 1] / at[i - 1])]
