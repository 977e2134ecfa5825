"""Which reader a file is probably meant for. Only `submodbench data show` goes by this."""

from bench_core import Arcs, Source
from bench_plugins.readers.cells import is_text, whole_numbers
from bench_plugins.readers.formats import read_content, recognise
from bench_plugins.readers.layout import signs
from bench_plugins.readers.options import Options, Wanted
from bench_plugins.readers.tables import Table

_BY_FORMAT: dict[str, Wanted] = {"arff": "tags", "libsvm": "tags", "numpy": "matrix"}


def likely_content(source: Source) -> Wanted:
    options = Options(member=source.member)
    name = recognise(source, options)
    if name == "matrix-market":
        banner = next(source.blocks()).partition("\n")[0]
        return "matrix" if "array" in banner else "graph"
    if name not in (None, "parquet", "xlsx"):
        return _BY_FORMAT.get(name, "graph")
    table = read_content(source, options)
    assert isinstance(table, Table)
    tops, rows = table.head[: signs.TOP_ROWS], table.head[len(table.head) // 2 :]
    columns = [signs.column(rows, place) for place in range(table.width)]
    if any(Arcs.columns(row.cells)[0] for row in tops):
        return "graph"
    if any(map(signs.is_tag_header, tops)) or signs.begins_with_id(rows[-1]):
        return "tags"
    stamps = [cell for row in tops for cell in row.cells[:2]]
    if any(signs.TIME_NAME.fullmatch(cell) or signs.DATE.match(cell) for cell in stamps):
        return "readings"
    if (
        len({len(row.cells) for row in table.head[1:]}) > 1
        and len({len(r.cells) for r in rows}) > 1
    ):
        return "tags"
    nodes = [whole_numbers(cells) or all(map(is_text, cells)) for cells in columns]
    if 2 <= len(columns) <= 4 and all(nodes[:2]):
        return "graph"
    return "tags" if any(is_text(cells[0]) for cells in columns[1:]) else "matrix"
