"""Turns the names of nodes into numbers from 0."""

import contextlib
import re
from collections.abc import Iterable
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bench_core.model.solution import Ints

_WITH_POINT = re.compile(r"-?(0|[1-9]\d*)\.\d+([eE][+-]?\d{1,2})?")


def number_names(names: NDArray[Any]) -> tuple[list[str], Ints]:
    """The distinct names in natural order, and each name's place among them. 2.0 is 2."""
    import pandas as pd

    whole = names.dtype.kind in "iu"
    codes, distinct = pd.factorize(names.ravel(), sort=whole, use_na_sentinel=False)
    spellings = list(map(str, distinct.tolist()))
    if whole:
        return spellings, codes.reshape(names.shape)
    meanings = list(map(_meaning, spellings))
    shortest: dict[str, str] = {}
    for spelling, meaning in zip(spellings, meanings, strict=True):
        shortest[meaning] = min(shortest.get(meaning, spelling), spelling, key=len)
    ids = in_natural_order(shortest.values())
    place = {name: i for i, name in enumerate(ids)}
    places = np.array([place[shortest[meaning]] for meaning in meanings], dtype=np.int64)
    return ids, places[codes].reshape(names.shape)


def _meaning(name: str) -> str:
    """Only whole numbers have other spellings: 1.1 and 1.10 may be two versions, or two papers."""
    if "." in name and _WITH_POINT.fullmatch(name) and (value := Decimal(name)) == int(value):
        return str(int(value))
    return name


def in_natural_order(ids: Iterable[str]) -> list[str]:
    """Ids sorted with their numbers by value, so that 'n9' comes before 'n10'."""
    names = sorted(ids)
    for number in (int, float):
        with contextlib.suppress(ValueError):
            return sorted(names, key=number)

    def pieces(name: str) -> list[int | str]:
        return [int(p) if i % 2 else p for i, p in enumerate(re.split(r"(\d{1,30})", name))]

    return sorted(names, key=pieces)
