"""Turns the names of nodes into numbers from 0."""

import contextlib
import re
from collections.abc import Iterable
from decimal import Decimal
from typing import Any

from numpy.typing import NDArray

from bench_core.model.solution import Ints

_DIGITS = re.compile(r"(\d{1,30})")
_WITH_POINT = re.compile(r"-?(0|[1-9]\d*)\.\d+([eE][+-]?\d{1,2})?")


def number_names(names: NDArray[Any]) -> tuple[list[str], Ints]:
    """The distinct names in natural order, and each name's place among them. 2.0 is 2."""
    import pandas as pd

    whole = names.dtype.kind in "iu"
    codes, distinct = pd.factorize(names.ravel(), sort=whole)
    spellings = list(map(str, distinct.tolist()))
    if whole:
        return spellings, codes.reshape(names.shape)
    if any("." in name for name in spellings):
        shortest = {_meaning(name): name for name in sorted(spellings, key=len, reverse=True)}
        spellings = [shortest[_meaning(name)] for name in spellings]
    ids = in_natural_order(dict.fromkeys(spellings))
    places = pd.Index(ids, dtype=object).get_indexer(pd.Index(spellings, dtype=object))
    return ids, places[codes].reshape(names.shape)


def _meaning(name: str) -> str:
    """Only whole numbers have other spellings: 1.1 and 1.10 may be two versions, or two papers."""
    if _WITH_POINT.fullmatch(name) and (value := Decimal(name)) == int(value):
        return str(int(value))
    return name


def in_natural_order(ids: Iterable[str]) -> list[str]:
    """Ids sorted with their numbers by value, so that 'n9' comes before 'n10'."""
    names = sorted(ids)
    for number in (int, float):
        with contextlib.suppress(ValueError):
            return sorted(names, key=number)

    def pieces(name: str) -> tuple[int | str, ...]:
        parts: list[Any] = _DIGITS.split(name)
        parts[1::2] = map(int, parts[1::2])
        return tuple(parts)

    return sorted(names, key=pieces)
