"""Whether a line that begins like `#sea` is a comment or data."""

from collections.abc import Callable

from bench_plugins.readers.cells import Row, is_number
from bench_plugins.readers.layout.signs import ANY_WIDTH, TOP_ROWS
from bench_plugins.readers.tables import HASHTAG, Table, commonest_width


def settle_hashtags(table: Table, is_header: Callable[[Row], bool], ragged: bool = False) -> None:
    """It is data if it has the shape of a row, and is under a header or among other such names.

    Call this before anything asks for the table's rows.
    """
    rows = table.first_rows()
    hashed = [Row(line, table.hashtag_cells(line)) for line in list(table.hashtags)]
    header = table.options.header
    tops = rows[:1] if header else filter(is_header, rows[:TOP_ROWS] if header is None else ())
    heading = next(iter(tops), None)
    top = heading.line if heading else 0
    below = [row for row in rows if row.line > top]
    worded = not all(is_number(row.cells[0]) for row in below[-2:]) or not below
    in_use = (worded or not ragged) and any(
        HASHTAG.match(cell) and (worded or place == 1 == len(row.cells) - 1)
        for row in (*below, *(hashed if worded else ()))
        for place, cell in enumerate(row.cells[1:], 1)
    )
    width = commonest_width(below or rows or hashed or [Row(0, [])])
    widths = ANY_WIDTH if ragged else range(width, width + 1)
    kept = in_use or (worded and heading is not None)
    if kept:
        table.hashtag_rule = (top, widths)
    first = below[0].line if below else 0
    doubtful = (row for row in hashed if row.line > top and len(row.cells) in widths)
    row = next((row for row in doubtful if worded or row.line > first), None)
    if row and not kept:
        table.source.doubt(
            row.line,
            f"'{row.cells[0]}' is skipped as a comment; set comment = \"\" if it is a name",
        )
    elif row and not (in_use and heading):
        table.source.doubt(
            row.line, f"'{row.cells[0]}' is read as a name; set comment = \"#\" if it is a comment"
        )
