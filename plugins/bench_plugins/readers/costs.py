"""Reads costs: a row per element, with one number or one per type."""

from collections.abc import Sequence
from pathlib import Path

from bench_core import InputError, cached
from bench_plugins.arrays import Floats
from bench_plugins.readers.formats.content import Grid
from bench_plugins.readers.matrices import parse_grid, refuse_any
from bench_plugins.readers.options import Options


def read_costs(path: Path, ids: Sequence[str] | None) -> Floats:
    """Rows that are named are matched with the elements' ids, or failing those their numbers."""
    grid = Grid(*cached(_parse, path))
    numbers = [str(element) for element in range(len(grid.values))]
    if not ids and set(grid.row_names or ()) == set(numbers):
        ids = numbers
    if not (grid.row_names and ids):
        return grid.values
    rows = {name: row for row, name in enumerate(grid.row_names)}
    if len(rows) < len(grid.row_names):
        raise InputError(f"{path}: two rows have the same name")
    for name in ids:
        if name not in rows:
            raise InputError(f"{path}: no row is named '{name}', as one of the elements is")
    return grid.values[[rows[name] for name in ids]]


def _parse(path: Path) -> Grid:
    options = Options(wants="matrix")
    grid = parse_grid(source := options.source(path), options, dense=True)
    refuse_any(source, grid.lines, grid.values < 0, "a cost is negative")
    source.report(row=len(grid.values), column=grid.values.shape[1])
    return Grid(grid.values.astype(float), row_names=grid.row_names)
