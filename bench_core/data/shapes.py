"""The four shapes of data that pass from a data set to an objective."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bench_core.model.errors import InputError
from bench_core.model.solution import Floats, Ints


@dataclass(frozen=True, eq=False)
class Data:
    ids: Sequence[str] | None = field(default=None, kw_only=True)
    """The user's own name for each element."""


@dataclass(frozen=True, eq=False)
class Readings(Data):
    """Discrete readings: `symbols[type, location, sample]`, and where the locations are."""

    symbols: NDArray[Any]
    positions: Floats | None = None

    def __post_init__(self) -> None:
        if self.symbols.ndim != 3 or not self.symbols.size:
            raise InputError("readings must be a non-empty array of types × locations × samples")
        if not np.isfinite(self.symbols).all():
            raise InputError("readings must be finite")


@dataclass(frozen=True, eq=False)
class Graph(Data):
    """Arcs between nodes 0 to n − 1, without repeats or self-loops.

    `probabilities[arc, topic]` is the chance that a topic spreads along an arc.
    """

    n: int
    sources: Ints
    targets: Ints
    weights: Floats | None = None
    probabilities: Floats | None = None

    def __post_init__(self) -> None:
        ends = np.concatenate([self.sources, self.targets])
        if len(self.sources) != len(self.targets) or ((ends < 0) | (ends >= self.n)).any():
            raise InputError(f"every arc must join two nodes from 0 to {self.n - 1}")
        for column in (self.weights, self.probabilities):
            if column is not None and (len(column) != len(self.sources) or not (column >= 0).all()):
                raise InputError("every arc needs a weight or probability that is not negative")


@dataclass(frozen=True, eq=False)
class Tags(Data):
    """Who has which tag, as a SciPy CSR array with a row per element.

    With `types` above 1 the rows are pairs instead, in the order element · types + type.
    """

    matrix: Any
    types: int = 1


@dataclass(frozen=True, eq=False)
class Similarities(Data):
    """`matrix[element, client]` says how well an element serves a client."""

    matrix: NDArray[Any]

    def __post_init__(self) -> None:
        matrix = self.matrix
        if matrix.ndim != 2 or not matrix.size or matrix.dtype.kind not in "biuf":
            raise InputError("similarities must be a non-empty, two-dimensional array of numbers")
        if not (matrix.min() >= 0 and np.isfinite(matrix.max())):
            row, column = np.argwhere(~(np.isfinite(matrix) & (matrix >= 0)))[0]
            found = str(matrix[row, column]).replace("nan", "NaN")
            raise InputError(
                f"the similarity at row {row}, column {column} (from 0) is {found}; "
                "it must be finite and not negative"
            )
