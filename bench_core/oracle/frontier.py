"""Which pairs may still join a solution, and what it costs to find out."""

import copy
from typing import Self

import numpy as np

from bench_core.model.constraint import Room
from bench_core.model.solution import Bools, Ints
from bench_core.oracle.ledger import Ledger


class Frontier:
    """A pair is open until its element is chosen or it is found not to fit.

    The families are downward closed, so a closed pair is never tested again, and neither is an open
    one until the solution grows. A test costs one independence query per element under a matroid,
    and one per open pair otherwise.
    """

    def __init__(self, ground: Bools, k: int, room: Room | None, matroid: bool, ledger: Ledger):
        self.alive = ground.copy()
        self.open = ground.repeat(k).reshape(-1, k)
        self.tested_at = np.full(len(ground), -1, dtype=np.int32)
        self.step = 0
        self.room, self.matroid, self.ledger = room, matroid, ledger

    def peek(self, elements: Ints) -> Bools:
        """The pairs of these live elements that fit, free of charge until `settle`."""
        fitting = self.open.take(elements, axis=0)
        if self.room is not None and len(elements):
            answers = self.room.fits(elements)
            fitting &= answers[:, None] if answers.ndim == 1 else answers
        return fitting

    def settle(self, elements: Ints, fitting: Bools) -> None:
        """Pay for what `peek` said about these elements, and close what does not fit."""
        if self.room is None:
            return
        untested = elements[self.tested_at[elements] != self.step]
        self.tested_at[untested] = self.step
        if self.matroid:
            self.ledger.charge_tests(len(untested))
        else:
            self.ledger.charge_tests(int(np.count_nonzero(self.open[untested])))
        if not fitting.all():
            self.open[elements] = fitting
            self.alive[elements] = fitting.any(axis=1)

    def test(self, elements: Ints) -> Bools:
        fitting = self.peek(elements)
        self.settle(elements, fitting)
        return fitting

    def add(self, element: int, type: int) -> None:
        self.alive[element] = False
        self.open[element] = False
        self.step += 1
        if self.room is not None:
            self.room.add(element, type)

    def copy(self) -> Self:
        twin = copy.copy(self)
        twin.alive, twin.open = self.alive.copy(), self.open.copy()
        twin.tested_at = self.tested_at.copy()
        twin.room = None if self.room is None else self.room.copy()
        return twin
