"""One problem, ready to be solved and scored."""

import contextlib
import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial
from typing import Any, TypeVar

import numpy as np

from bench_core.model.constraint import Constraint
from bench_core.model.errors import InputError
from bench_core.model.guarantee import Guarantee
from bench_core.model.noise import Noise, NoiseModel, SampledNoise
from bench_core.model.objective import Objective
from bench_core.model.solution import Ints, Solution
from bench_core.oracle.algorithm import Algorithm
from bench_core.oracle.ledger import Ledger, OutOfQueries
from bench_core.oracle.noisy import Noisy
from bench_core.oracle.problem import Problem, pose
from bench_core.oracle.rules import DEFAULT_RULES, Rules, StreamOrder
from bench_core.oracle.sampled import Sampled
from bench_core.oracle.view import Plain, View
from bench_core.runner.stopwatch import Stopwatch
from bench_core.runner.warm_up import warm_up
from bench_core.suite.cells import generator

T = TypeVar("T")
Repeat = tuple[int, int]
"""The suite's seed, and the number of the repeat."""
_LONGEST_REMEMBERED, _MOST_REMEMBERED = 200, 4096


def check_fit(objective: Objective, constraint: Constraint, noise: NoiseModel | None) -> None:
    """Load the data, and refuse a constraint or noise that does not fit it."""
    if not hasattr(type(objective), "n") and "n" not in type(objective).model_fields:
        raise InputError(f"objective: '{objective.name}' must define n, its number of elements")
    part = "objective"
    try:
        if objective.n < 1:
            raise InputError("there must be at least one element")
        for plugin in (constraint, noise):
            if plugin is not None:
                part = plugin.kind
                plugin.check(objective)
    except InputError as error:
        raise InputError(f"{part}: {error}") from None


@dataclass
class Attempt:
    """What an algorithm did. Without a solution it declined, and the ledger's note says why."""

    solution: Solution | None
    ledger: Ledger
    seconds: float = 0.0
    guarantee: Guarantee | None = None
    relaxation: float = 1.0
    used_rng: bool = False
    shuffled: bool = False
    """Whether it read a stream in random order."""


class _Remembered(Plain):
    """From-scratch scores, of which the latest are kept: many cells end at the same solution."""

    def value(self, solution: Solution) -> float:
        return self._recall("values", solution, super().value)

    def prefix_values(self, solution: Solution) -> list[float]:
        values = self._recall("prefix values", solution, super().prefix_values)
        self._recall("values", solution, lambda _: values[-1] if values else 0.0)
        return values

    def metrics(self, solution: Solution) -> dict[str, float]:
        return self._recall("metrics", solution, self.objective.metrics)

    def _recall(self, what: str, solution: Solution, score: Callable[[Solution], T]) -> T:
        if len(solution) > _LONGEST_REMEMBERED:
            return score(solution)
        known: dict[Solution, T] = self.objective.shared(f"scored {what}", dict)
        if solution not in known:
            if len(known) >= _MOST_REMEMBERED:
                known.clear()
            known[solution] = score(solution)
        return known[solution]


@dataclass
class Instance:
    objective: Objective
    constraint: Constraint
    noise: NoiseModel | None = None
    noise_rng: np.random.Generator = field(default_factory=np.random.default_rng)

    def __post_init__(self) -> None:
        objective = self.objective
        check_fit(objective, self.constraint, self.noise)
        if empty := objective.shared("warm", lambda: objective.start().value):
            raise InputError(f"objective: the empty solution must be worth 0, not {empty}")
        self.task = self.constraint.task(objective)
        self.f = _Remembered(objective)
        self.F: View = self.f
        self._noisy: tuple[View, Noise] | None = None
        self.noise_is_random = False
        if isinstance(self.noise, SampledNoise):
            self._sample_seed = int(self.noise_rng.integers(2**63))
        elif isinstance(self.noise, Noise):
            coins = _coins(self.noise_rng)
            factor = self.noise.draw(objective, self.task, self.noise_rng)
            self.noise_is_random = self.noise.epsilon > 0 and _coins(self.noise_rng) != coins
            self.F = Noisy(self.f, objective.k, factor, self.noise.form)
            if self.noise.epsilon > 0:
                seen = Noisy(Plain(objective), objective.k, factor, self.noise.form)
                self._noisy = seen, self.noise

    @property
    def is_sampled(self) -> bool:
        return isinstance(self.noise, SampledNoise)

    def pose(
        self, exact: bool = False, rules: Rules = DEFAULT_RULES, repeat: Repeat = (0, 0)
    ) -> tuple[Problem, Ledger]:
        noisy: tuple[View, NoiseModel] | None = self._noisy
        if isinstance(self.noise, SampledNoise):
            noisy = Sampled(self.objective, self.noise, self._sample_seed), self.noise
        order = partial(_stream_order, self.objective.n, rules.stream_order, repeat)
        return pose(self.objective, self.task, None if exact else noisy, rules, order)

    def attempt(
        self,
        algorithm: Algorithm,
        rng: np.random.Generator,
        exact: bool = False,
        timeout: float | None = None,
        rules: Rules = DEFAULT_RULES,
        repeat: Repeat = (0, 0),
    ) -> Attempt:
        problem, ledger = self.pose(exact, rules, repeat)
        try:
            if not (reason := algorithm.skip_reason(problem)):
                attempt = _run(algorithm, problem, ledger, rng, timeout, rules)
                attempt.shuffled = ledger.holdings.watching and rules.stream_order == "random"
                return attempt
        except AttributeError as error:
            # An algorithm may take it for granted that noise has `epsilon` and `form`.
            if not (isinstance(error.obj, SampledNoise) and error.name in Noise.model_fields):
                raise
            reason = f"{algorithm.name} needs noise within a band"
        problem.note(reason)
        return Attempt(None, ledger)

    def values(self, solution: Solution) -> tuple[float, float]:
        """F and f, from the definition."""
        values = self.F.value(solution), self.f.value(solution)
        if not all(map(math.isfinite, values)):
            raise InputError(f"the solution's value is {values[0]}, not a finite number")
        xi = self.F.factor(solution) if isinstance(self.F, Noisy) and solution else 1.0
        if isinstance(self.noise, Noise) and abs(xi - 1) > self.noise.epsilon + 1e-9:
            raise InputError(f"noise: ξ = {xi:g} is outside [1 − ε, 1 + ε]")
        return values

    def carried_over(self, guarantee: Guarantee | None) -> Guarantee | None:
        """A guarantee on f as one on F, by Theorem 6.1 of Zheng et al. (2021)."""
        if guarantee is None or self._noisy is None:
            return guarantee
        noise, objective = self._noisy[1], self.objective
        within_band = objective.monotone or (noise.form == "AS" and objective.nonnegative)
        if self.task.goal == "cover" or not within_band:
            return None
        return replace(guarantee, ratio=guarantee.ratio * (1 - noise.epsilon) / (1 + noise.epsilon))


def _run(
    algorithm: Algorithm,
    problem: Problem,
    ledger: Ledger,
    rng: np.random.Generator,
    timeout: float | None,
    rules: Rules,
) -> Attempt:
    warm_up()
    coins, watch, attempt = _coins(rng), Stopwatch(timeout), Attempt(None, ledger)
    with ledger.watching_forks(), contextlib.suppress(OutOfQueries):
        algorithm.prepare(problem)
        attempt.guarantee = algorithm.promise(problem)
        attempt.relaxation = algorithm.relaxation(problem)
        if problem.goal == "cover" and 0 < attempt.relaxation < 1 and not rules.relaxed_covers:
            # Its share of this threshold is the whole of the real one. Its ratio is not for that.
            problem.threshold /= attempt.relaxation
            attempt.guarantee, attempt.relaxation = None, 1.0
        if ledger.trace:
            ledger.trace.relaxation = attempt.relaxation
        with watch.running():
            picks = algorithm.solve(problem, rng)
            picks = list(picks) if hasattr(picks, "__next__") else picks
    ledger.memo.clear()
    ledger.holdings.enforce()  # The algorithm may have caught the error.
    attempt.seconds = max(watch.seconds - (ledger.trace.seconds if ledger.trace else 0), 0)
    attempt.used_rng = _coins(rng) != coins
    if ledger.trace and ledger.uncounted:
        problem.note(f"max_queries cannot be enforced: {ledger.uncounted}")
    elif ledger.trace and ledger.stopped:
        ledger.trace.catch_up(ledger.queries)
        attempt.solution = ledger.trace.best
        problem.forfeit(f"stopped at max_queries = {ledger.limit}")
        if ledger.trace.view is None:
            problem.note(
                "under fresh samples the latest offer stands, or else the largest solution"
            )
    else:
        attempt.solution = _checked(algorithm, problem, picks)
        if ledger.trace:
            ledger.trace.end_with(attempt.solution, ledger.queries)
    return replace(attempt, guarantee=None) if ledger.forfeited else attempt


def _checked(algorithm: Algorithm, problem: Problem, picks: Any) -> Solution:
    try:
        return problem.solution(picks)
    except ValueError as error:
        raise InputError(f"{algorithm.name} returned an invalid solution: {error}") from None


@lru_cache(maxsize=1)
def _stream_order(n: int, order: StreamOrder, repeat: Repeat) -> Ints:
    if order == "random":
        return generator(*repeat, "stream").permutation(n)
    return np.arange(n)[:: -1 if order == "reversed" else 1]


def _coins(rng: np.random.Generator) -> object:
    return rng.bit_generator.state, getattr(rng.bit_generator.seed_seq, "n_children_spawned", 0)
