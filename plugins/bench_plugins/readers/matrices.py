"""Readers of tables of numbers: similarity matrices and sensor readings."""

import itertools
import math
import re
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np
from pydantic import Field, PositiveFloat

from bench_core import File, InputError, Readings, Similarities, check_array_size
from bench_plugins.arrays import Array, Floats
from bench_plugins.readers.tables import MISSING, OneTextFile, Row, Table, TextFile, is_number

Missing = Literal["previous", "interpolate", "symbol"]
_INDEX_NAME = re.compile(
    r"|(.*[ _])?id|index|name|item|row|sample|step|epoch|hour|day|date(time)?|time(stamp|[ _].*)?",
    re.IGNORECASE,
)


class Grid(NamedTuple):
    values: Floats
    lines: list[int]
    row_names: list[str] | None
    column_names: list[str] | None


def read_grid(table: Table, header: bool | None, labels: bool | None, gaps: bool) -> Grid:
    """The numbers of a table that may have titles, a header row and a first column of labels."""
    names, rows = _header_and_body(table, header)
    if labels is None:
        labels = _has_labels(table, names, rows)
    width = max(len(row.cells) for row in rows) if gaps else len(rows[0].cells)
    if names is not None and labels and len(names) == width - 1:
        names = ["", *names]
    width = width if names is None else len(names)
    for row in rows:
        # Only a delimiter other than white space can show which cell is the missing one.
        if len(row.cells) > width or (len(row.cells) < width and table.delimiter == " "):
            table.refuse(
                row.line,
                f"{len(row.cells)} columns, where the table has {width}; "
                "mend the row, or set `delimiter`, `header` or `skip`",
            )
    if labels and rows[-1].cells[0].lower() in ("total", "sum"):
        table.refuse(rows[-1].line, "this looks like a row of totals; remove it, or comment it out")
    check_array_size(str(table.path), len(rows), width)
    first = int(labels)
    return Grid(
        table.numbers(rows, first, width, gaps),
        [row.line for row in rows],
        [row.cells[0] for row in rows] if labels else None,
        None if names is None else names[first:],
    )


def _has_labels(table: Table, names: list[str] | None, rows: list[Row]) -> bool:
    if all(_is_text(row.cells[0]) for row in rows):
        return True
    if names is None:
        return False
    if _INDEX_NAME.fullmatch(names[0]) or len(names) == len(rows[0].cells) - 1:
        return True
    if _counts_up([row.cells[0] for row in rows]) and (
        len(rows) > 3 or len(names) == len(rows) + 1
    ):
        table.refuse(rows[0].line, f"the column '{names[0]}' may be ids or data; set `labels`")
    return False


def _counts_up(cells: list[str]) -> bool:
    if len(cells) < 2 or not all(cell.isdecimal() for cell in cells):
        return False
    return all(int(a) < int(b) for a, b in itertools.pairwise(cells))


def _is_text(cell: str) -> bool:
    return cell.lower() not in MISSING and not is_number(cell)


def _header_and_body(table: Table, header: bool | None) -> tuple[list[str] | None, list[Row]]:
    def is_data(row: Row) -> bool:
        return not any(map(_is_text, row.cells[1:])) and any(map(is_number, row.cells))

    start = next((i for i, row in enumerate(table.rows) if is_data(row)), None)
    if start is None:
        raise InputError(f"{table.path}: the file has no rows of numbers; is `delimiter` right?")
    width = max(len(row.cells) for row in table.rows[start:])
    # A header may lack its corner, and a delimited one may name columns that are all empty.
    firsts = [row.cells[0] for row in table.rows[start:]]
    least = width - 1 if width > 2 and (_is_text(firsts[0]) or _counts_up(firsts)) else width
    most = width if table.delimiter == " " else math.inf
    for place in reversed(range(start)):
        cells = table.rows[place].cells
        if least <= len(cells) <= most and any(map(_is_text, cells[width > 1 :])):
            if header is False or (header is None and any(map(is_number, cells))):
                table.refuse(
                    table.rows[place].line,
                    "this row has text among its numbers; mend it, or set header = true if it "
                    "names the columns, or `skip` if it is a title",
                )
            return cells, table.rows[place + 1 :]
    # Above the first number, a row of gaps is a sample and anything else is a title.
    rows = [r for i, r in enumerate(table.rows) if i >= start or not any(map(_is_text, r.cells))]
    if len(rows) > 1 and (header or (header is None and _is_numbered_header(rows[0]))):
        return rows[0].cells, rows[1:]
    if header is None and len(rows) > 1 and _counts_up(top := rows[0].cells) and len(top) > 2:
        fractions = any(not cell.lstrip("-").isdecimal() for cell in rows[1].cells)
        if int(top[-1]) - int(top[0]) == len(top) - 1 and (fractions or len(top) > 5):
            table.refuse(rows[0].line, "this row may be ids or data; set `header`")
    return None, rows


def _is_numbered_header(row: Row) -> bool:
    """Such as ',0,1,2' or 'time,1,2,3': the corner cell gives it away."""
    corner, *rest = row.cells
    counting = any(rest == [str(i + first) for i in range(len(rest))] for first in (0, 1))
    return bool(_INDEX_NAME.fullmatch(corner)) and ((len(rest) > 1 and counting) or bool(corner))


class Matrix(OneTextFile):
    """Your own similarities, as text or `.npy`: a row per element, a column per client."""

    name = "matrix"
    examples = ()

    labels: bool | None = None
    """Whether the first column names the elements. Default: detected."""

    def load(self, k: int) -> Similarities:
        with self.path.open("rb") as file:
            binary = file.read(6) == b"\x93NUMPY"
        if binary:
            return self._load_npy()
        table = self.table(self.path)
        grid = read_grid(table, self.header, self.labels, gaps=False)
        for row, column in np.argwhere(grid.values < 0)[:1]:
            table.refuse(
                grid.lines[row], f"the similarity {grid.values[row, column]:g} is negative"
            )
        rows, columns = grid.values.shape
        if self.header is None and grid.column_names is None and rows == columns + 1:
            top = grid.values[0]
            if columns > 2 and (np.diff(top) > 0).all() and (top == top.round()).all():
                table.refuse(grid.lines[0], "this row may be ids or similarities; set `header`")
        ids = grid.row_names or (grid.column_names if rows == columns else None)
        return Similarities(grid.values, ids=ids)

    def _load_npy(self) -> Similarities:
        try:
            mapped = np.load(self.path, mmap_mode="r", allow_pickle=False)
            check_array_size("the matrix", *mapped.shape)
            return Similarities(np.array(mapped))
        except (ValueError, OSError, EOFError) as error:
            raise InputError(f"{self.path}: {error}") from None


class ReadingsFiles(TextFile):
    """Your own sensor readings: a table per type, a row per sample, a column per location."""

    name = "readings"
    examples = ()

    paths: list[File] = Field(min_length=1)
    bins: PositiveFloat | list[PositiveFloat] | None = None
    """The bin width, or one per type. Default: every distinct reading is its own symbol."""
    missing: Missing = "previous"
    """Fill a gap with the previous reading, by interpolation, or with a symbol of its own."""
    labels: bool | None = None
    """Whether the first column names the samples. Default: detected."""

    def files(self) -> list[Path]:
        return list(self.paths)

    def load(self, k: int) -> Readings:
        widths = self.bins if isinstance(self.bins, list) else [self.bins] * len(self.paths)
        if len(widths) != len(self.paths):
            raise InputError(f"there are {len(widths)} bins for {len(self.paths)} paths")
        grids = [read_grid(self.table(p), self.header, self.labels, gaps=True) for p in self.paths]
        ids = next((grid.column_names for grid in grids if grid.column_names), None)
        for path, grid in zip(self.paths, grids, strict=True):
            if grid.values.shape != grids[0].values.shape:
                raise InputError(
                    f"{path} has {grid.values.shape} samples and locations, but {self.paths[0]} "
                    f"has {grids[0].values.shape}"
                )
            if ids and grid.column_names not in (None, ids) and set(grid.column_names) == set(ids):
                raise InputError(
                    f"{path} lists the locations in another order than {self.paths[0]}"
                )
        layers = [
            to_symbols(g.values.T, w, self.missing) for g, w in zip(grids, widths, strict=True)
        ]
        return Readings(np.array(layers), ids=ids)


def to_symbols(series: Floats, width: float | None, missing: Missing) -> Array:
    """Fill the NaN gaps in each row of readings, and bin them. A row without any is constant."""
    filled = series.copy()
    time = np.arange(series.shape[1])
    for row in filled:
        known = (~np.isnan(row)).nonzero()[0]
        if not len(known):
            row[:] = 0
        elif missing == "interpolate":
            row[:] = np.interp(time, known, row[known])
        elif missing == "previous":
            row[:] = row[known[np.maximum(known.searchsorted(time, side="right") - 1, 0)]]
    # The nudge keeps 0.3 / 0.1, which is 2.9999999999999996, in bin 3.
    binned = filled if width is None else np.floor(filled / width + 1e-9)
    return np.where(np.isnan(binned), np.nextafter(np.nanmax(binned), np.inf), binned)
