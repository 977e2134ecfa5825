"""Checks of a noise model against the definitions."""

from collections.abc import Callable

import numpy as np

from bench_core.model.constraint import Task
from bench_core.model.noise import Factor, Noise, SampledNoise
from bench_core.model.objective import Objective
from bench_core.model.solution import Floats, Solution
from bench_core.suite.cells import generator
from bench_core.testing.small import Counterexample, Ground, below, close, prefixes, show


class NoiseChecks:
    def __init__(self, noise: Noise, objective: Objective, task: Task) -> None:
        self.noise, self.objective, self.task = noise, objective, task
        self.ground = Ground(objective.n, objective.k)
        self.solutions = list(self.ground.solutions())[1:]

    def _draw(self, repeat: int = 0) -> Callable[[Solution], float]:
        return self.noise.draw(self.objective, self.task, generator(0, repeat, "noise"))

    def check_band(self) -> None:
        low, high = 1 - self.noise.epsilon, 1 + self.noise.epsilon
        for factor in map(self._draw, range(3)):
            for x in self.solutions:
                if below(xi := factor(x), low) or below(high, xi) or xi != xi:
                    raise Counterexample(f"ξ({show(x)}) = {xi:g} is outside [{low:g}, {high:g}]")

    def check_independence_of_query_order(self) -> None:
        forwards, backwards = self._draw(), self._draw()
        first = {x: forwards(x) for x in self.solutions}
        second = {x: backwards(x) for x in reversed(self.solutions)}
        for x in self.solutions:
            for other in (second[x], forwards(x)):
                if not close(first[x], other):
                    raise Counterexample(
                        f"ξ({show(x)}) is {first[x]:g} or {other:g} from one seed, "
                        "depending on what was asked before"
                    )

    def check_independence_of_pick_order(self) -> None:
        factor = self._draw()
        for x in self.solutions:
            # In ADR form the factor belongs to the last step, so that pair stays last.
            other = Solution(x[::-1] if self.noise.form == "AS" else (*x[-2::-1], x[-1]))
            if not close(factor(x), factor(other)):
                raise Counterexample(f"ξ({show(x)}) differs from ξ({show(other)})")

    def check_fast_factors(self) -> None:
        factor = self._draw()
        for x in (x for chain in self.ground.chains() for x in prefixes(chain)):
            pairs = Solution(self.ground.additions(x))
            batch = (
                factor.after(x)(pairs.elements, pairs.types) if isinstance(factor, Factor) else ()
            )
            for pair, fast in zip(pairs, batch, strict=False):
                if not close(fast, xi := factor(x.plus(*pair))):
                    raise Counterexample(
                        f"ξ({show(x.plus(*pair))}) is {xi:g}, but {fast:g} in a batch"
                    )


class SampledNoiseChecks:
    def __init__(self, noise: SampledNoise) -> None:
        rng = generator(0, 0, "noise")
        self.noise, self.values = noise, rng.choice([-2.0, 0.0, 1.0, 50.0], 40)
        self.draws = np.append(rng.random(38), [2.0**-54, 1 - 2.0**-53])

    def _sample(self, places: slice) -> Floats:
        return np.asarray(self.noise.sample(self.values[places].copy(), self.draws[places].copy()))

    def check_finite_readings(self) -> None:
        if (readings := self._sample(slice(None))).shape != self.values.shape:
            raise Counterexample(
                f"{len(self.values)} values give readings of shape {readings.shape}"
            )
        for place in np.flatnonzero(~np.isfinite(readings))[:1]:
            raise Counterexample(f"{self._case(place)} reads as {readings[place]}")

    def check_repeatability(self) -> None:
        """A reading must follow from its own value and draw, or rows would not repeat."""
        for place, together in enumerate(self._sample(slice(None))):
            if not close(together, alone := self._sample(slice(place, place + 1))[0]):
                raise Counterexample(
                    f"{self._case(place)} reads as {together:g} in a batch and as {alone:g} alone; "
                    "take all randomness from `draws`"
                )

    def _case(self, place: int) -> str:
        return f"the value {self.values[place]:g} with the draw {self.draws[place]:g}"
