"""Which elements a streaming algorithm may ask about, and how many it holds."""

from collections.abc import Collection
from typing import Any, Self

import numpy as np

from bench_core.model.errors import InputError


class Holdings:
    """Idle until the first stream, since any other algorithm may ask about anything."""

    def __init__(self) -> None:
        self.watching = self.strict = self.roamed = False
        self.breach = ""
        self.passes = self.held = self.most = 0
        self.holders = np.zeros(0, dtype=np.int64)
        self.current: dict[int, int] = {}
        """The element at which each open pass stands."""

    @property
    def counted(self) -> bool:
        return self.watching and not self.breach

    def watch(self, n: int, strict: bool) -> None:
        """Start watching. Unless `strict`, a breach only voids the counts."""
        if not self.watching:
            self.watching, self.holders = True, np.zeros(n, dtype=np.int64)
        self.strict |= strict
        if self.roamed:
            self.breach = "elements were used before the stream began"
        self.enforce()

    def enforce(self) -> None:
        if self.breach and self.strict:
            raise InputError(
                f"{self.breach}; an oracle holds its solution, and `problem.keep` more"
            )

    def admit(self, elements: Any) -> None:
        """Refuse elements that are neither current nor held."""
        if not self.watching:
            self.roamed = self.roamed or len(elements) > 0
            return
        if len(elements) > 1:
            elements = np.asarray(elements)
            elements = elements[self.holders[elements] == 0]
        for element in elements:
            if not (self.holders[element] or element in self.current.values()):
                self.breach = f"element {element} is neither the stream's current one nor held"
                self.enforce()
                break

    def change(self, elements: Collection[int], holders: int) -> None:
        """Give each of these distinct elements one holder more, or one fewer."""
        if len(elements) == 1:  # The commonest case, and far quicker without arrays.
            (element,) = elements
            before = int(self.holders[element])
            self.holders[element] = before + holders
            self.held += (before + holders > 0) - (before > 0)
        elif len(elements):
            places = np.fromiter(elements, np.int64)
            self.held -= int(np.count_nonzero(self.holders[places]))
            self.holders[places] += holders
            self.held += int(np.count_nonzero(self.holders[places]))
        self.most = max(self.most, self.held)


class Hold:
    """A claim on some elements, which lapses when its owner is dropped."""

    def __init__(self, holdings: Holdings) -> None:
        self.holdings, self.elements = holdings, set[int]()

    def take(self, elements: Collection[int]) -> None:
        if self.holdings.watching:
            new = set(elements) - self.elements
            self.elements |= new
            self.holdings.change(new, +1)

    def release(self, elements: Collection[int]) -> None:
        gone = self.elements.intersection(elements)
        self.elements -= gone
        self.holdings.change(gone, -1)

    def __deepcopy__(self, memo: object = None) -> Self:
        twin = type(self)(self.holdings)
        twin.take(self.elements)
        return twin

    copy = __deepcopy__

    def __del__(self) -> None:
        if self.elements:
            self.holdings.change(self.elements, -1)
