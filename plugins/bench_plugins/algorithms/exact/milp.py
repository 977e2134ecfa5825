"""A mixed-integer model on HiGHS, kept between calls so that its cuts serve again."""

import math
from collections.abc import Sequence
from typing import Any, Self

import highspy
import numpy as np
from scipy import sparse

from bench_core import LinearForm, Problem, Solution
from bench_plugins.algorithms.exact.terms import Outcome, Stop, Term, offered_pairs, score
from bench_plugins.arrays import Array, Floats, Ints

_Status = highspy.HighsModelStatus
# A score this small beside the largest coefficient drowns in the solver's tolerances.
_LEAST_SCALED_SCORE = 1e-3


class Model:
    """Columns: a binary x per pair, then for each term its own y and its scaled value z."""

    def __init__(self, problem: Problem, forms: Sequence[LinearForm], family: Any) -> None:
        self.problem, self.forms = problem, forms
        self.k, self.pairs = problem.k, problem.n * problem.k
        self.highs = highspy.Highs()
        self.set(output_flag=False, threads=1, mip_abs_gap=0.0, mip_feasibility_tolerance=1e-9)
        x = self._columns(offered_pairs(problem))
        self.highs.changeColsIntegrality(len(x), x, np.ones(len(x), dtype=np.uint8))
        if self.k > 1:
            one_type = sparse.kron(sparse.eye_array(problem.n), np.ones((1, self.k)))
            self._rows(x, one_type, np.ones(problem.n))
        if family is not None:
            self._rows(x, *family)
        self.x, self.columns, self.values, self.units = x, [], [], []
        for form in forms:
            columns, z = np.concatenate([x, self._columns(form.upper)]), self._columns([math.inf])
            unit = float(np.abs(form.weights).max()) or 1.0
            self._rows(columns, form.rows, form.limits)
            self._rows(np.append(columns, z), np.append(-form.weights / unit, 1)[None], np.zeros(1))
            self.columns.append(columns)
            self.values.append(int(z[0]))
            self.units.append(unit)

    @classmethod
    def of(cls, terms: Sequence[Term]) -> Self | None:
        """The model of these terms, if they and the constraint are all linear."""
        problem, forms = terms[0].problem, []
        family = problem.linear_constraint()
        if family is None and problem.goal != "cover":
            return None
        for term in terms:
            if (form := term.problem.linear()) is None:
                return None
            forms.append(form)
        return cls(problem, forms, family)

    def set(self, **options: float | bool) -> None:
        for name, value in options.items():
            self.highs.setOptionValue(name, value)

    def optimize(
        self, terms: Sequence[Term], best: Outcome, stop: Stop, prices: Floats | None = None
    ) -> None:
        """Improve `best`, whose score is that of the terms less any n × k `prices` of its pairs.

        It is left unfinished if time runs out, or if the model is too badly scaled to trust.
        """
        costs = [term.weight * unit for term, unit in zip(terms, self.units, strict=True)]
        prices = np.zeros((self.problem.n, self.k)) if prices is None else prices
        scale = 1 / (max(*costs, prices.max()) or 1.0)  # HiGHS's tolerances are absolute.
        level = -best.score if prices.any() else best.score + stop.offset
        if level * scale < _LEAST_SCALED_SCORE:
            return
        self.highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
        self.highs.changeObjectiveOffset(stop.offset * scale)
        self.highs.changeColsCost(self.pairs, self.x, -scale * prices.ravel())
        for term, z, unit, cost in zip(terms, self.values, self.units, costs, strict=True):
            floor = term.floor - 1e-9 * abs(term.floor)
            self.highs.changeColBounds(z, floor / unit, term.cap / unit)
            self.highs.changeColCost(z, cost * scale)
        self.set(mip_rel_gap=1 - stop.ratio)
        # Cuts are far cheaper to find on the relaxation, so it is exhausted first.
        relaxed = any(form.cuts for form in self.forms)
        while best.bound > stop.cutoff(best.score):
            if stop.seconds_left <= 0:
                return
            status, bound, point = self._run(relaxed, stop.seconds_left)
            best.bound = max(best.score, min(best.bound, bound / scale - stop.offset))
            if status == _Status.kInfeasible:
                best.bound = best.score
                break
            if point is None:
                return
            solution = self._rounded(point)
            attained = -math.inf
            if not relaxed and self.problem.allows(solution):
                attained = score(terms, solution) - prices[solution.elements, solution.types].sum()
                best.offer(solution, attained)
            if status != _Status.kOptimal or self._add_cuts(point):
                continue
            if relaxed:
                relaxed = False
            elif attained > -math.inf:
                break
            else:  # It meets a floor or a limit only within the solver's tolerance.
                self._exclude(point)
        best.bound, best.finished = max(best.bound, best.score), True

    def _run(self, relaxed: bool, seconds: float) -> tuple[Any, float, Floats | None]:
        # The LP solver's clock runs on from call to call, and the MIP solver's does not.
        self.set(solve_relaxation=relaxed, time_limit=seconds + relaxed * self.highs.getRunTime())
        # HiGHS keeps one pool of threads, and refuses a model that asks for another size.
        highspy.Highs.resetGlobalScheduler(True)
        self.highs.run()
        highspy.Highs.resetGlobalScheduler(True)
        status, info = self.highs.getModelStatus(), self.highs.getInfo()
        if status not in (_Status.kOptimal, _Status.kInfeasible, _Status.kTimeLimit):
            raise RuntimeError(f"HiGHS stopped with: {self.highs.modelStatusToString(status)}")
        bound = info.objective_function_value if relaxed else info.mip_dual_bound
        if relaxed and status != _Status.kOptimal:
            return status, math.inf, None
        found = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
        return status, bound, np.array(self.highs.getSolution().col_value) if found else None

    def _rounded(self, point: Floats) -> Solution:
        pairs = (point[: self.pairs] > 0.5).nonzero()[0].tolist()
        return Solution(divmod(pair, self.k) for pair in pairs)

    def _add_cuts(self, point: Floats) -> bool:
        before = self.highs.getNumRow()
        for form, columns in zip(self.forms, self.columns, strict=True):
            if form.cuts is not None:
                self._rows(columns, *form.cuts(point[columns]))
        return bool(self.highs.getNumRow() > before)

    def _exclude(self, point: Floats) -> None:
        chosen = point[: self.pairs] > 0.5
        self._rows(self.x, np.where(chosen, 1.0, -1.0)[None], np.array([chosen.sum() - 1.0]))

    def _columns(self, upper: Array | list[float]) -> Ints:
        first, count = self.highs.getNumCol(), len(upper)
        self.highs.addVars(count, np.zeros(count), np.asarray(upper, dtype=float))
        return np.arange(first, first + count)

    def _rows(self, columns: Ints, rows: Any, limits: Floats) -> None:
        if len(limits):
            rows, lower = sparse.csr_array(rows), np.full(len(limits), -math.inf)
            indices = columns[rows.indices]
            self.highs.addRows(
                len(limits), lower, limits, rows.nnz, rows.indptr, indices, rows.data
            )
