"""The counting oracle through which an algorithm grows a solution."""

import copy
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from bench_core.model.constraint import at_least
from bench_core.model.solution import Bools, Floats, Ints, Solution
from bench_core.model.state import Removal
from bench_core.oracle.frontier import Frontier
from bench_core.oracle.heap import StaleGains
from bench_core.oracle.ledger import Ledger, Price
from bench_core.oracle.view import Cursor


@dataclass(slots=True)
class Pick:
    """A pair that an oracle proposes, with its gain."""

    element: int
    type: int
    gain: float


class Oracle:
    """A growing solution that answers questions about itself, and counts them.

    One gain or one value is one query, however they are batched. `best`, `lazy_best` and `scan` are
    charged what the plain loop would ask, though they skip work that cannot change the answer.
    They consider only pairs that the constraint allows, and ties go to the lowest element, then the
    lowest type.
    """

    def __init__(
        self,
        cursor: Cursor,
        frontier: Frontier,
        price: Price,
        max_size: int,
        uniform: bool,
        shortcuts: bool = True,
    ) -> None:
        self._cursor, self._frontier, self._price = cursor, frontier, price
        self._max_size, self._uniform, self._shortcuts = max_size, uniform, shortcuts
        self._n, self._k = frontier.open.shape
        self._chosen: dict[int, int] = {}
        self._proposed: Pick | None = None
        self._value_paid = True
        self._stale: StaleGains | None = None

    def __len__(self) -> int:
        return len(self._chosen)

    @property
    def solution(self) -> Solution:
        return Solution(self._chosen.items())

    @property
    def full(self) -> bool:
        """Whether the solution is as large as any can be."""
        return len(self._chosen) >= self._max_size

    @property
    def value(self) -> float:
        """The current value. It is free while it follows from the gains of proposed picks."""
        if not self._value_paid:
            self._charge(1)
            self._value_paid = True
        return self._cursor.value

    def reaches(self, target: float) -> bool:
        """Whether `value` is at least the target, give or take rounding."""
        return at_least(self.value, target)

    def add(self, element: Pick | int, type: int = 0) -> None:
        """Add a pick, or an element with a type. The constraint is not consulted."""
        self._value_paid &= element is self._proposed
        self._proposed = None
        if isinstance(element, Pick):
            type, element = element.type, element.element
        element, type = int(element), int(type)
        self._require_unchosen(element, type)
        self._chosen[element] = type
        self._cursor.add(element, type)
        self._frontier.add(element, type)

    def copy(self) -> Self:
        """An independent oracle at the same solution, charging the same account."""
        twin = copy.copy(self)
        twin._cursor, twin._frontier = self._cursor.copy(), self._frontier.copy()
        twin._chosen, twin._stale = dict(self._chosen), None
        return twin

    def __deepcopy__(self, memo: object) -> Self:
        return self.copy()

    def candidates(self) -> Ints:
        """The elements that are neither chosen nor already found not to fit. Free."""
        return self._frontier.alive.nonzero()[0]

    def allowed_types(self, element: int) -> Ints:
        """The types with which the constraint lets this element join."""
        return self._frontier.test(self._live([element])).nonzero()[1]

    def gain(self, element: int, type: int = 0) -> float:
        """The gain of one pair, whether or not the constraint allows it."""
        self._require_unchosen(element, type)
        self._charge(1)
        if self._cursor.table is not None:
            return float(self._cursor.table[element, type])
        return float(self._cursor.gains(np.array([element]), np.array([type]))[0])

    def gains(self, elements: ArrayLike) -> Floats:
        """A row of k gains for each of these distinct elements; −∞ for pairs that cannot join."""
        asked = self._indices(elements)
        alive = self._frontier.alive[asked]
        live = asked[alive]
        fitting = self._frontier.test(live)
        self._charge(int(np.count_nonzero(fitting)))
        gains = np.full((len(asked), self._k), -np.inf)
        if self._cursor.exact:
            gains[alive] = np.where(fitting, self._cursor.ceilings(live), -np.inf)
        else:
            rows, types = fitting.nonzero()
            gains[alive.nonzero()[0][rows], types] = self._cursor.gains(live[rows], types)
        return gains

    def best(self, elements: ArrayLike | None = None) -> Pick | None:
        """The pair of largest gain among these elements (default: all), or None if none fits."""
        if self.full:
            return None
        live = self.candidates() if elements is None else np.unique(self._live(elements))
        fitting = self._frontier.test(live)
        if not (count := int(np.count_nonzero(fitting))):
            return None
        gains = self._ceilings(live, fitting).ravel()
        self._charge(count, None if self._cursor.exact else self._resolve(live, fitting, gains))
        winner = int(gains.argmax())
        return self._propose(live[winner // self._k], winner % self._k, gains[winner])

    def lazy_best(self) -> Pick | None:
        """Like `best`, but trusts that gains only fall, and asks only for those it must refresh."""
        if self.full:
            return None
        if self._stale is None:
            gains = self.gains(np.arange(self._n)).ravel()
            items = (gains > -np.inf).nonzero()[0]
            self._stale = StaleGains(items, gains[items], self._frontier.step, len(gains))
        item, gain, asked, computed = self._stale.top(
            self._cursor, self._frontier, self._uniform, self._shortcuts
        )
        self._charge(asked, computed)
        return None if item < 0 else self._propose(item // self._k, item % self._k, gain)

    def scan(self, elements: ArrayLike, threshold: float) -> Iterator[Pick]:
        """Visit distinct elements in order, and yield each whose best type gains the threshold.

        Add picks as they come: later elements are judged against the grown solution, and elements
        that are never reached cost nothing.
        """
        queue, table = self._indices(elements), self._cursor.table
        if len(queue) == self._n and table is not None and table.max() < threshold:
            queue = np.arange(self._n)  # Any order costs the same, and this one suits the cache.
        narrowest, widest = (16, 2**15) if self._shortcuts or self._cursor.exact else (1, 1)
        start, width = 0, narrowest
        while start < len(queue) and not self.full:
            window = queue[start : start + width]
            places = self._frontier.alive[window].nonzero()[0]
            if hit := self._first_hit(window[places], threshold):
                place = int(places[hit[0]])
                start, width = start + place + 1, max(narrowest, 2 * place)
                yield hit[1]
            else:
                start, width = start + width, min(4 * width, widest)

    def _first_hit(self, live: Ints, threshold: float) -> tuple[int, Pick] | None:
        fitting = self._frontier.peek(live)
        gains = self._ceilings(live, fitting)
        hopeful = (gains >= threshold) & fitting
        if not (self._shortcuts or self._cursor.exact):
            hopeful = fitting
        rows, types = np.divmod(hopeful.ravel().nonzero()[0], self._k)
        computed = None if self._cursor.exact else len(rows)
        if computed:
            gains[rows, types] = self._cursor.gains(live[rows], types)
            rows = rows[gains[rows, types] >= threshold]
        visited = int(rows[0]) + 1 if len(rows) else len(live)
        self._frontier.settle(live[:visited], fitting[:visited])
        self._charge(int(np.count_nonzero(fitting[:visited])), computed)
        if not len(rows):
            return None
        row = visited - 1
        type_ = int(gains[row].argmax())
        return row, self._propose(live[row], type_, gains[row, type_])

    def _resolve(self, live: Ints, fitting: Bools, gains: Floats) -> int:
        """Replace ceilings by gains, highest first, until none reaches the best. Says how many."""
        computed = 0

        def resolve(items: Ints) -> float:
            nonlocal computed
            computed += len(items)
            rows, types = np.divmod(items, self._k)
            gains[items] = fresh = self._cursor.gains(live[rows], types)
            return float(fresh.max())

        if not self._shortcuts:
            resolve(fitting.ravel().nonzero()[0])
            return computed
        leader = gains.argmax()
        best = resolve(np.array([leader]))
        contenders = (gains >= best).nonzero()[0]
        contenders = contenders[contenders != leader]
        contenders = contenders[np.argsort(-gains[contenders], kind="stable")]
        done = 0
        while done < len(contenders) and gains[contenders[done]] >= best:
            batch = contenders[done : done + 1 + done // 2]
            best = max(best, resolve(batch[gains[batch] >= best]))
            done += len(batch)
        return computed

    def _ceilings(self, live: Ints, fitting: Bools) -> Floats:
        ceilings = self._cursor.ceilings(live)
        return ceilings if fitting.all() else np.where(fitting, ceilings, -np.inf)

    def _indices(self, elements: ArrayLike) -> Ints:
        indices = np.asarray(elements, dtype=np.int64)
        if len(indices) and indices.min() < 0:
            raise ValueError(f"element {indices.min()} is out of range for n = {self._n}")
        return indices

    def _live(self, elements: ArrayLike) -> Ints:
        indices = self._indices(elements)
        return indices[self._frontier.alive[indices]]

    def _require_unchosen(self, element: int, type: int) -> None:
        if not (0 <= element < self._n and 0 <= type < self._k):
            raise ValueError(
                f"({element}, {type}) is out of range for n = {self._n}, k = {self._k}"
            )
        if element in self._chosen:
            raise ValueError(f"element {element} is already chosen")

    def _propose(self, element: int, type: int, gain: float) -> Pick:
        self._proposed = Pick(int(element), int(type), float(gain))
        return self._proposed

    def _charge(self, count: int, computed: int | None = None) -> None:
        self._frontier.ledger.charge(self._price, count, computed)


class CountedRemoval(Removal):
    def __init__(self, inner: Removal, ledger: Ledger, price: Price) -> None:
        self._inner, self._ledger, self._price = inner, ledger, price

    def gain(self, element: int) -> float:
        self._ledger.charge(self._price, 1)
        return self._inner.gain(element)

    def remove(self, element: int) -> None:
        self._inner.remove(element)
