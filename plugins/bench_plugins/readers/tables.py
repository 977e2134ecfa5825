"""Splits a user's text file into rows of cells, however it was saved."""

import contextlib
import csv
import math
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, NamedTuple, NoReturn

import numpy as np
from pydantic import Field

from bench_core import Dataset, File, InputError, read_text
from bench_plugins.arrays import Floats

# A spreadsheet's error, such as #DIV/0!, is a bad cell and not a comment.
_COMMENT = re.compile(r"\s*(#(?!N/A|NAME\?|[A-Z/0]+!)|%|//|```)")
_TRAILING_COMMENT = re.compile(r"\s+#(\s.*)?$")
_DECLARED_DELIMITER = re.compile(r'"?sep=(.)"?$', re.IGNORECASE)
_QUOTED = re.compile(r'"[^"]*"')
_SPACED_DECIMAL_COMMAS = re.compile(r"[^\s,]+(,\d\S*)?(\s+[^\s,]+(,\d[^\s,]*)?)+")
_MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")
_INVISIBLE = str.maketrans({"\ufeff": None, "\u200b": None, "\xa0": " ", "\u2212": "-"})
MISSING = frozenset({"", "na", "n/a", "#n/a", "nan", "null", "none", "?", "-"})


class Row(NamedTuple):
    line: int
    cells: list[str]


class TextFile(Dataset):
    """The options that settle what a file leaves open."""

    encoding: str | None = None
    """Such as "cp1250". Default: what the file marks, else UTF-8, else Windows-1252."""
    delimiter: Literal[",", ";", "\t", "|", " "] | None = None
    """Default: detected. A space stands for any run of white space."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark. Default: detected."""
    header: bool | None = None
    """Whether the first row names the columns. Default: detected."""
    skip: int = Field(default=0, ge=0)
    """Lines to ignore at the top."""

    def table(self, path: Path) -> "Table":
        return Table.read(path, self.encoding, self.delimiter, self.decimal, self.skip)


class OneTextFile(TextFile):
    path: File


@dataclass
class Table:
    """A file's rows, without comments, blank rows, or empty cells after the last filled one."""

    path: Path
    rows: list[Row]
    delimiter: str
    decimal: str | None

    @classmethod
    def read(
        cls,
        path: Path,
        encoding: str | None = None,
        delimiter: str | None = None,
        decimal: str | None = None,
        skip: int = 0,
    ) -> "Table":
        text = read_text(path, encoding)
        if not text.isascii():
            text = unicodedata.normalize("NFC", text.translate(_INVISIBLE))
        lines = [
            (number, _TRAILING_COMMENT.sub("", line) if "#" in line else line)
            for number, line in enumerate(text.split("\n"), 1)
            if number > skip and line.strip() and not _COMMENT.match(line)
        ]
        if text.startswith("%%MatrixMarket") and not skip:
            lines = lines[1:]  # The line of sizes.
        if lines and (declared := _DECLARED_DELIMITER.match(lines[0][1])):
            delimiter, lines = delimiter or declared[1], lines[1:]
        delimiter = delimiter or _delimiter([line for _, line in lines[:500]], decimal)
        table = cls(path, [], delimiter, decimal)
        rows = (Row(number, table._split(number, line)) for number, line in lines)
        table.rows = [row for row in rows if row.cells and not _COMMENT.match(row.cells[0])]
        if not table.rows:
            raise InputError(f"{path}: the file has no data")
        return table

    def _split(self, number: int, line: str) -> list[str]:
        if '"' in line:
            line = " ".join(line.split()) if self.delimiter == " " else line
            if line.count('"') % 2:
                self.refuse(number, "a quotation mark is not closed on this line")
            cells = next(csv.reader([line], delimiter=self.delimiter, skipinitialspace=True))
        elif self.delimiter == " ":
            return line.split()
        else:
            cells = line.split(self.delimiter)
        cells = [cell.strip() for cell in cells]
        while cells and not cells[-1]:
            cells.pop()
        return cells

    def refuse(self, line: int, problem: str) -> NoReturn:
        raise InputError(f"{self.path}, line {line}: {problem}")

    @property
    def width(self) -> int:
        """The commonest number of cells in a row; the larger in a tie."""
        counts = Counter(len(row.cells) for row in self.rows)
        return max(counts, key=lambda width: (counts[width], width))

    def numbers(self, rows: Sequence[Row], first: int, last: int, gaps: bool = False) -> Floats:
        """Columns first to last − 1 as finite numbers. With `gaps`, a missing one is NaN."""
        cells = [row.cells[first:last] + [""] * (last - max(first, len(row.cells))) for row in rows]
        if self.decimal != ",":
            try:
                values = np.array(cells, dtype=float).reshape(len(rows), last - first)
                if np.isfinite(values).all():
                    return values
            except ValueError:
                pass
        mark = self._decimal_mark(rows, cells)
        values = np.empty((len(rows), last - first))
        for i, row in enumerate(rows):
            for j, cell in enumerate(cells[i]):
                values[i, j] = value = _number(cell, mark)
                if not math.isfinite(value) and not (gaps and cell.lower() in MISSING):
                    what = f"is '{cell}', which is not a finite number" if cell else "is empty"
                    nan = " (NaN is not allowed)" if cell.lower() == "nan" else ""
                    self.refuse(row.line, f"column {first + j + 1} {what}{nan}")
        return values

    def _decimal_mark(self, rows: Sequence[Row], cells: list[list[str]]) -> str:
        if self.decimal:
            return self.decimal
        commas = [(r.line, c) for r, row in zip(rows, cells, strict=True) for c in row if "," in c]
        if not commas:
            return "."
        points = any("." in cell for row in cells for cell in row)
        if points or all(_MAYBE_THOUSANDS.fullmatch(cell) for _, cell in commas):
            line, cell = commas[0]
            self.refuse(
                line,
                f"the comma in '{cell}' may mark decimals or thousands; "
                'set decimal = "," or decimal = "."',
            )
        return ","


def _number(cell: str, mark: str) -> float:
    """NaN unless the cell is a number with this decimal mark, and perhaps grouped thousands."""
    other = "." if mark == "," else ","
    if grouped := re.match(rf"[+-]?[1-9]\d{{0,2}}([{other} \u202f']\d{{3}})+(?!\d)", cell):
        cell = re.sub(r"[^\d+-]", "", grouped[0]) + cell[grouped.end() :]
    try:
        return math.nan if other in cell else float(cell.replace(",", "."))
    except ValueError:
        return math.nan


def is_number(cell: str) -> bool:
    return not (math.isnan(_number(cell, ".")) and math.isnan(_number(cell, ",")))


def _delimiter(lines: list[str], decimal: str | None) -> str:
    """The separator that most lines agree on, so that a title does not decide it."""
    votes: Counter[str] = Counter()
    for line in (_QUOTED.sub("x", line).strip(" ") for line in lines):
        marked = next((mark for mark in ";\t" if mark in line.rstrip("\t")), None)
        if marked:
            votes[marked] += 1
        elif "," in line and decimal != "," and not _has_decimal_commas(line):
            votes[","] += 1
        elif "|" in line:
            votes["|"] += 1
        elif len(line.split()) > 1:
            votes[" "] += 1
    if votes[" "] and votes["\t"] and not any(map(_needs_tabs, lines)):
        votes[" "] += votes.pop("\t")
    return max(votes, key=lambda mark: (votes[mark], mark != " "), default=" ")


def _has_decimal_commas(line: str) -> bool:
    """Whether this reads as '0,5 0,25': white space between the cells, commas within numbers."""
    with_commas = [token for token in line.split() if "," in token]
    return bool(_SPACED_DECIMAL_COMMAS.fullmatch(line)) and all(map(is_number, with_commas))


def _needs_tabs(line: str) -> bool:
    return "\t" in line and (" " in line.strip() or "\t\t" in line)


def read_column(source: Path | Sequence[float]) -> Floats:
    """A list of numbers, given as such or as a file with one on each line."""
    if not isinstance(source, Path):
        return np.array(source, dtype=float)
    table = Table.read(source, delimiter=" ")
    rows = table.rows
    while rows and not any(is_number(cell) or cell.lower() in MISSING for cell in rows[0].cells):
        rows = rows[1:]
    for row in rows:
        if len(row.cells) > 1:
            table.refuse(row.line, "expected one number on each line")
    return table.numbers(rows, 0, 1)[:, 0]


def in_natural_order(ids: set[str]) -> list[str]:
    """Ids sorted with their numbers by value, so that 'n9' comes before 'n10'."""
    for number in (int, float):
        with contextlib.suppress(ValueError):
            return [name for _, name in sorted((number(name), name) for name in sorted(ids))]

    def pieces(name: str) -> list[int | str]:
        return [int(p) if i % 2 else p for i, p in enumerate(re.split(r"(\d{1,30})", name))]

    return sorted(sorted(ids), key=pieces)
