"""Runs `gsemo`'s own loop on our oracle and on IOHexperimenter's problems, in turns.

Both see the same offspring, and must return the same solution. Figures are medians over the
turns, of CPU time.
"""

import time
from statistics import median
from typing import Any

import ioh
import numpy as np

from bench_core import Problem, Solution
from bench_plugins.algorithms.search.gsemo import GSEMO
from bench_plugins.datasets.ioh_problems import Ioh
from bench_plugins.objectives.graph_cut import GraphCut
from bench_plugins.objectives.neighbourhood_coverage import NeighbourhoodCoverage

OFFSPRING = 10_000


class OnIoh(Problem):
    """One call of ioh's function answers both questions: it is negative if the limit is broken."""

    function: Any

    def allows(self, solution: Any) -> bool:
        bits = [0] * self.n  # A list crosses into C++ more quickly than an array.
        for element, _ in solution:
            bits[element] = 1
        self.latest: float = self.function(bits)
        return self.latest >= 0

    def value(self, solution: Any) -> float:
        return self.latest


def search(problem: Problem) -> tuple[float, Solution]:
    started = time.process_time()
    solution = GSEMO(evaluations=OFFSPRING).solve(problem, np.random.default_rng(0))
    return time.process_time() - started, solution


def compare(number: int) -> None:
    data = Ioh(problem=number)
    objective = (GraphCut if number < 2100 else NeighbourhoodCoverage)(data=data)
    task, turns = data.budget().task(objective), []
    for _ in range(15):
        peer = OnIoh(objective, task)
        peer.function = ioh.get_problem(number, problem_class=ioh.ProblemClass.GRAPH)
        turns.append((search(Problem(objective, task)), search(peer)))
    ours = median(seconds for (seconds, _), _ in turns)
    ratio = median(theirs / seconds for (seconds, _), (theirs, _) in turns)
    solution, *others = {solution for turn in turns for _, solution in turn}
    print(
        f"{number} {objective.name:22} {task.constraint.name:13} {len(solution):3} chosen: "
        f"{OFFSPRING / ours:7,.0f} offspring per second, {ratio:.2f}× ioh's",
        "OTHER RESULTS" if others else "",
        flush=True,
    )


if __name__ == "__main__":
    for number in (2000, 2100, 2103, 2107):
        compare(number)
