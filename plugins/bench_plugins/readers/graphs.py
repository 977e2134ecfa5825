"""Readers of graphs, and the spreading probabilities that any graph can be given."""

import re
from pathlib import Path
from typing import Annotated, Literal

import numpy as np
from pydantic import Field, PositiveInt

from bench_core import File, Graph, InputError, check_array_size
from bench_plugins.arrays import Floats, Ints
from bench_plugins.readers.matrices import read_grid
from bench_plugins.readers.tables import OneTextFile, Row, Table, in_natural_order, is_number

Chance = Annotated[float, Field(ge=0, le=1)]
Repeated = Literal["once", "first", "sum", "max"]
_END_NAME = re.compile(
    r"(source|target|src|dst|dest|destination|from|to|head|tail)([ _]?node)?([ _]?id)?"
    r"|(node|id)[ _]?[12ab]",
    re.IGNORECASE,
)
_NO_WEIGHT = re.compile(r"|id|index|label|type|notes?|date|time(stamp)?", re.IGNORECASE)


def spread_probabilities(
    rule: str | float | Path, targets: Ints, k: int, rng: np.random.Generator
) -> Floats:
    """A row per arc, a column per topic."""
    if isinstance(rule, Path):
        grid = read_grid(table := Table.read(rule), None, False, gaps=False)
        if len(grid.values) != len(targets):
            raise InputError(f"{rule} has {len(grid.values)} rows for {len(targets)} arcs")
        for row, _ in np.argwhere((grid.values < 0) | (grid.values > 1))[:1]:
            table.refuse(grid.lines[row], "a probability must be between 0 and 1")
        return grid.values
    check_array_size("the probabilities", len(targets), k)
    if rule == "uniform":  # Drawn topic by topic, so that a larger k extends the same data.
        return rng.uniform(0, 0.01, (k, len(targets))).T
    column = 1 / np.bincount(targets)[targets] if rule == "weighted-cascade" else np.float64(rule)
    return np.broadcast_to(column, (k, len(targets))).T


class EdgeList(OneTextFile):
    """Your own graph: a line per arc, with two node ids and then any numbers.

    The first number is the arc's weight. For `influence` the numbers are its probabilities, one
    for all topics or one each. Self-loops are dropped and negative numbers refused.
    """

    name = "edge-list"
    examples = ()

    columns: list[PositiveInt] | None = Field(default=None, min_length=2)
    """The columns to read, counted from 1: the two ends, then any numbers.
    Default: by a header's names, or else all in order."""
    directed: bool = True
    """If false, each line stands for both directions. A cut ignores directions either way."""
    repeated: Repeated = "once"
    """How repeats of an arc merge. "once" counts them once, and refuses differing numbers."""
    probabilities: Literal["uniform", "weighted-cascade"] | Chance | File | None = None
    """Draws from [0, 0.01], 1 / in-degree, one number, or a table with a row per distinct arc.
    Default: the file's own numbers, or "weighted-cascade" if it has none."""
    seed: int = Field(default=0, ge=0)

    def load(self, k: int) -> Graph:
        table = self.table(self.path)
        _keep_columns(table, self.columns, self.header)
        rows = _edge_rows(table, self.header)
        ids, ends = number_nodes(rows)
        ends, numbers = merge_arcs(table, rows, ends, self.directed, self.repeated)
        chances: Floats | None = None
        if self.probabilities is not None or not numbers.shape[1]:
            rule = "weighted-cascade" if self.probabilities is None else self.probabilities
            chances = spread_probabilities(rule, ends[1], k, np.random.default_rng(self.seed))
        elif (numbers <= 1).all():
            chances = numbers.repeat(k, axis=1) if numbers.shape[1] == 1 else numbers
        weights = numbers[:, 0] if numbers.shape[1] else None
        return Graph(len(ids), ends[0], ends[1], weights, chances, ids=ids)


class Gset(OneTextFile):
    """A max-cut instance in G-set form: the node and edge counts, then `u v weight` from 1."""

    name = "gset"
    examples = ()

    def load(self, k: int) -> Graph:
        table = self.table(self.path)
        head, *rows = table.rows
        if len(head.cells) != 2 or not all(cell.isdecimal() for cell in head.cells):
            table.refuse(head.line, "expected the numbers of nodes and edges; `skip` drops a title")
        n, edges = map(int, head.cells)
        check_array_size(f"{self.path}, line {head.line}: the nodes", n, 64)
        if len(rows) != edges or not rows:
            table.refuse(head.line, f"{edges} edges are announced, but {len(rows)} follow")
        ends = table.numbers(rows, 0, 2).T
        for row in np.flatnonzero(((ends < 1) | (ends > n) | (ends % 1 > 0)).any(axis=0))[:1]:
            table.refuse(rows[row].line, f"nodes must be whole numbers from 1 to {n}")
        arcs, numbers = merge_arcs(table, rows, ends.astype(np.int64) - 1, False, "once")
        weights = numbers[:, 0] if numbers.shape[1] else None
        return Graph(n, arcs[0], arcs[1], weights, ids=[str(i + 1) for i in range(n)])


def number_nodes(rows: list[Row]) -> tuple[list[str], Ints]:
    """The ids in their natural order, and both ends of each row as indices into them."""
    columns = [[row.cells[side] for row in rows] for side in (0, 1)]
    ids = in_natural_order({*columns[0], *columns[1]})
    index = {name: i for i, name in enumerate(ids)}
    return ids, np.array([[index[name] for name in column] for column in columns])


def merge_arcs(
    table: Table, rows: list[Row], ends: Ints, directed: bool, repeated: Repeated
) -> tuple[Ints, Floats]:
    """The distinct arcs in order of appearance, without self-loops, and their numbers."""
    numbers = table.numbers(rows, 2, max(len(row.cells) for row in rows))
    for row in np.flatnonzero((numbers < 0).any(axis=1))[:1]:
        table.refuse(rows[row].line, "a negative weight, with which a cut is not submodular")
    if not directed:
        ends = np.sort(ends, axis=0)
    proper = (ends[0] != ends[1]).nonzero()[0]
    keys = (ends[0] * (ends.max() + 1) + ends[1])[proper]
    _, first, arc = np.unique(keys, return_index=True, return_inverse=True)
    numbers = numbers[proper]
    if repeated == "sum" and not numbers.shape[1]:
        numbers = np.ones((len(proper), 1))
    merged = numbers[first]
    if repeated == "once":
        for row in (numbers != merged[arc]).any(axis=1).nonzero()[0][:1]:
            table.refuse(
                rows[proper[row]].line,
                f"repeats the edge of line {rows[proper[first[arc[row]]]].line} with another "
                'weight; set repeated = "sum", "max" or "first"',
            )
    elif repeated != "first":
        merged[:] = 0
        (np.add if repeated == "sum" else np.maximum).at(merged, arc, numbers)
    order = np.argsort(first)
    ends, merged = ends[:, proper[first[order]]], merged[order]
    if directed:
        return ends, merged
    return np.hstack([ends, ends[::-1]]), np.vstack([merged, merged])


def _keep_columns(table: Table, columns: list[int] | None, header: bool | None) -> None:
    """Reduce the table to the ends and the numbers, as listed or as a header names them."""
    places = [column - 1 for column in columns or ()]
    for top, (_, names) in enumerate(table.rows[: 0 if columns or header is False else 5]):
        ends = [i for i, name in enumerate(names) if _END_NAME.fullmatch(name)]
        # Nodes may be called "source" and "target" too, but then they come up again.
        later = (cell for row in table.rows[top + 1 :] for cell in row.cells)
        if len(ends) == 2 and {names[i] for i in ends}.isdisjoint(later):
            ends.sort(key=lambda i: bool(re.match("t[ao]|d", names[i].lower())))
            weights = [i for i, name in enumerate(names) if name.lower() == "weight"]
            others = [i for i, name in enumerate(names) if not _NO_WEIGHT.fullmatch(name)]
            places = ends + (weights or [i for i in others if i not in ends])
            table.rows = table.rows[top:]
            break
    if places:
        table.rows = [
            Row(line, [cells[i] if i < len(cells) else "" for i in places])
            for line, cells in table.rows
        ]


def _edge_rows(table: Table, header: bool | None) -> list[Row]:
    """The rows below any title and header, all of one width."""
    rows, width = table.rows, table.width
    if width < 2:
        table.refuse(rows[0].line, "an edge needs two nodes; set `delimiter` if it was misjudged")
    while len(rows[0].cells) != width and not all(
        map(is_number, rows[0].cells[2:] or rows[0].cells)
    ):
        rows = rows[1:]
    while len(rows[0].cells) != width and not is_number(rows[0].cells[0]) and _numbered(rows[-1]):
        rows = rows[1:]
    if header is None:
        while len(rows) > 1 and _is_heading(table, rows):
            rows = rows[1:]
    elif header:
        rows = rows[1:]
    if not rows:
        raise InputError(f"{table.path}: the file has no edges")
    for row in rows:
        if len(row.cells) != width or "" in row.cells:
            table.refuse(
                row.line,
                f"expected {width} filled columns, as on most lines; "
                "mend the line, or set `delimiter` or `skip`",
            )
    return rows


def _numbered(row: Row) -> bool:
    return all(map(is_number, row.cells[:2]))


def _is_heading(table: Table, rows: list[Row]) -> bool:
    top, *rest = rows
    ends, numbers = top.cells[:2], top.cells[2:]
    if _numbered(top) or any(not set(ends).isdisjoint(row.cells[:2]) for row in rest):
        return False
    if (
        all(map(_END_NAME.fullmatch, ends))
        or (numbers and not any(map(is_number, numbers)))
        or (_numbered(rest[-1]) and not is_number(ends[0]))
    ):
        return True
    if numbers:
        return False
    table.refuse(
        top.line,
        f"'{ends[0]}' and '{ends[1]}' are on no other line, so this may be a header; "
        "set header = true or header = false",
    )
