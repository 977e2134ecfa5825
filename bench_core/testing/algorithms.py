"""Checks of an algorithm on small problems, against brute force."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from operator import attrgetter

from bench_core.model.guarantee import Guarantee
from bench_core.model.solution import Solution
from bench_core.oracle.algorithm import Algorithm
from bench_core.registry.build import Builder
from bench_core.testing.problems import SmallProblem, brute_force
from bench_core.testing.script import script
from bench_core.testing.search import Search
from bench_core.testing.small import Counterexample, Unchecked, show
from bench_core.testing.trials import CONFIRMING, SCREENING, SIFTING, Crash, Trial, attempt

__all__ = ["AlgorithmChecks", "brute_force"]

_SUSPECTS = 5
_RATIOS_SHOWN = 3
_margin = attrgetter("margin")


class AlgorithmChecks:
    def __init__(
        self, algorithm: Algorithm, problems: Iterable[SmallProblem], builder: Builder, search: bool
    ) -> None:
        self.algorithm, self.builder = algorithm, builder
        try:
            self._run(problems, Search(algorithm, builder) if search else None)
        except Crash as crash:
            raise self._failure(crash.problem, str(crash)) from crash

    def _run(self, problems: Iterable[SmallProblem], search: Search | None) -> None:
        offered = [Trial.of(self.algorithm, problem) for problem in problems]
        self.given = [trial for trial in offered if not trial.declined]
        found = search.run() if search else []
        self.trials = self.given + (search.trials if search else [])
        if not self.trials:
            reasons = [note for trial in offered for note in trial.attempts[0].ledger.notes]
            raise Unchecked(
                "nothing was checked, since it declines every problem "
                f'({max(reasons, key=reasons.count)}); list some under "check.problems" in its '
                "`examples`"
            )
        judged = [trial for trial in self.trials if trial.judged]
        closest = sorted((trial for trial in self.given if trial.judged), key=_margin)
        self.evidence = [trial for trial in judged if not trial.by_chance]
        self.evidence += self._retried(closest) + self._retried(found)
        self.count = len(judged)

    def _retried(self, trials: Sequence[Trial]) -> list[Trial]:
        """The first few trials that luck may explain, on fresh seeds; the worst on many more."""
        suspects = [trial.problem for trial in trials if trial.by_chance][:_SUSPECTS]
        sifted = (Trial.of(self.algorithm, problem, SIFTING) for problem in suspects)
        ranked = sorted((trial for trial in sifted if trial.judged), key=_margin)
        kept = [trial for trial in ranked if trial.margin >= 0]
        for suspect in (trial for trial in ranked[:2] if trial.margin < 0):
            if (confirmed := Trial.of(self.algorithm, suspect.problem, CONFIRMING)).judged:
                kept.append(confirmed)
        return kept

    def _failure(self, problem: SmallProblem, what: str) -> Counterexample:
        program = script(self.algorithm, problem.table, self.builder.registry)
        return Counterexample(f"{what}. To see it again, run:\n\n{program}\n")

    def check_feasibility(self) -> None:
        """A threshold binds only where a guarantee speaks of it; all else always binds."""
        for trial in self.trials + self.evidence:
            allows = trial.problem.instance.constraint.allows
            for run, result in zip(trial.attempts, trial.results, strict=True):
                excused = result.guarantee_margin is None and allows(run.solution or Solution())
                if not (result.admissible or excused):
                    what = f"it returned {result.solution}: {result.message}"
                    raise self._failure(trial.problem, what)

    def check_repeatability(self) -> None:
        for trial in self.given or self.trials[:100]:
            first, again = trial.attempts[0], attempt(self.algorithm, trial.problem, SCREENING[0])
            if (first.solution, first.ledger.queries) != (again.solution, again.ledger.queries):
                raise self._failure(
                    trial.problem,
                    f"it returned {show(first.solution or Solution())} after "
                    f"{first.ledger.queries} queries, and from the same seed "
                    f"{show(again.solution or Solution())} after {again.ledger.queries}",
                )

    def check_guarantee(self) -> str:
        if not self.evidence:
            raise Unchecked("it states none")
        over = f"over {self.count:,} instance{'s' * (self.count > 1)}"
        if violations := [trial for trial in self.evidence if trial.violated]:
            worst = min(violations, key=_margin)
            run = worst.worst_run
            raise self._failure(
                worst.problem,
                f"{over}, the worst ratio is {_reached(worst)}, but the stated ratio is "
                f"{_stated(worst.stated)}. It returned {run.solution}, which has "
                f"{run.size if worst.covers else run.value:g} where the optimum has "
                f"{run.optimum:g}",
            )
        ratios = (f"{_reached(t)} (stated {_stated(t.stated)})" for t in _closest(self.evidence))
        return f"{over}, the worst ratio is {'; '.join(ratios)}"


def _closest(trials: Iterable[Trial]) -> list[Trial]:
    """The worst trial under each stated guarantee, for the few that came closest to a miss."""
    groups: dict[tuple[Guarantee, bool], list[Trial]] = defaultdict(list)
    for trial in trials:
        groups[trial.stated, trial.covers].append(trial)
    worst = [
        (max if covers else min)(group, key=attrgetter("ratio"))
        for (_, covers), group in groups.items()
    ]
    return sorted(worst, key=_margin)[:_RATIOS_SHOWN]


def _reached(trial: Trial) -> str:
    return f"{trial.ratio:.4g}" + (f" in {len(trial.attempts)} runs" if trial.by_chance else "")


def _stated(guarantee: Guarantee) -> str:
    if guarantee.in_expectation:
        return f"{guarantee.ratio:.4g} in expectation"
    chance = "" if guarantee.certain else f" with probability {guarantee.probability:g}"
    return f"{guarantee.ratio:.4g}{chance}"
