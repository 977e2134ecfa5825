"""The counting oracle of a set that only loses elements."""

from bench_core.model.solution import Ints
from bench_core.model.state import Removal
from bench_core.oracle.holdings import Hold
from bench_core.oracle.ledger import Ledger, Price


class CountedRemoval(Removal):
    def __init__(self, inner: Removal, elements: Ints, ledger: Ledger, price: Price) -> None:
        self._inner, self._ledger, self._price = inner, ledger, price
        ledger.holdings.admit(elements)
        self._hold = Hold(ledger.holdings, elements.tolist() if ledger.holdings.watching else ())

    def gain(self, element: int) -> float:
        if self._ledger.holdings.alert and element not in self._hold.elements:
            self._ledger.holdings.admit_one(element)
        self._ledger.charge(self._price, 1)
        return self._inner.gain(element)

    def remove(self, element: int) -> None:
        self._inner.remove(element)
        self._hold.release(element)
