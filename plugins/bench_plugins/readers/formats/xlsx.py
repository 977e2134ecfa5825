"""Excel workbooks. A sheet is read as the plain table that it shows, so the same options apply."""

import csv
import io
import warnings
from dataclasses import replace
from typing import Any

from bench_core import Source
from bench_plugins.readers.formats.content import Look, library, parsing
from bench_plugins.readers.options import Options
from bench_plugins.readers.tables import Table


def recognises(look: Look) -> bool:
    if look.magic.startswith(b"\xd0\xcf\x11\xe0"):
        look.source.refuse(None, "an old or encrypted workbook; save it as plain .xlsx or as CSV")
    return look.magic.startswith(b"PK\x03\x04")  # Any other archive has been unpacked by now.


def read(source: Source, options: Options) -> Table:
    openpyxl = library(source, "openpyxl")
    with parsing(source, "as a workbook"), warnings.catch_warnings(action="ignore"):
        book = openpyxl.load_workbook(io.BytesIO(source.content()), read_only=True, data_only=True)
        sheets = {sheet.title: _rows(sheet) for sheet in book.worksheets}
    sizes = {name: sum(bool(cell) for row in rows for cell in row) for name, rows in sheets.items()}
    name = options.member or max(sizes, key=sizes.__getitem__, default="")
    if name not in sheets:
        source.refuse(None, f"`member` must name a sheet: {', '.join(sheets)}")
    source.notes.append(f"sheet '{name}'")
    if sum(map(bool, sizes.values())) > 1 and not options.member:
        source.doubt(None, f"only '{name}', the fullest sheet, is read; `member` chooses another")
    rows = sheets[name]
    rows[: options.skip] = [[] for _ in rows[: options.skip]]
    margin = min((next(i for i, c in enumerate(row) if c) for row in rows if any(row)), default=0)
    csv.writer(text := io.StringIO(), lineterminator="\n").writerows(row[margin:] for row in rows)
    return Table(source, replace(options, delimiter=","), [text.getvalue()])


def _rows(sheet: Any) -> list[list[str]]:
    sheet.reset_dimensions()  # Some programs record the wrong size.
    return [list(map(_shown, row)) for row in sheet.values]


def _shown(value: object) -> str:
    if value is None:
        return ""
    return " ".join(str(int(value) if isinstance(value, bool) else value).splitlines())
