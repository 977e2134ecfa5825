"""Refuses questions about elements that do not exist, or that a stream does not offer."""

import numpy as np
from numpy.typing import ArrayLike

from bench_core.model.solution import Ints
from bench_core.oracle.position import Position

BROKEN = (
    "an oracle was asked at a solution that breaks the constraint, where pairs that do not fit "
    "gain −∞; problem.unconstrained() gives gains at any set"
)


def indices(at: Position, elements: ArrayLike) -> Ints:
    asked = np.array(elements, dtype=np.int64, ndmin=1, copy=None)
    if len(asked) and asked[asked.argmin()] < 0:
        raise ValueError(f"element {asked.min()} is out of range for n = {at.n}")
    return asked


def admitted(at: Position, elements: ArrayLike) -> Ints:
    asked, ledger = indices(at, elements), at.frontier.ledger
    if ledger.holdings.alert and not ledger.holdings.holds_all(asked):
        # What is outside a subproblem's ground set is not asked about.
        ledger.holdings.admit(asked[at.frontier.ground[asked]])
    if at.frontier.broken:
        ledger.note(BROKEN)
    return asked


def admit_pair(at: Position, element: int, type: int) -> None:
    if not (0 <= element < at.n and 0 <= type < at.k):
        raise ValueError(f"({element}, {type}) is out of range for n = {at.n}, k = {at.k}")
    if element in at.chosen:
        raise ValueError(f"element {element} is already chosen")
    if (holdings := at.frontier.ledger.holdings).alert:
        holdings.admit_one(element)
