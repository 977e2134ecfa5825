"""Other libraries' lazy greedy, scored by this harness. Their queries cannot be counted."""

import math
from abc import abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from bench_core import Algorithm, Guarantee, Objective, Problem, Solution
from bench_plugins.algorithms.conditions import needs_size_limit
from bench_plugins.objectives.coverage import Coverage
from bench_plugins.objectives.facility_location import FacilityLocation
from bench_plugins.objectives.graph_cut import GraphCut

Select = Callable[[], list[int]]
_MAX_DENSE_GRAPH = 20_000


class Peer(Algorithm):
    @abstractmethod
    def selector(self, objective: Objective, budget: int) -> Select:
        """Convert the data, untimed, and return the call to time."""

    def declines(self, problem: Problem) -> str | None:
        if reason := needs_size_limit(problem):
            return reason
        if not problem.revealable:
            return "cannot query a noisy or derived objective"
        objective = problem.reveal()
        if not isinstance(objective, Coverage | FacilityLocation | GraphCut):
            return "has only coverage, facility-location and graph-cut"
        if isinstance(objective, FacilityLocation) and objective.matrix.shape[1] != problem.n:
            return "needs a square matrix"
        return None if 0 < problem.max_size < problem.n else "needs a budget from 1 to n − 1"

    def prepare(self, problem: Problem) -> None:
        problem.memo[self.name, problem] = self.selector(problem.reveal(), problem.max_size)

    def solve(self, problem: Problem, rng: np.random.Generator) -> Solution:
        if (self.name, problem) not in problem.memo:
            self.prepare(problem)
        return problem.solution(problem.memo.pop((self.name, problem))())

    def guarantee(self, problem: Problem) -> Guarantee | None:
        return Guarantee(1 - 1 / math.e) if problem.monotone else None


class Submodlib(Peer):
    """submodlib's lazy greedy. Building its function object is not timed.

    Guarantee: 1 − 1/e if monotone.
    """

    name = "submodlib"
    citation = "Kaushal, Ramakrishnan and Iyer (2022)"
    requires = ("submodlib",)

    def declines(self, problem: Problem) -> str | None:
        if problem.degrees is not None and problem.n > _MAX_DENSE_GRAPH:
            return f"holds graphs densely, so it takes at most {_MAX_DENSE_GRAPH:,} nodes"
        if reason := super().declines(problem):
            return reason
        objective = problem.reveal()
        thin = isinstance(objective, FacilityLocation) and sparse.issparse(objective.matrix)
        if thin and problem.n > _MAX_DENSE_GRAPH:
            return f"holds similarities densely, so it takes at most {_MAX_DENSE_GRAPH:,} elements"
        return None

    def selector(self, objective: Any, budget: int) -> Select:
        import submodlib

        n = objective.n
        if isinstance(objective, Coverage):
            tags = np.split(objective.matrix.indices, objective.matrix.indptr[1:-1])
            sets = [set(row.tolist()) for row in tags]
            function = submodlib.SetCoverFunction(n, sets, objective.matrix.shape[1])
        elif isinstance(objective, GraphCut):
            dense = objective.adjacency.toarray()
            function = submodlib.GraphCutFunction(n, "dense", 1.0, False, ggsijs=dense)
        else:
            matrix = objective.matrix
            kernel = (matrix.toarray() if sparse.issparse(matrix) else matrix).T.copy()
            function = submodlib.FacilityLocationFunction(n, "dense", False, sijs=kernel)
        return lambda: [
            element for element, _ in function.maximize(budget, "LazyGreedy", show_progress=False)
        ]


class Apricot(Peer):
    """apricot's lazy greedy. The compilation that it repeats in every fit is not timed.

    Guarantee: 1 − 1/e if monotone.
    """

    name = "apricot"
    citation = "apricot-select, by Schreiber"
    requires = ("apricot",)

    def selector(self, objective: Any, budget: int) -> Select:
        import apricot

        if isinstance(objective, Coverage):
            data = _as_matrix(objective.matrix)
            model = apricot.MaxCoverageSelection(budget, optimizer="lazy")
        elif isinstance(objective, GraphCut):
            data = _as_matrix(objective.adjacency)
            model = apricot.GraphCutSelection(budget, "precomputed", optimizer="lazy")
        else:
            matrix = objective.matrix
            data = _as_matrix(matrix) if sparse.issparse(matrix) else matrix.astype(float)
            model = apricot.FacilityLocationSelection(budget, "precomputed", optimizer="lazy")
        return lambda: model.fit(data).ranking.tolist()


def _as_matrix(array: Any) -> Any:
    """apricot takes only the older sparse class, with 32-bit indices."""
    parts = (array.data.astype(float), array.indices.astype("i4"), array.indptr.astype("i4"))
    return sparse.csr_matrix(parts, shape=array.shape)
