"""Readers of who has which tag: plain lists, ARFF, and OR-Library set cover."""

import csv
import logging
import re
from collections.abc import Hashable, Iterable, Sequence
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
from scipy import sparse

from bench_core import Dataset, File, InputError, Tags, read_text
from bench_plugins.readers.tables import OneTextFile, Row, Table, is_number

log = logging.getLogger("submodbench")
_ID_NAME = re.compile(r"(?i:id|name|element|item|.*[ _]id)|.*[a-z]I[dD]")
_TAG_NAME = re.compile(r"(tag|label|keyword|topic|genre)(s|[ _]?\d+)?", re.IGNORECASE)


def tags_from(rows: Iterable[Iterable[Hashable]], ids: Sequence[str] | None = None) -> Tags:
    """Tags are numbered as they appear, so a huge id costs nothing."""
    numbers: dict[Hashable, int] = {}
    lists = [sorted({numbers.setdefault(tag, len(numbers)) for tag in row}) for row in rows]
    starts = np.cumsum([0, *map(len, lists)])
    columns = np.array([tag for row in lists for tag in row], dtype=np.int64)
    entries = (np.ones(len(columns), dtype=bool), columns, starts)
    return Tags(sparse.csr_array(entries, shape=(len(lists), len(numbers))), ids=ids)


class TagList(OneTextFile):
    """Your own tags: a line per element, which may begin with its id and a colon.

    Lines with the same id are one element.
    """

    name = "tag-list"
    examples = ()

    labels: bool | None = None
    """Whether each line's first cell is the element's id. Default: if a colon or header says so."""

    def load(self, k: int) -> Tags:
        table = self.table(self.path)
        heading, rows = self._heading_and_body(table)
        labels = self.labels
        if labels is None and all(map(_has_id, rows)):
            split = [re.split(r":(?:\s+|$)", row.cells[0], maxsplit=1) for row in rows]
            rows = [Row(r.line, [*s, *r.cells[1:]]) for r, s in zip(rows, split, strict=True)]
            labels = True
        if labels is None and heading is not None:
            labels = bool(_ID_NAME.fullmatch(heading.cells[0]))
            if not labels and any(map(_ID_NAME.fullmatch, heading.cells)):
                table.refuse(
                    heading.line, "the ids must be the first column; or set labels = false"
                )
        if not labels:
            return tags_from(filter(None, row.cells) for row in rows)
        # Under a header such as `id,tags`, the second cell is a list of its own.
        listed = heading is not None and len(heading.cells) == 2
        by_id: dict[str, list[str]] = {}
        for name, *cells in (row.cells for row in rows):
            tags = re.split(r"\s*[,;|]\s*", ",".join(cells)) if listed else cells
            by_id.setdefault(name, []).extend(filter(None, tags))
        return tags_from(by_id.values(), list(by_id))

    def _heading_and_body(self, table: Table) -> tuple[Row | None, list[Row]]:
        rows = table.rows
        start = int(self.header or 0)
        if self.header is None:
            start = next((i + 1 for i, row in enumerate(rows[:5]) if _is_header(row)), 0)
            # Above numbers or `id:` lines, any other line is a title.
            for belongs in (_is_numeric, _has_id):
                odd = [i for i, row in enumerate(rows) if not belongs(row)]
                if odd == list(range(len(odd))) and len(odd) <= min(3, len(rows) // 2):
                    start = max(start, len(odd))
            if start and not _is_header(rows[start - 1]):
                place = f"{table.path}, line {rows[start - 1].line}"
                log.warning(f"{place}: skipped as a title; set header = false if it is an element")
            if not start and table.delimiter != " " and _is_lone_phrase(rows):
                table.refuse(rows[0].line, "this may be a title or a tag; set `header`, or `skip`")
        if start >= len(rows):
            raise InputError(f"{table.path}: the file has no elements")
        return rows[start - 1] if start else None, rows[start:]


def _is_header(row: Row) -> bool:
    names = [cell.lower() for cell in row.cells]
    with_ids = any(map(_ID_NAME.fullmatch, row.cells)) and any(map(_TAG_NAME.fullmatch, names))
    return with_ids or names in (["tags"], ["labels"])


def _is_numeric(row: Row) -> bool:
    return all(is_number(cell) for cell in row.cells if cell)


def _has_id(row: Row) -> bool:
    return bool(re.match(r".+?:(\s|$)", row.cells[0]))


def _is_lone_phrase(rows: list[Row]) -> bool:
    """Whether the first row has spaces within a cell, as no other row does."""
    spaced = [any(" " in cell for cell in row.cells) for row in rows]
    return len(rows) > 1 and spaced[0] and not any(spaced[1:])


class Arff(Dataset):
    """A sparse or dense ARFF file. An instance has the tags whose attributes are not 0."""

    name = "arff"
    examples = ()

    path: File
    labels: int | File | None = None
    """Which attributes are tags: a Mulan XML file, or how many at the end. Default: all."""
    encoding: str | None = None

    def load(self, k: int) -> Tags:
        return read_arff(self.path, self.labels, self.encoding)


_ATTRIBUTE = re.compile(r"""@attribute\s+(?:'((?:\\.|[^'\\])*)'|"([^"]*)"|([^\s{]+))""", re.I)
_ABSENT = frozenset({"?", "false", "f", "no", "n"})
_PRESENT = frozenset({"true", "t", "yes", "y"})


def read_arff(path: Path, labels: int | Path | None, encoding: str | None = None) -> Tags:
    # SciPy's ARFF reader does not take the sparse form.
    names: list[str] = []
    rows: list[list[int]] = []
    wanted: set[int] | None = None
    for number, raw in enumerate(read_text(path, encoding).split("\n"), 1):
        line = raw.strip()
        if not line or line.startswith("%"):
            continue
        if wanted is not None:
            try:
                cells = _arff_cells(line, len(names))
                rows.append([i for i, cell in cells if i in wanted and _is_present(cell)])
            except ValueError as error:
                raise InputError(f"{path}, line {number}: {error}") from None
        elif attribute := _ATTRIBUTE.match(line):
            names.append((attribute[1] or attribute[2] or attribute[3] or "").replace("\\'", "'"))
        elif line.lower().startswith("@data"):
            wanted = _label_columns(names, labels)
    if not rows:
        raise InputError(f"{path}: no instances follow a @data line")
    return tags_from(rows)


def _arff_cells(line: str, width: int) -> list[tuple[int, str]]:
    is_sparse = line.startswith("{")
    if is_sparse and not line.endswith("}"):
        raise ValueError("a sparse instance must end with '}'")
    text = line[1:-1] if is_sparse else line
    cells = next(csv.reader([text], quotechar="'", escapechar="\\", skipinitialspace=True), [])
    if not is_sparse:
        if len(cells) != width:
            raise ValueError(f"{len(cells)} values for {width} attributes")
        return list(enumerate(cells))
    pairs = [cell.split(maxsplit=1) for cell in cells if cell.strip()]
    if not all(len(pair) == 2 and pair[0].isdecimal() and int(pair[0]) < width for pair in pairs):
        raise ValueError(f"expected pairs of an attribute index below {width} and a value")
    return [(int(index), value) for index, value in pairs]


def _is_present(cell: str) -> bool:
    word = cell.strip().strip("'\"").lower()
    if word in _ABSENT or word in _PRESENT:
        return word in _PRESENT
    if not is_number(word):
        raise ValueError(f"'{cell}' is neither a number nor true or false; `labels` picks the tags")
    return float(word) != 0


def _label_columns(names: list[str], labels: int | Path | None) -> set[int]:
    if isinstance(labels, Path):
        try:
            nodes = ElementTree.fromstring(read_text(labels).strip()).iter()
        except ElementTree.ParseError as error:
            raise InputError(f"{labels}: {error}") from None
        listed = {node.attrib["name"] for node in nodes if "name" in node.attrib}
        if unknown := listed - set(names):
            raise InputError(f"{labels}: the label '{min(unknown)}' is not an attribute")
        return {i for i, name in enumerate(names) if name in listed}
    count = len(names) if labels is None else labels
    if not 0 < count <= len(names):
        raise InputError(f"labels = {count}, but the file has {len(names)} attributes")
    return set(range(len(names) - count, len(names)))


class Orlib(OneTextFile):
    """A set-cover instance from the OR-Library, or a Steiner triple instance.

    The columns are the elements and the rows their tags. Column costs are ignored: a cover is
    judged by its size.
    """

    name = "orlib"
    citation = "Beasley's OR-Library"
    examples = ()

    def load(self, k: int) -> Tags:
        table = self.table(self.path)
        for row in table.rows:
            if not all(cell.isdecimal() for cell in row.cells):
                table.refuse(row.line, "expected whole numbers; `skip` drops a title")
        head, *rows = table.rows
        if len(head.cells) != 2:
            table.refuse(head.line, "expected the numbers of rows and columns")
        first, second = map(int, head.cells)
        if len(rows) == second and all(len(row.cells) == 3 for row in rows) and first <= 3 * second:
            n, tags = first, [(row.line, list(map(int, row.cells))) for row in rows]
        else:
            n, tags = second, _counted_lists(table, rows, first, second)
        members: list[list[int]] = [[] for _ in range(n)]
        for tag, (line, columns) in enumerate(tags):
            for column in columns:
                if not 1 <= column <= n:
                    table.refuse(line, f"column {column} is not between 1 and {n}")
                members[column - 1].append(tag)
        return tags_from(members, [str(column + 1) for column in range(n)])


def _counted_lists(
    table: Table, rows: list[Row], count: int, costs: int
) -> list[tuple[int, list[int]]]:
    """After the costs, `count` lists that each begin with their length."""
    tokens = [(row.line, int(cell)) for row in rows for cell in row.cells]
    lists, place = [], costs
    while place < len(tokens):
        line, length = tokens[place]
        lists.append((line, [column for _, column in tokens[place + 1 : place + 1 + length]]))
        place += 1 + length
    if place != len(tokens) or len(lists) != count or not costs:
        table.refuse(table.rows[-1].line, f"the file does not hold {count} rows of {costs} columns")
    return lists
