"""Greedy algorithms for monotone submodular cover."""

import math

import numpy as np

from bench_core import Guarantee, Problem, Solution
from bench_plugins.algorithms.conditions import Share, sample
from bench_plugins.algorithms.cover.guessing import (
    UNREACHABLE,
    Growth,
    MonotoneCover,
    copies,
    fell_short,
    give_up,
    least_size,
    out_of_reach,
)
from bench_plugins.algorithms.greedy import climb


class GreedyC(MonotoneCover):
    """Adds the element of largest gain until the value is (1 − ε)τ, or nothing gains.

    Guarantee: value (1 − ε)τ with ln(1/ε) times the optimum's size, rounded up.
    """

    name = "greedy-c"

    epsilon: Share = 0.1

    def solve(self, problem: Problem, rng: np.random.Generator) -> Solution:
        target = (1 - self.epsilon) * problem.threshold
        x = climb(problem, target)
        if not x.reaches(target):
            problem.note(UNREACHABLE)
        return x.solution

    def guarantee(self, problem: Problem) -> Guarantee:
        return Guarantee(math.log(1 / self.epsilon), 1 - self.epsilon)


class ThreshGreedyC(MonotoneCover):
    """Takes every element that gains a threshold, which falls by 1 − ε/2 after each pass.

    Unlike Algorithm 5, it tests its stopping rule after each pick, as the proof needs. It gives up
    after the pass below ε/n of the first threshold, by which a reachable τ is reached.

    Guarantee: value (1 − ε)τ with ln(2/ε) + 1 times the optimum's size.
    """

    name = "thresh-greedy-c"

    epsilon: Share = 0.1

    def solve(self, problem: Problem, rng: np.random.Generator) -> Solution:
        target = (1 - self.epsilon) * problem.threshold
        x, elements = problem.start(), problem.elements
        if x.reaches(target):
            return x.solution
        threshold = single.gain if (single := x.best()) else 0.0
        floor = (1 - self.epsilon / 2) * self.epsilon * threshold / problem.n
        while threshold > max(floor, 0):
            for pick in x.scan(elements, threshold):
                x.add(pick)
                if x.reaches(target):
                    return x.solution
            threshold *= 1 - self.epsilon / 2
        problem.note(UNREACHABLE)
        return x.solution

    def guarantee(self, problem: Problem) -> Guarantee:
        return Guarantee(math.log(2 / self.epsilon) + 1, 1 - self.epsilon)


class StochGreedyC(MonotoneCover):
    """Grows ⌈log₂(1/δ)⌉ solutions by stochastic greedy on min(f, τ), raising a guess of OPT.

    As in the paper's experiments, the first guess is τ over the best single value. Samples are
    rounded up and hold unchosen elements only. One extra query rules out an unreachable τ.

    Guarantee: value (1 − ε)τ, and with probability 1 − δ at most (1 + α)·⌈ln(3/ε)⌉ times the
    optimum's size.
    """

    name = "stoch-greedy-c"

    epsilon: Share = 0.1
    alpha: Growth = 0.1
    """The guess grows by the factor 1 + α."""
    delta: Share = 0.1

    def solve(self, problem: Problem, rng: np.random.Generator) -> Solution:
        if problem.threshold <= 0:
            return Solution()
        if out_of_reach(problem, (1 - self.epsilon) * problem.threshold):
            return give_up(problem)
        share = Problem.capped_sum((problem, problem.threshold))
        solutions = [share.start() for _ in range(copies(self.delta))]
        guess, effort = least_size(problem), math.log(3 / self.epsilon)
        for size in range(1, problem.n + 1):
            for x in solutions:
                if pick := x.best(sample(x, problem.n * effort / guess, rng)):
                    x.add(pick)
            if finished := [x for x in solutions if x.reaches(1 - self.epsilon)]:
                return finished[0].solution
            if size + 1 > effort * guess:
                guess *= 1 + self.alpha
        return fell_short(problem, solutions[0].solution)

    def guarantee(self, problem: Problem) -> Guarantee:
        ratio = (1 + self.alpha) * math.ceil(math.log(3 / self.epsilon))
        return Guarantee(ratio, 1 - self.epsilon, probability=1 - self.delta)
