"""A constraint as an algorithm sees it: its facts are free, and its tests are counted."""

import copy
import inspect
from typing import Any

import numpy as np

from bench_core.model.constraint import Constraint, Matroid, Room
from bench_core.model.readonly import read_only
from bench_core.model.solution import Bools, Ints, Solution, as_solution
from bench_core.oracle.ledger import Ledger
from bench_core.oracle.queries import QueryChecker


def matroid_count(constraint: Constraint, k: int) -> int | None:
    """The p of a constraint that states none. Sizes by type are a matroid on the pairs alone."""
    quotas = constraint.quotas(k)
    if isinstance(constraint, Matroid) or len(quotas or ()) == 1:
        return 1
    return 2 if quotas else None


class ConstraintFacts:
    """Stands in for a constraint, also in `isinstance`. Arrays are read-only, and lists copies."""

    def __init__(self, constraint: Constraint, checker: QueryChecker, ledger: Ledger) -> None:
        self._constraint, self._checker, self._ledger = constraint, checker, ledger

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        return type(self._constraint)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") and not name.startswith("__pydantic"):
            raise AttributeError(name)
        try:
            fact = getattr(self._constraint, name)
        except AttributeError:
            if name == "p":
                return matroid_count(self._constraint, self._checker.k)
            raise AttributeError(f"the constraint '{self.name}' has no fact '{name}'") from None
        vars(self)[name] = self._independent if name == "independent" else self._guarded(fact)
        return vars(self)[name]

    def __reduce_ex__(self, protocol: object) -> tuple[Any, ...]:
        return ConstraintFacts, (self._constraint, self._checker, self._ledger)

    def _guarded(self, fact: Any) -> Any:
        if isinstance(fact, Constraint):
            return ConstraintFacts(fact, self._checker, self._ledger)
        if inspect.ismethod(fact) and list(inspect.signature(fact).parameters) == ["solution"]:
            return lambda solution: fact(self._checked(solution))
        if isinstance(fact, np.ndarray):
            return read_only(fact)
        if type(fact) in (list, tuple):
            return type(fact)(map(self._guarded, fact))
        return copy.deepcopy(fact) if isinstance(fact, dict | set) else fact

    def _checked(self, picks: Any) -> Solution:
        return picks if isinstance(picks, Solution) else as_solution(self._checker.check(picks))

    def allows(self, solution: Any) -> bool:
        """One independence query."""
        checked, ledger = as_solution(self._checker.check(solution)), self._ledger
        if ledger.holdings.alert:
            ledger.holdings.admit(checked.elements)
        ledger.independence_queries += 1
        return self._constraint.allows(checked)

    def _independent(self, elements: Any) -> bool:
        return self.allows((element, 0) for element in elements)

    def start(self, n: int, k: int) -> Room | None:
        room = self._constraint.start(n, k)
        return room and _CountedRoom(room, self._ledger)


class _CountedRoom(Room):
    def __init__(self, room: Room, ledger: Ledger) -> None:
        self._room, self._ledger = room, ledger

    def fits(self, elements: Ints) -> Bools:
        self._ledger.holdings.admit(elements)
        answers = self._room.fits(elements)
        self._ledger.charge_tests(len(elements) * (answers.shape[1] if answers.ndim > 1 else 1))
        return answers

    def add(self, element: int, type: int) -> None:
        self._room.add(element, type)
