"""Reads the data of a plain table whose layout is known.

NumPy parses a block of regular lines at once. Any other block is read cell by cell, which gives the
same result where both can, and names the line where neither does.
"""

import itertools
import re
import sys
import warnings
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from bench_plugins.arrays import Array, Floats, Ints
from bench_plugins.readers.tables import Table

# As numbers, the names 007 and +7 would both become 7. A literal first makes a search fast.
_ORNAMENTS = tuple(map(re.compile, (r"0(?<![\d.+-]0)\d", r"-(?<![eE]-)0", r"\+(?<![eE]\+)")))


class Layout(NamedTuple):
    start: int
    """The first line that may hold data."""
    labels: list[int]
    """The columns that hold names, counted from 0."""
    numbers: list[int]
    widths: range
    """How many cells a row may have."""
    misfit: str = ""
    """What to say of a row that has `{}` cells instead."""
    names: list[str] | None = None
    """What the header calls the columns."""
    nodes: int | None = None
    """How many a line of counts announces."""


class Body(NamedTuple):
    lines: Ints
    labels: Array
    """A row per column of names. They are whole numbers, or else strings."""
    numbers: Floats


def read_body(table: Table, layout: Layout, gaps: bool = False) -> Body:
    parts = [
        _at_once(table, layout, *block, gaps) or _cell_by_cell(table, layout, *block, gaps)
        for block in table.blocks(layout.start)
    ]
    table.converter.finish()
    if not (parts := [part for part in parts if len(part.lines)]):
        table.source.refuse(None, "the file has no data below its header")
    lines, labels, numbers = zip(*parts, strict=True)
    if any(part.dtype == object for part in labels):
        labels = tuple(p if p.dtype == object else p.astype(str).astype(object) for p in labels)
    table.note_comments(lines[-1][-1])
    return Body(np.concatenate(lines), np.hstack(labels), np.vstack(numbers))


def _cell_by_cell(
    table: Table, layout: Layout, numbers: Sequence[int], lines: list[str], gaps: bool
) -> Body:
    rows = table.split(numbers, lines)
    for row in rows:
        if len(row.cells) not in layout.widths:
            table.source.refuse(row.line, layout.misfit.format(len(row.cells)))
    labels = _names([cell for row in rows for cell in row.pick(layout.labels)])
    spelt = "\n".join(labels)
    if re.fullmatch(r"(?:(?:0|[1-9][0-9]{0,17})(?:\n|\Z))+", spelt) and all(labels):
        labels = labels.astype(np.int64)
    return Body(
        np.array([row.line for row in rows], dtype=np.int64),
        labels.reshape(len(rows), len(layout.labels)).T,
        table.converter.convert(rows, layout.numbers, gaps),
    )


def _at_once(
    table: Table, layout: Layout, numbers: Sequence[int], lines: list[str], gaps: bool
) -> Body | None:
    text, converter = "\n".join(lines), table.converter
    width = len(table.cells(numbers[0], lines[0]))
    used = [*layout.labels, *layout.numbers]
    if width < max(layout.widths.start, max(used, default=0) + 1) or len(set(used)) < len(used):
        return None
    kinds: list[type] = [object]
    if layout.labels and not any(pattern.search(text) for pattern in _ORNAMENTS):
        kinds.insert(0, np.int64)
    if converter.mark == ",":
        if "." in text or table.delimiter == "," or not converter.settled:
            return None
        lines = text.replace(",", ".").split("\n")
    attempts = (_columns(lines, table.delimiter, layout, width, kind) for kind in kinds)
    if (parsed := next(filter(None, attempts), None)) is None:
        return None
    labels, values = parsed
    if len(values) != len(lines) or (np.isinf(values) if gaps else ~np.isfinite(values)).any():
        return None
    if labels.dtype == object:
        labels = _names(labels.ravel().tolist()).reshape(labels.shape)
        spelt = "".join(labels.flat)
        if '"' in spelt or (converter.mark == "," and "." in spelt) or not all(labels.flat):
            return None
    converter.has_points = converter.has_points or bool((values % 1 > 0).any())
    whole = np.arange(numbers[0], numbers[-1] + 1)
    return Body(whole if len(whole) == len(numbers) else np.array(numbers), labels, values)


def _columns(
    lines: list[str], delimiter: str, layout: Layout, width: int, label: type
) -> tuple[Array, Floats] | None:
    """The names and the numbers, if every line has this many cells of the right kinds."""
    kinds: list[Any] = ["U1"] * width
    for column in layout.numbers:
        kinds[column] = float
    for column in layout.labels:
        kinds[column] = label
    # A field per run of like columns, since a field per column is slow on a wide table.
    runs = [(kind, len(list(run))) for kind, run in itertools.groupby(kinds)]
    dtype = np.dtype([(str(i), kind, (size,)) for i, (kind, size) in enumerate(runs)])
    try:
        with warnings.catch_warnings(action="error"):  # NumPy before 2.3 only warns of 1.5 as int.
            separator = None if delimiter == " " else delimiter
            rows = np.loadtxt(lines, dtype, None, separator, quotechar='"', ndmin=1)
    except (ValueError, OverflowError, Warning):
        return None

    def gather(kind: Any, columns: Sequence[int]) -> Array:
        fields = [rows[str(i)] for i, run in enumerate(runs) if run[0] == kind]
        held = np.hstack([np.empty((len(rows), 0), np.dtype(kind)), *fields])
        places = np.flatnonzero([each == kind for each in kinds]).searchsorted(columns)
        return held.take(places, axis=1)

    if (gather("U1", range(layout.widths.stop - 1, width)) != "").any():
        return None
    return gather(label, layout.labels).T, gather(float, layout.numbers)


def _names(cells: list[str]) -> Array:
    """Interned, since a name may stand on thousands of lines."""
    return np.array(list(map(sys.intern, map(str.strip, cells))), dtype=object)
