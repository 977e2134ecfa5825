"""One pass over the elements."""

from collections.abc import Iterator, Sequence

import numpy as np

from bench_core.model.solution import Ints
from bench_core.oracle.holdings import Hold
from bench_core.oracle.oracle import Oracle


class Stream(Iterator[int]):
    """Yields each element once. The latest may be asked about until the next is drawn."""

    def __init__(self, order: Ints, kept: Hold) -> None:
        self._order, self._kept, self._holdings, self._place = order, kept, kept.holdings, 0
        self._holdings.passes += 1
        self._number = self._holdings.passes

    def __next__(self) -> int:
        if self._place >= len(self._order):
            self._leave()
            raise StopIteration
        element = self._holdings.current[self._number] = int(self._order[self._place])
        self._place += 1
        return element

    def keep_rest(self) -> None:
        """Finish the pass, and hold all that it brings as `problem.keep` would."""
        self._kept.take_all(self._rest().tolist())

    def deal(self, oracles: Sequence[Oracle], threshold: float, most: float = np.inf) -> None:
        """Finish the pass: add each element to the first oracle in which it gains the threshold.

        An oracle with `most` elements takes no more, and an element that one of them already has is
        passed over. The bill is the plain loop's, at a fraction of its time.
        """
        queue, free = self._rest(), np.ones(len(self._holdings.holders), dtype=bool)
        dealt = [element for x in oracles for element in x._at.chosen]
        # Oracle by oracle gives the same solutions, for the same queries, as element by element.
        for x in (x for x in oracles if len(x) < most):
            if dealt:
                free[dealt] = False
                queue, dealt = queue.compress(free.take(queue)), []
            for pick in x._scan(queue, threshold):
                x._join(pick.element, pick.type, pick)
                dealt.append(pick.element)
                if len(x) >= most:
                    break

    def _rest(self) -> Ints:
        rest, self._place = self._order[self._place :], len(self._order)
        self._leave()
        return rest

    def _leave(self) -> None:
        self._holdings.current.pop(self._number, None)

    __del__ = _leave
