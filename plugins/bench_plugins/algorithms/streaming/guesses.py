"""A solution for each threshold of a geometric grid that moves up as the stream goes by."""

import math
from dataclasses import dataclass

from bench_core import Oracle, Problem


@dataclass
class Guess:
    threshold: float
    x: Oracle
    variant: int = 0
    """Which of its threshold's solutions this is."""
    value: float = 0.0
    """The sum of the gains taken, which spares a query."""


class Guesses:
    """Solutions below the grid are dropped, but the best of all stays held."""

    def __init__(self, problem: Problem, ratio: float, variants: int = 1) -> None:
        self.problem, self.ratio, self.variants = problem, ratio, variants
        self.best = Guess(0.0, problem.start())
        self._live: dict[int, list[Guess]] = {}
        self._ends = 0.0, 0.0

    def between(self, low: float, high: float) -> list[Guess]:
        """The guesses at the powers of the ratio in this range, unless they are full."""
        if low > 0 and (low, high) != self._ends:
            # Rounding must not decide whether a power at either end is in.
            first, last = (math.log(end, self.ratio) for end in (low, high))
            powers = range(math.ceil(first - 1e-9), math.floor(last + 1e-9) + 1)
            self._live = {power: self._live.get(power) or self._new(power) for power in powers}
            self._ends = low, high
        return [guess for guesses in self._live.values() for guess in guesses if not guess.x.full]

    def _new(self, power: int) -> list[Guess]:
        return [Guess(self.ratio**power, self.problem.start(), i) for i in range(self.variants)]

    def add(self, guess: Guess, element: int, type_: int, gain: float) -> None:
        guess.x.add(element, type_)
        guess.value += gain
        if guess.value > self.best.value:
            self.best = Guess(guess.threshold, guess.x.copy(), value=guess.value)
            self.problem.offer(guess.x.solution)
