"""The best exchange of one chosen pair for another."""

from dataclasses import dataclass

import numpy as np

from bench_core.model.solution import Ints
from bench_core.oracle.position import Position


@dataclass(slots=True)
class Swap:
    """The element `out` leaves and (`element`, `type`) joins, which gains `gain` in all."""

    out: int
    element: int
    type: int
    gain: float


def best_swap(at: Position, elements: Ints) -> tuple[Swap | None, int]:
    """The best swap that brings in one of these sorted elements, and how many swaps fit."""
    best, count = None, 0
    for out, old_type in sorted(at.chosen.items()):
        rest = at.copy()
        rest.remove(out)
        rest.frontier.open[out, old_type] = False  # It may return, but only with another type.
        rest.frontier.alive[out] &= at.k > 1
        live = elements[rest.frontier.alive[elements]]
        fitting = rest.frontier.test(live)
        if not (fits := int(np.count_nonzero(fitting))):
            continue
        count += fits
        gains = rest.gains(live, fitting)
        row, type_ = divmod(int(gains.argmax()), at.k)
        gain = float(gains[row, type_] + rest.cursor.value - at.cursor.value)
        if best is None or gain > best.gain:
            best = Swap(out, int(live[row]), type_, gain)
    return best, count
