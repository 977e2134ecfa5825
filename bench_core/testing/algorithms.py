"""Checks of an algorithm on small problems, against brute force."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from bench_core.model.errors import cause
from bench_core.model.solution import Solution
from bench_core.oracle.algorithm import Algorithm
from bench_core.results.guarantees import judge
from bench_core.results.result import Result
from bench_core.runner.instance import Attempt, Instance
from bench_core.runner.scoring import score
from bench_core.suite.cells import generator
from bench_core.testing.small import Counterexample, Ground, Unchecked, show

_REPEATS = 20


@dataclass
class _Trial:
    name: str
    instance: Instance
    attempts: list[Attempt]
    results: list[Result]

    def shown(self, repeat: int) -> str:
        return f"on {self.name}, it returned {self.results[repeat].solution}"


def brute_force(instance: Instance) -> Solution | None:
    """An optimal solution, from the definitions alone. None if no solution is feasible."""
    objective = instance.objective

    def search() -> Solution | None:
        every = Ground(objective.n, objective.k).solutions()
        valued = ((x, instance.F.value(x)) for x in every if instance.constraint.allows(x))
        feasible = (pair for pair in valued if instance.task.shortfall(*pair) is None)
        if instance.task.goal == "cover":
            return next((x for x, _ in feasible), None)
        return max(feasible, key=lambda pair: pair[1])[0]

    return objective.shared(
        ("brute force", repr(instance.constraint), repr(instance.noise)), search
    )


class AlgorithmChecks:
    def __init__(self, algorithm: Algorithm, problems: Iterable[tuple[str, Instance]]) -> None:
        self.algorithm = algorithm
        self.trials = list(self._run(problems))
        if not self.trials:
            raise Unchecked("it takes none of the small problems")

    def _attempt(self, name: str, instance: Instance, repeat: int) -> Attempt:
        try:
            return instance.attempt(self.algorithm, generator(0, repeat, "algorithm"))
        except Exception as error:
            raise Counterexample(f"on {name}: {cause(error)}") from error

    def _run(self, problems: Iterable[tuple[str, Instance]]) -> Iterator[_Trial]:
        for name, instance in problems:
            attempts = [self._attempt(name, instance, 0)]
            if attempts[0].solution is None:
                continue
            stated = attempts[0].guarantee
            repeats = (
                _REPEATS if stated and not stated.certain else 3 if attempts[0].used_rng else 1
            )
            attempts += [self._attempt(name, instance, repeat) for repeat in range(1, repeats)]
            optimal = brute_force(instance) if stated else None
            results = [score(instance, attempt, False, optimal) for attempt in attempts]
            yield _Trial(name, instance, attempts, results)

    def check_feasibility(self) -> None:
        """A threshold binds only where a guarantee speaks of it; all else always binds."""
        for trial in self.trials:
            for repeat, result in enumerate(trial.results):
                solution = trial.attempts[repeat].solution or Solution()
                excused = result.guarantee_margin is None and trial.instance.constraint.allows(
                    solution
                )
                if not (result.admissible or excused):
                    raise Counterexample(f"{trial.shown(repeat)}: {result.message}")

    def check_repeatability(self) -> None:
        for trial in self.trials:
            first, again = trial.attempts[0], self._attempt(trial.name, trial.instance, 0)
            if (first.solution, first.ledger.queries) != (again.solution, again.ledger.queries):
                raise Counterexample(
                    f"{trial.shown(0)} after {first.ledger.queries} queries, and from the same "
                    f"seed {show(again.solution or Solution())} after {again.ledger.queries}"
                )

    def check_guarantee(self) -> None:
        if not any(trial.attempts[0].guarantee for trial in self.trials):
            raise Unchecked("it states none")
        for trial in self.trials:
            margins = [r.guarantee_margin for r in trial.results if r.guarantee_margin is not None]
            if len(margins) < len(trial.results):
                continue
            worst = margins.index(min(margins))
            result = trial.results[worst]
            chance = result.guarantee_chance
            if margins[worst] < 0 if chance == 1 else judge(margins, chance) == "violated":
                got = result.size if result.goal == "cover" else result.value
                raise Counterexample(
                    f"{trial.shown(worst)}, which has {got:g} where the optimum has "
                    f"{result.optimum:g} and the stated ratio is {result.guarantee:.3g}"
                )
