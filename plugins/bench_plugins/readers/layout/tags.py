"""The layout of a list of tags, or of a table with a column per tag."""

import ast
import contextlib
import re
from collections.abc import Iterator

from bench_plugins.readers.cells import MISSING, Row, is_number, is_text, roughly, whole_numbers
from bench_plugins.readers.layout import signs
from bench_plugins.readers.layout.hashtags import settle_hashtags
from bench_plugins.readers.tables import Table

Tagged = list[tuple[str | None, list[str]]]
"""For each row, its id if it has one, and its tags."""

_TAG_NAME = re.compile(r"(tag|label|keyword|topic|genre)(s|[ _]?\d+)?", re.IGNORECASE)


def tagged_rows(table: Table) -> Tagged:
    settle_hashtags(table, is_tag_header, ragged=True)
    if table.options.format == "matrix" or (not table.options.format and _is_flags(table)):
        return _from_flags(table)
    heading, rows = _heading_and_body(table)
    if columns := table.options.columns:
        places = [place - 1 for place in columns]
        heading = heading and Row(heading.line, heading.pick(places))
        rows = [Row(row.line, row.pick(places)) for row in rows]
    labelled = table.options.labels
    if labelled is None and all(map(_has_id, rows)):
        split = [re.split(r":(?:\s+|$)", row.cells[0], maxsplit=1) for row in rows]
        rows = [Row(r.line, [*s, *r.cells[1:]]) for r, s in zip(rows, split, strict=True)]
        labelled = True
    elif heading and not columns:
        heading, rows = _without_other_columns(table, heading, rows)
    if labelled is None and heading:
        labelled = bool(signs.ID_NAME.fullmatch(heading.cells[0])) or not heading.cells[0]
        if not labelled and any(map(signs.ID_NAME.fullmatch, heading.cells)):
            table.refuse(
                heading.line,
                "the ids must be the first column; or set labels = false, or `columns`",
            )
    if labelled:
        table.source.notes.append("ids from the first column")
        if blank := next((row.line for row in rows if not row.cells[0]), None):
            table.source.doubt(blank, "the rows without an id are one element; or set `labels`")
    first = int(bool(labelled))
    # Under a header such as `id,tags`, the second cell is a list of its own.
    listed = bool(labelled and heading and len(heading.cells) == 2)
    separator = _separator(table, rows, first, listed)
    return [
        (row.cells[0] if labelled else None, list(_tags(row.cells[first:], separator)))
        for row in rows
    ]


def is_tag_header(row: Row) -> bool:
    names = [cell.lower() for cell in row.cells]
    with_ids = not names[0] or any(map(signs.ID_NAME.fullmatch, row.cells))
    return (with_ids and any(map(_TAG_NAME.fullmatch, names))) or names in (["tags"], ["labels"])


def _heading_and_body(table: Table) -> tuple[Row | None, list[Row]]:
    rows, header = table.rows, table.options.header
    start = int(header or 0)
    if header is None:
        tops = enumerate(rows[: signs.TOP_ROWS], 1)
        start = next((place for place, row in tops if is_tag_header(row)), 0)
        # Above numbers or `id:` lines, any other line is a title.
        for belongs in (_is_numeric, _has_id):
            odd = [i for i, row in enumerate(rows) if not belongs(row)]
            if odd == list(range(len(odd))) and len(odd) <= min(3, len(rows) // 2):
                start = max(start, len(odd))
        if start and not is_tag_header(rows[start - 1]):
            table.source.doubt(
                rows[start - 1].line, "skipped as a title; set header = false if it is an element"
            )
        if not start and table.delimiter != " " and _is_lone_phrase(rows):
            table.refuse(rows[0].line, "this may be a title or a tag; set `header`, or `skip`")
        counts = whole_numbers(rows[0].cells)
        if not start and len(rows) > 2 and len(counts) <= 2 and counts[:1] == [len(rows) - 1]:
            table.source.doubt(rows[0].line, "read as an element; set `skip` if it counts them")
    if start >= len(rows):
        table.refuse(None, "the file has no elements")
    heading = rows[start - 1] if start else None
    signs.skip_top(table, rows[: max(start - 1, 0)], heading)
    return heading, rows[start:]


def _without_other_columns(table: Table, heading: Row, rows: list[Row]) -> tuple[Row, list[Row]]:
    """Where a header names the columns of tags, a title or a year is no tag."""
    names = heading.cells
    tags = [i for i, name in enumerate(names) if i and _TAG_NAME.fullmatch(name)]
    others = [i for i in range(1, len(names)) if i not in tags]
    indexed = (
        not names[0] and len(others) > 0 and others[0] == 1 and signs.ID_NAME.fullmatch(names[1])
    )
    if not (tags and others and (not names[0] or signs.ID_NAME.fullmatch(names[0]))):
        return heading, rows
    places = [1 if indexed else 0, *tags]
    ignored = [i for i in range(len(names)) if i not in places]
    signs.note_columns(table, ignored, "{} ignored")
    table.source.doubt(
        heading.line,
        f"the tags are read from '{names[tags[0]]}', and not from '{names[ignored[-1]]}'; "
        "`columns` settles it",
    )
    kept = [Row(row.line, row.pick(places) + row.cells[len(names) :]) for row in (heading, *rows)]
    return kept[0], kept[1:]


def _separator(table: Table, rows: list[Row], first: int, listed: bool) -> str | None:
    """The pattern between the tags within a cell, if a cell may hold several."""
    if (given := table.options.separator) is not None:
        return re.escape(given) or None
    cells = [(row.line, cell) for row in rows for cell in row.cells[first:]]
    if not listed:
        if line := next((line for line, cell in cells if "|" in cell), None):
            table.source.doubt(line, "'|' is read as part of a tag; `separator` settles it")
        return None
    phrases = [(line, cell) for line, cell in cells if " " in cell]
    one_each = len(cells) <= len(rows) == len({row.cells[0] for row in rows})
    if not phrases or not one_each or any(re.search(r"[,;|\[]", cell) for _, cell in cells):
        return "[,;|]"
    words = {word for _, cell in phrases for word in cell.split()}
    several = any(cell in words for _, cell in cells)
    line, cell = phrases[0]
    table.source.doubt(
        line,
        f"'{cell}' is read as several tags; set separator = \"\" if it is one"
        if several
        else f"'{cell}' is read as one tag; set separator = \" \" if it is several",
    )
    return " " if several else None


def _tags(cells: list[str], separator: str | None) -> Iterator[str]:
    for cell in cells:
        parts = _python_list(cell)
        if parts is None:
            parts = re.split(separator, cell) if separator else [cell]
        yield from filter(None, map(str.strip, parts))


def _python_list(cell: str) -> list[str] | None:
    """pandas writes a list or a set into a cell as Python prints it."""
    if cell == "set()":
        return []
    if cell[:1] + cell[-1:] in ("[]", "{}"):
        if re.fullmatch(r"\[\s*(('[^']*'|\d+)\s*)*\]", cell):  # NumPy prints no commas.
            return [tag.strip("'") for tag in re.findall(r"'[^']*'|\d+", cell)]
        with contextlib.suppress(ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
            return list(map(str, ast.literal_eval(cell)))
    return None


def _is_flags(table: Table) -> bool:
    """Whether the table has a column per tag, with 1 for a tag that is held."""
    top, *below = table.rows
    if table.options.columns or not any(row.cells[1:] for row in below) or _has_id(below[0]):
        return False
    if not all(_is_flag(cell) for row in below for cell in row.cells[1:]):
        return False
    widths = {len(row.cells) for row in below}
    if _names_the_tags(table):
        # A header may lack its corner, and only a delimiter can show empty cells.
        fits = max(widths) - len(top.cells) in (0, 1) and (
            len(widths) == 1 or table.delimiter != " "
        )
        return fits and (len(top.cells) > 2 or not is_tag_header(top))
    inner = [row.cells[_has_row_names(table, table.rows) :] for row in table.rows]
    flags = widths == {len(top.cells)} and all(map(_is_flag, inner[0]))
    # A list of the tags 0 and 1 would name neither twice.
    return flags and any(len(set(cells)) < len(cells) for cells in inner)


def _names_the_tags(table: Table) -> bool:
    if table.options.header is not None:
        return table.options.header
    corner, *names = table.rows[0].cells
    if not corner and len(set(names)) == len(names) > 1 and all(names):
        return True
    numbered = len(names) > 1 and signs.numbers_the_columns([corner, *names])
    return numbered or any(is_text(name) and not _is_flag(name) for name in names)


def _has_row_names(table: Table, rows: list[Row]) -> bool:
    if table.options.labels is not None:
        return table.options.labels
    firsts = [cell for cell in signs.column(rows, 0) if not _is_flag(cell)]
    return any(map(is_text, firsts)) if table.options.format == "matrix" else bool(firsts)


def _from_flags(table: Table) -> Tagged:
    heading = table.rows[0] if _names_the_tags(table) else None
    rows = table.rows[bool(heading) :]
    labelled = _has_row_names(table, rows)
    if heading and table.options.labels is None:
        corner = heading.cells[0]
        labelled |= any(name.fullmatch(corner) for name in (signs.ROW_NUMBERS, signs.ID_NAME))
    signs.skip_top(table, [], heading)
    table.source.notes.append("a column per tag")
    signs.note_columns(table, [0] if labelled else [], "ids from {}")

    def is_held(line: int, cell: str) -> bool:
        if (word := cell.lower()) in ("true", "false") or word in MISSING:
            return word == "true"
        if not is_number(cell):
            table.refuse(line, f"'{cell}' is neither a number nor true or false")
        return roughly(cell) != 0

    return [
        (
            cells[0] if labelled else None,
            [str(i) for i, cell in enumerate(cells[labelled:]) if is_held(line, cell)],
        )
        for line, cells in rows
    ]


def _is_flag(cell: str) -> bool:
    return cell.lower() in ("", "0", "1", "true", "false") or roughly(cell) in (0, 1)


def _is_numeric(row: Row) -> bool:
    return all(is_number(cell) for cell in row.cells if cell)


def _has_id(row: Row) -> bool:
    return bool(re.match(r".+?:(\s|$)", row.cells[0]))


def _is_lone_phrase(rows: list[Row]) -> bool:
    """Whether the first row has spaces within a cell, as no other row does."""
    spaced = [any(" " in cell for cell in row.cells) for row in rows]
    return len(rows) > 1 and spaced[0] and not any(spaced[1:])
