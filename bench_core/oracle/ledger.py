"""What the harness records while an algorithm runs."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any, NamedTuple


class Price(NamedTuple):
    """How many queries to each objective one query to a derived function stands for."""

    first: int
    second: int


@dataclass
class Ledger:
    queries: int = 0
    second_queries: int = 0
    independence_queries: int = 0
    uncounted: bool = False
    forfeited: bool = False
    metrics: dict[str, float | str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    memo: dict[Hashable, Any] = field(default_factory=dict)

    def charge(self, price: Price, count: int) -> None:
        self.queries += count * (price.first + price.second)
        self.second_queries += count * price.second
