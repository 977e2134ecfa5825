"""Which elements a streaming algorithm may ask about, and how many it holds.

Every query passes through here, so single elements have paths of their own that avoid NumPy.
"""

from array import array
from collections.abc import Collection
from typing import Any, Self

import numpy as np

from bench_core.model.errors import InputError
from bench_core.model.solution import Ints


class Holdings:
    """Idle until the first stream, since any other algorithm may ask about anything."""

    def __init__(self) -> None:
        self.watching = self.strict = False
        self.alert = True
        """Off once an element has been used without a stream: there is nothing more to learn."""
        self.breach = ""
        self.passes = self.held = self.most = 0
        self.holders = array("q")
        self.current: dict[int, int] = {}
        """The element at which each open pass stands."""

    @property
    def counted(self) -> bool:
        return self.watching and not self.breach

    def watch(self, n: int, strict: bool) -> None:
        """Start watching. Unless `strict`, a breach only voids the counts."""
        if not self.alert:
            self.breach = "elements were used before the stream began"
        if not self.watching:
            self.watching, self.alert, self.holders = True, True, array("q", bytes(8 * n))
        self.strict |= strict
        self.enforce()

    def enforce(self) -> None:
        if self.breach and self.strict:
            hint = "an oracle holds its solution, and `problem.keep` any other element"
            raise InputError(f"{self.breach}; {hint}")

    def holds_all(self, elements: Ints) -> bool:
        return self.watching and int(np.count_nonzero(self.all_holders[elements])) == len(elements)

    def admit(self, elements: Any) -> None:
        """Refuse elements that are neither current nor held."""
        if self.watching and len(elements) > 1:
            elements = np.asarray(elements)
            elements = elements[self.all_holders[elements] == 0]
        for element in elements if self.watching else elements[:1]:
            self.admit_one(element)

    def admit_one(self, element: int) -> None:
        if not self.watching:
            self.alert = False
        elif not (self.holders[element] or element in self.current.values()):
            self.breach = f"element {element} is neither the stream's current one nor held"
            self.enforce()

    @property
    def all_holders(self) -> Ints:
        return np.frombuffer(self.holders, np.int64)

    def change(self, elements: Collection[int], by: int) -> None:
        """Give each of these distinct elements one holder more, or one fewer."""
        places, holders = np.fromiter(elements, np.int64, len(elements)), self.all_holders
        self.held -= int(np.count_nonzero(holders[places]))
        holders[places] += by
        self.held += int(np.count_nonzero(holders[places]))
        self.most = max(self.most, self.held)


class Hold:
    """A claim on some elements, which lapses when its owner is dropped."""

    def __init__(self, holdings: Holdings, elements: Collection[int] = ()) -> None:
        self.holdings, self.elements = holdings, set[int]()
        self.take_all(elements)

    def take_all(self, elements: Collection[int]) -> None:
        if self.holdings.watching and (new := set(elements) - self.elements):
            self.elements |= new
            self.holdings.change(new, +1)

    def take(self, element: int) -> None:
        if (holdings := self.holdings).watching and element not in self.elements:
            self.elements.add(element)
            holdings.holders[element] += 1
            if holdings.holders[element] == 1:
                holdings.held += 1
                holdings.most = max(holdings.most, holdings.held)

    def release(self, element: int) -> None:
        if element in self.elements:
            self.elements.remove(element)
            self.holdings.holders[element] -= 1
            self.holdings.held -= not self.holdings.holders[element]

    def release_all(self, elements: Collection[int]) -> None:
        if gone := self.elements.intersection(elements):
            self.elements -= gone
            self.holdings.change(gone, -1)

    def __deepcopy__(self, memo: object) -> Self:
        return type(self)(self.holdings, self.elements)

    def __del__(self) -> None:
        self.release_all(self.elements)
