"""Parquet. It is read as the plain table that it holds, so the same options apply."""

import io
from dataclasses import replace
from typing import Any

from bench_core import Source
from bench_plugins.readers.formats.content import Look, library, parsing
from bench_plugins.readers.options import Options
from bench_plugins.readers.tables import Table

_CELLS_AT_ONCE = 2**20


def recognises(look: Look) -> bool:
    return look.magic.startswith(b"PAR1\x15")


def read(source: Source, options: Options) -> Table:
    import pandas as pd

    arrow, csv = (library(source, module, "parquet") for module in ("pyarrow", "pyarrow.csv"))
    with parsing(source, "Parquet"):
        frame = pd.read_parquet(io.BytesIO(source.content()))
        indexed = frame.index.names != [None] or not frame.index.equals(pd.RangeIndex(len(frame)))
        if indexed:
            names = [name or "" for name in frame.index.names]
            frame = frame.reset_index(names=names, allow_duplicates=True)
        columns = [_plain(arrow, arrow.array(cells)) for _, cells in frame.items()]
        table = arrow.table(columns, names=list(map(str, frame.columns)))
        text = []
        for place, part in enumerate(table.to_batches(_CELLS_AT_ONCE // len(columns) + 1)):
            csv.write_csv(part, sink := io.BytesIO(), csv.WriteOptions(include_header=not place))
            text.append(sink.getvalue().decode())
    labels = True if indexed and options.labels is None else options.labels
    known = replace(options, delimiter=",", decimal=".", comment="", header=True, labels=labels)
    return Table(source, known, text)


def _plain(arrow: Any, column: Any) -> Any:
    """A column whose every cell can be written on one line, and read back the same."""
    kind = column.type
    if arrow.types.is_nested(kind):
        return arrow.array([repr(cell or []) for cell in column.to_pylist()])
    if arrow.types.is_boolean(kind) or arrow.types.is_floating(kind):
        return column.cast("float64")
    if arrow.types.is_integer(kind):
        return column
    import pyarrow.compute

    return pyarrow.compute.replace_substring_regex(column.cast("string"), r"[\r\n]+", " ")
