from typing import Self

import numpy as np
from pydantic import Field, model_validator

from bench_core import Constraint, Objective, Problem, Solution, Task
from bench_plugins.algorithms.greedy import Greedy
from bench_plugins.algorithms.greedy.double_greedy import DoubleGreedy
from bench_plugins.constraints.sizes import TotalSize


class Cover(Constraint):
    """Reach a threshold with as few elements as possible.

    A `fraction` is of the whole ground set's value for a monotone set function, of double greedy's
    value for another set function, and of unconstrained greedy's value when k > 1.
    """

    name = "cover"
    citation = "Chen and Crawford (2023)"
    examples = ({"fraction": 0.8},)

    threshold: float | None = Field(default=None, ge=0)
    fraction: float | None = Field(default=None, ge=0)
    seed: int = Field(default=0, ge=0)
    """The seed of that run of double greedy."""

    @model_validator(mode="after")
    def _one_of_two(self) -> Self:
        if (self.threshold is None) == (self.fraction is None):
            raise ValueError("give either threshold or fraction")
        return self

    def _draws_from_seed(self) -> bool:
        return False  # The seed defines the threshold, and generates no data.

    def allows(self, solution: Solution) -> bool:
        return True

    def task(self, objective: Objective) -> Task:
        if self.fraction is None:
            return Task("cover", self, self.threshold or 0.0)
        whole = objective.shared(("cover", self.seed), lambda: self._whole(objective))
        return Task("cover", self, self.fraction * whole)

    def metrics(self, objective: Objective, solution: Solution) -> dict[str, float | str]:
        return {"threshold": self.task(objective).threshold}

    def _whole(self, objective: Objective) -> float:
        problem = Problem(objective, TotalSize(budget=objective.n).task(objective))
        if objective.k == 1 and objective.monotone:
            return problem.value(range(objective.n))
        algorithm = DoubleGreedy() if objective.k == 1 else Greedy()
        return problem.value(algorithm.solve(problem, np.random.default_rng(self.seed)))
