"""The exact solver: chooses a method, and remembers what one call can hand to the next."""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from pydantic import Field

from bench_core import Algorithm, Guarantee, Problem, Solution, at_least
from bench_plugins.algorithms.cover.guessing import UNREACHABLE, least_size, out_of_reach
from bench_plugins.algorithms.exact.branching import branch_and_bound
from bench_plugins.algorithms.exact.enumeration import MAX_SOLUTIONS, every_solution, too_many
from bench_plugins.algorithms.exact.milp import Model
from bench_plugins.algorithms.exact.terms import Outcome, Stop, Term, score
from bench_plugins.algorithms.greedy import climb, fill


class Exact(Algorithm):
    """Finds the optimum, or a solution proved to be within `ratio` of it.

    It solves a MILP on HiGHS where the objective and the constraint have a linear form, and then
    leaves the query columns empty. Otherwise it uses branch-and-bound, or enumeration under noise.
    Rows get the proven `bound`: above the best value, or below the smallest cover's size.

    Guarantee: `ratio`, or 1/`ratio` times the smallest cover. None if time runs out.
    """

    name = "exact"
    goals = ("maximize", "cover", "size-and-cover")
    examples = ({}, {"ratio": 0.8})

    ratio: float = Field(default=1.0, gt=0, le=1)
    time_limit: float = Field(default=300.0, gt=0)
    """Seconds per call."""

    def declines(self, problem: Problem) -> str | None:
        if problem.noise and too_many(problem):
            return f"enumerates under noise, and there may be over {MAX_SOLUTIONS:,} solutions"
        return None

    def solve(self, problem: Problem, rng: np.random.Generator) -> Solution:
        outcome = self.search(problem)
        if problem.goal == "cover":
            if outcome.score > -math.inf:
                problem.report(bound=math.ceil(-outcome.bound - 1e-6))
            elif outcome.finished:
                problem.note(UNREACHABLE)
        elif not problem.derived:
            problem.report(bound=outcome.bound)
        if not outcome.finished:
            problem.forfeit(f"exact hit its time limit of {self.time_limit:g} s")
        return outcome.solution

    def guarantee(self, problem: Problem) -> Guarantee:
        return Guarantee(1 / self.ratio if problem.goal == "cover" else self.ratio)

    def guarantee_under_noise(self, problem: Problem) -> Guarantee:
        return self.guarantee(problem)

    def search(self, problem: Problem) -> Outcome:
        """The best solution with its bound. A cover's score is minus its size."""
        stop = Stop(self.ratio, time.monotonic() + self.time_limit)
        if problem.goal == "cover":
            return _smallest_cover(problem, stop)
        if problem.goal == "size-and-cover":
            return _largest_under_cover(problem, stop)
        return _largest(problem, stop)


def _largest(problem: Problem, stop: Stop) -> Outcome:
    if problem.noise:
        return _enumerate([Term(problem)], stop)
    greedy = fill(problem)
    if not problem.terms:
        terms = [Term(problem)]
        best = Outcome(greedy, score(terms, greedy))
        if problem.monotone and problem.k == 1:  # This ends the search where f saturates.
            best.bound = problem.value(problem.elements)
        return _optimize(terms, best, stop, Model.of(terms))
    terms = [Term(part, 1 / cap, cap) for part, cap in problem.terms if cap > 0]
    offset = len(problem.terms) - len(terms)
    best = Outcome(greedy, score(terms, greedy), bound=len(terms), finished=True)
    if terms:
        key = (Exact.name, *(term.problem for term in terms))
        problem.memo.setdefault(key, _Series()).solve(terms, best, replace(stop, offset=offset))
    return replace(best, score=best.score + offset, bound=best.bound + offset)


@dataclass
class _Series:
    """Capped sums of the same functions under changing caps, as bisection asks for."""

    model: Model | None = None
    earlier: list[tuple[Sequence[Term], Outcome]] = field(default_factory=list)

    def solve(self, terms: Sequence[Term], best: Outcome, stop: Stop) -> None:
        for old_terms, old in self.earlier:
            # Lowering a cap from a to b raises min(1, f / cap) by at most 1 − b/a.
            rise = sum(max(0, 1 - b.cap / a.cap) for a, b in zip(old_terms, terms, strict=True))
            best.bound = min(best.bound, old.bound + rise)
            best.offer(old.solution, score(terms, old.solution))
        if best.bound > stop.cutoff(best.score):
            self.model = self.model or Model.of(terms)
            # Proving a little more than is asked lets this bound settle the nearby caps to come.
            _optimize(terms, best, replace(stop, ratio=1 - 0.9 * (1 - stop.ratio)), self.model)
            best.finished |= best.bound <= stop.cutoff(best.score)
            self.earlier.append((terms, best))


def _largest_under_cover(problem: Problem, stop: Stop) -> Outcome:
    f, g = problem.parts()
    cover = _largest(g, replace(stop, ratio=1.0))
    terms = [Term(f), Term(g, weight=0, floor=problem.beta * cover.score)]
    if problem.noise:
        best = _enumerate(terms, stop)
    else:
        start = Outcome(cover.solution, score(terms, cover.solution))
        best = _optimize(terms, start, stop, Model.of(terms))
    best.finished &= cover.finished
    if f.monotone and not f.noise:
        best.solution = fill(f, start=best.solution)
    return best


def _smallest_cover(problem: Problem, stop: Stop) -> Outcome:
    if problem.noise:
        return _first_cover(problem, stop)
    x = climb(problem, problem.threshold)
    known = x.solution
    if not x.reaches(problem.threshold):
        unlimited = problem.with_budget(problem.n)
        if problem.k == 1 and out_of_reach(problem, problem.threshold):
            return Outcome(known, -math.inf, finished=True)
        most = _largest(unlimited, replace(stop, ratio=1.0))
        if not at_least(most.score, problem.threshold):
            return Outcome(most.solution, -math.inf, finished=most.finished)
        known = most.solution
    fewest = min(len(known), math.ceil(least_size(problem) - 1e-6))
    best = Outcome(known, -len(known), bound=-fewest)
    terms = [Term(problem, weight=0, floor=problem.threshold)]
    if model := Model.of(terms):
        model.optimize(terms, best, stop, size_cost=1.0)
        return best
    while -best.bound < stop.ratio * len(known):
        smaller = [Term(problem.with_budget(int(-best.bound)))]
        found = Outcome(Solution(), 0.0)
        branch_and_bound(smaller, found, replace(stop, target=problem.threshold))
        if at_least(found.score, problem.threshold):
            return Outcome(found.solution, best.bound, best.bound, finished=True)
        if not found.finished:
            return best
        best.bound -= 1
    return replace(best, finished=True)


def _optimize(terms: Sequence[Term], best: Outcome, stop: Stop, model: Model | None) -> Outcome:
    best.finished = False
    if model is not None:
        model.optimize(terms, best, stop, size_cost=0.0)
    if not best.finished:  # Even out of time, the root of the search gives a finite bound.
        branch_and_bound(terms, best, stop)
        if not math.isclose(score(terms, best.solution), best.score, rel_tol=1e-6, abs_tol=1e-9):
            raise ValueError("the objective's state disagrees with its value; run `check` on it")
    return best


def _enumerate(terms: Sequence[Term], stop: Stop) -> Outcome:
    best = Outcome(Solution(), -math.inf)
    for solution, value in every_solution(terms[0].problem):
        if value > best.score and score(terms[1:], solution) > -math.inf:
            best.offer(solution, value)
        if stop.seconds_left <= 0:
            return replace(best, bound=_noisy_bound(terms[0].problem))
    return replace(best, bound=best.score, finished=True)


def _noisy_bound(problem: Problem) -> float:
    """f is at most the sum of its best single values, and noise moves each by at most ε."""
    epsilon = problem.noise.epsilon if problem.noise else 0.0
    if epsilon == 1 or not problem.monotone:
        return math.inf
    singles = np.sort(problem.start().gains(problem.elements).max(axis=1, initial=0))[::-1]
    return float(singles[: problem.max_size].sum()) * (1 + epsilon) / (1 - epsilon)


def _first_cover(problem: Problem, stop: Stop) -> Outcome:
    closest = Outcome(Solution(), -math.inf)
    for solution, value in every_solution(problem):
        if at_least(value, problem.threshold):
            return Outcome(solution, -len(solution), -len(solution), finished=True)
        closest.offer(solution, value)
        if stop.seconds_left <= 0:
            break
    return Outcome(closest.solution, -math.inf, finished=stop.seconds_left > 0)
