"""The first rows of data as an objective will see them."""

from collections.abc import Sequence
from typing import Any

from bench_core.data.shapes import Data, Graph, Readings, Similarities, Tags

_MOST_COLUMNS = 8


def first_rows(data: Data, count: int) -> tuple[list[str], list[list[str]]]:
    """A header, and up to `count` rows."""

    def name(element: int) -> str:
        return str(element if data.ids is None else data.ids[element])

    if isinstance(data, Graph):
        weights = [] if data.weights is None else [data.weights]
        rows = [
            [name(source), name(target), *_numbers(weight)]
            for source, target, *weight in zip(
                data.sources[:count], data.targets, *weights, strict=False
            )
        ]
        return ["source", "target", *["weight"] * len(weights)], rows
    if isinstance(data, Readings):
        samples = data.symbols[0, :, :count].T
        header = _shortened([name(location) for location in range(data.symbols.shape[1])])
        return ["sample", *header], [[str(i), *_numbers(row)] for i, row in enumerate(samples)]
    assert isinstance(data, Tags | Similarities)
    top = data.matrix[:count]
    top = top.toarray() if hasattr(top, "nnz") else top
    if isinstance(data, Tags):
        held = [[str(data.names[t] if data.names else t) for t in row.nonzero()[0]] for row in top]
        rows = [
            [name(i), str(len(tags)), ", ".join(_shortened(tags))] for i, tags in enumerate(held)
        ]
        return ["element", "tags", "named" if data.names else "numbered"], rows
    header = _numbers(range(data.matrix.shape[1]))
    return ["element", *header], [[name(i), *_numbers(row)] for i, row in enumerate(top)]


def _numbers(values: Any) -> list[str]:
    return _shortened([f"{value:.10g}" for value in values[: _MOST_COLUMNS + 1]])


def _shortened(cells: Sequence[str]) -> list[str]:
    return [*cells[:_MOST_COLUMNS], *["…"] * (len(cells) > _MOST_COLUMNS)]
