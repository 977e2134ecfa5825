from collections.abc import Callable
from typing import Literal

import numpy as np

from bench_core import Factor, Noise, Objective, Problem, Solution, Task
from bench_plugins.algorithms.greedy import climb, fill
from bench_plugins.arrays import Array, Floats, Ints


class AG(Noise):
    """Adversarial noise: ξ is 1 + ε at greedy's solution on f, and elsewhere uniform on [1 − ε, 1].

    In ADR form, the steps of greedy's own path get 1 + ε. Under a cover constraint greedy stops at
    the threshold. ξ comes from a keyed hash of the solution, so it is the same in any order of
    queries or picks, and in any process.
    """

    name = "AG"
    citation = "Zheng, Chan, Loukides and Li (2021)"
    examples = ({"form": "AS"}, {"form": "ADR"})

    favours: Literal["greedy", "last-step", "nothing"] = "greedy"
    """In ADR form, "last-step" gives 1 + ε only to the step that completes greedy's solution.
    With "nothing", ξ is always uniform, as in the program released with the paper."""

    def draw(self, objective: Objective, task: Task, rng: np.random.Generator) -> Factor:
        def greedy_on_f() -> Solution:
            problem = Problem(objective, task)
            return (
                climb(problem, task.threshold).solution if task.goal == "cover" else fill(problem)
            )

        path = Solution()
        if self.favours != "nothing":
            key = (AG, task.constraint, task.goal, task.threshold)
            path = objective.shared(key, greedy_on_f)
        keys = rng.integers(2**64, size=(objective.n, objective.k), dtype=np.uint64)
        every_step = self.form == "ADR" and self.favours == "greedy"
        return _Hashed(keys, path, self.epsilon, every_step)


class _Hashed(Factor):
    """A solution's hash is the sum of its pairs' random keys, modulo 2⁶⁴."""

    def __init__(self, keys: Array, path: Solution, epsilon: float, every_step: bool) -> None:
        self.keys, self.path, self.epsilon, self.every_step = keys, path, epsilon, every_step

    def __call__(self, solution: Solution) -> float:
        last = Solution(solution[-1:])
        return float(self.after(Solution(solution[:-1]))(last.elements, last.types)[0])

    def after(self, solution: Solution) -> Callable[[Ints, Ints], Floats]:
        total = self.keys[solution.elements, solution.types].sum()
        favoured = self._favoured(solution)

        def factors(elements: Ints, types: Ints) -> Floats:
            xi = 1 - self.epsilon * _uniform(total + self.keys[elements, types])
            if favoured is not None:
                xi[(elements == favoured[0]) & (types == favoured[1])] = 1 + self.epsilon
            return xi

        return factors

    def _favoured(self, solution: Solution) -> tuple[int, int] | None:
        """The one pair, if any, whose addition gets 1 + ε."""
        size = len(solution)
        if self.every_step:
            on_path = size < len(self.path) and set(solution) == set(self.path[:size])
            return self.path[size] if on_path else None
        if size + 1 == len(self.path) and len(missing := set(self.path) - set(solution)) == 1:
            return missing.pop()
        return None


def _uniform(hashes: Array) -> Floats:
    """SplitMix64's finaliser (Steele, Lea and Flood, 2014) breaks up the sum's additive pattern."""
    hashes = (hashes ^ (hashes >> 30)) * 0xBF58476D1CE4E5B9
    hashes = (hashes ^ (hashes >> 27)) * 0x94D049BB133111EB
    return ((hashes ^ (hashes >> 31)) >> 11).astype(np.int64) * 2.0**-53
