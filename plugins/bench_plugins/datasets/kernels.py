"""Similarities between rows of features, computed a block of rows at a time."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np
from scipy import sparse

from bench_core import InputError, check_array_size
from bench_plugins.arrays import Array, Floats
from bench_plugins.readers.numbers import Numbers, as_dense

Metric = Literal["cosine", "correlation", "euclidean", "rbf", "dot", "precomputed"]
Negative = Literal["clip", "shift", "square"]

_BLOCK = 2**21
_MOST_TREE_DIMENSIONS = 8


@dataclass(frozen=True, eq=False)
class Kernel:
    """`negative` is None to keep the signs."""

    rows: Numbers
    metric: Metric
    negative: Negative | None
    sigma: float | None

    def dense(self, clients: Numbers | None = None) -> Floats:
        """Elements × clients, who are the elements again unless they are given."""
        if self.metric == "precomputed":
            check_array_size("the similarity matrix", *self.rows.matrix.shape)
            return self._signed(as_dense(self.rows.matrix).astype(float))
        points = self._points
        others = points if clients is None else self._placed(clients)
        try:
            check_array_size("the similarity matrix", points.shape[0], others.shape[0])
        except InputError as error:
            raise InputError(f"{error}; `neighbours` makes it sparse") from None
        matrix = np.empty((points.shape[0], others.shape[0]))
        for rows, block in self._blocks(points, others):
            matrix[rows] = block
        return matrix

    def nearest(self, count: int) -> Any:
        """Elements × clients, sparse: each client keeps its `count` most similar elements."""
        n, width = self.rows.matrix.shape
        clients, count = width if self.metric == "precomputed" else n, min(count, n)
        check_array_size("the neighbours", clients, count)
        kept, values = np.empty((clients, count), dtype=np.int32), np.empty((clients, count))
        for rows, found, similarities in self._neighbours(count):
            kept[rows], values[rows] = found, similarities
        starts = np.arange(clients + 1, dtype=np.int32) * count
        matrix = sparse.csc_array((values.ravel(), kept.ravel(), starts), (n, clients)).tocsr()
        matrix.eliminate_zeros()
        return matrix

    def _neighbours(self, count: int) -> Iterator[tuple[slice, Array, Floats]]:
        n, width = self.rows.matrix.shape
        if self._by_distance and width <= _MOST_TREE_DIMENSIONS:
            from scipy.spatial import KDTree

            tree = KDTree(as_dense(self._points))
            for rows in _slices(n, count):
                distances, found = tree.query(tree.data[rows], range(1, count + 1))
                yield rows, found, self._of_squares(distances**2)
            return
        for rows, block in self._by_client():
            found = block.argpartition(n - count, axis=1)[:, n - count :]
            yield rows, found, np.take_along_axis(block, found, axis=1)

    def _by_client(self) -> Iterator[tuple[slice, Floats]]:
        if self.metric != "precomputed":
            yield from self._blocks(self._points, self._points)
            return
        columns = self.rows.matrix.T
        for rows in _slices(*columns.shape):
            yield rows, self._signed(as_dense(columns[rows]).astype(float))

    def _blocks(self, points: Any, others: Any) -> Iterator[tuple[slice, Floats]]:
        if self._by_distance:
            return ((rows, self._of_squares(block)) for rows, block in _squares(points, others))
        return ((rows, self._signed(block)) for rows, block in _products(points, others))

    @property
    def _by_distance(self) -> bool:
        return self.metric in ("euclidean", "rbf")

    def _signed(self, block: Floats) -> Floats:
        if self.negative == "square":
            return np.square(block, out=block)
        if self.negative == "shift":
            block = (block + self._magnitude) / 2
        return block if self.negative is None else np.maximum(block, 0, out=block)

    def _of_squares(self, squares: Floats) -> Floats:
        if self.metric == "rbf":
            return np.exp(-squares / self._variance)
        return np.maximum(self._diameter - np.sqrt(squares), 0)

    @cached_property
    def _points(self) -> Any:
        return self._placed(self.rows)

    def _placed(self, rows: Numbers) -> Any:
        """The rows as points whose products, or distances, the metric needs."""
        points = rows.matrix.astype(float, copy=False)
        with np.errstate(over="ignore"):
            _refuse(rows, _lengths(points) > 1e150, "is too long to measure; scale the features")
        if self._by_distance:  # Far from the origin, products would lose the distances' digits.
            if sparse.issparse(self.rows.matrix):
                return points
            return as_dense(points) - self.rows.matrix.mean(axis=0, dtype=float)
        if self.metric == "dot":
            return points
        cure = "drop it, or choose another `metric`"
        if self.metric == "correlation":
            check_array_size("the centred features", *points.shape)
            points = as_dense(points)
            _refuse(
                rows, np.ptp(points, axis=1) == 0, f"is constant, so has no correlation; {cure}"
            )
            points = points - points.mean(axis=1, keepdims=True)
        lengths = np.sqrt(_lengths(points))
        _refuse(rows, lengths == 0, f"is a zero vector, which has no cosine; {cure}")
        return sparse.diags_array(1 / lengths) @ points

    @cached_property
    def _magnitude(self) -> float:
        """The largest absolute similarity. Among products, that is of a point with itself."""
        if self.metric == "precomputed":
            return float(np.abs(self.rows.entries).max(initial=0))
        return float(_lengths(self._points).max())

    @cached_property
    def _variance(self) -> float:
        """σ². Over all pairs, the mean squared distance is twice that to the centre."""
        if self.sigma is not None:
            return self.sigma**2
        centre = self._points.mean(axis=0)
        return max(2 * float(_lengths(self._points).mean() - centre @ centre), 0.0) or 1.0

    @cached_property
    def _diameter(self) -> float:
        """Only points far enough from the origin can be the ends of the longest distance."""
        points = self._points
        radii = np.sqrt(_lengths(points))
        known = _longest(points[[int(radii.argmax())]], points)
        outer = points[np.flatnonzero(radii + radii.max() > known)]
        return max(known, _longest(outer, outer))


def _slices(rows: int, width: int) -> Iterator[slice]:
    step = max(_BLOCK // max(width, 1), 16)
    return (slice(start, start + step) for start in range(0, rows, step))


def _products(points: Any, others: Any) -> Iterator[tuple[slice, Floats]]:
    columns = others.T.tocsr() if sparse.issparse(others) else others.T
    for rows in _slices(points.shape[0], others.shape[0]):
        yield rows, as_dense(points[rows] @ columns)


def _squares(points: Any, others: Any) -> Iterator[tuple[slice, Floats]]:
    """Squared distances."""
    own, theirs = _lengths(points), _lengths(others)
    for rows, block in _products(points, others):
        block *= -2
        block += own[rows, None]
        block += theirs
        block[block < 1e-14 * own[rows, None]] = 0  # All that rounding leaves of equal points.
        yield rows, block


def _longest(points: Any, others: Any) -> float:
    return max((float(block.max()) for _, block in _squares(points, others)), default=0.0) ** 0.5


def _lengths(points: Any) -> Floats:
    """Squared."""
    return (points * points).sum(axis=1)


def _refuse(rows: Numbers, faulty: Array, fault: str) -> None:
    if faulty.any():
        rows.refuse(f"{rows.row(int(faulty.argmax()))} {fault}")
