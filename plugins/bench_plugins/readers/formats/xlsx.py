"""Excel workbooks. A sheet is read as the plain table that it shows, so the same options apply."""

import csv
import io
import warnings
from dataclasses import replace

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
        sheets = {sheet.title: sheet for sheet in book.worksheets}
        for sheet in sheets.values():
            sheet.reset_dimensions()  # Some programs record the wrong size.
        filled = [name for name, sheet in sheets.items() if any(map(any, sheet.values))]
        name = options.member or next(iter(filled or sheets))
        if name not in sheets:
            source.refuse(None, f"`member` must name a sheet: {', '.join(sheets)}")
        rows = [list(map(_shown, row)) for row in sheets[name].values]
    source.notes.append(f"sheet '{name}'")
    if len(filled) > 1 and not options.member:
        source.doubt(None, f"only the sheet '{name}' is read; `member` chooses another")
    rows[: options.skip] = [[]] * options.skip
    margin = min((next(i for i, c in enumerate(row) if c) for row in rows if any(row)), default=0)
    csv.writer(text := io.StringIO(), lineterminator="\n").writerows(row[margin:] for row in rows)
    return Table(source, replace(options, delimiter=","), [text.getvalue()])


def _shown(value: object) -> str:
    if value is None:
        return ""
    return " ".join(str(int(value) if isinstance(value, bool) else value).splitlines())
