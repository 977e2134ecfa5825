"""The counting oracle of a set that only loses elements."""

from bench_core.model.solution import Ints
from bench_core.model.state import Removal
from bench_core.oracle.holdings import Hold
from bench_core.oracle.ledger import Ledger, Price


class CountedRemoval(Removal):
    def __init__(self, inner: Removal, elements: Ints, ledger: Ledger, price: Price) -> None:
        self._inner, self._ledger, self._price = inner, ledger, price
        self._hold = Hold(ledger.holdings)
        ledger.holdings.admit(elements)
        self._hold.take(elements.tolist())

    def gain(self, element: int) -> float:
        self._ledger.holdings.admit((element,))
        self._ledger.charge(self._price, 1)
        return self._inner.gain(element)

    def remove(self, element: int) -> None:
        self._inner.remove(element)
        if self._hold.elements:
            self._hold.release((element,))
