"""Whether a row above the data gives its size."""

from bench_plugins.readers.cells import Row, whole_numbers
from bench_plugins.readers.tables import Table

_AS_AN_EDGE = "read as an edge; set `skip` if it counts the nodes and edges"


def counts_the_graph(table: Table, rows: list[Row]) -> bool:
    """Whether the first row is `n m`, `n n m` or one of n and m, and the others bear it out."""
    (top, *below), header = rows, table.options.header
    counts, like_an_edge = whole_numbers(top.cells), len(top.cells) == table.width
    if not counts or len(counts) > 3 or len(set(counts[:-1])) > 1:
        return False
    if like_an_edge and header is not None:
        return False
    below = [row for row in below if len(row.cells) == table.width]
    nodes = {cell for row in below for cell in row.cells[:2]}
    largest = max(whole_numbers(list(nodes)), default=0)
    n, m = counts[0], counts[-1]
    fits = n >= max(len(nodes), largest)
    if len(counts) > 1 and not (fits and 2 * m >= len(below)):
        return False
    edges = table.count - (len(table.head) - len(rows)) - 1
    if len(counts) == 1:
        return fits or m == edges
    both_ways = 2 * m == edges and below[0].cells[1::-1] in (row.cells[:2] for row in below)
    if m != edges and not both_ways:
        near = like_an_edge and edges > 3 and edges / 2 <= m <= 2 * edges
        if near and not table.recur(top.cells[:1], top.line, [0, 1]):
            table.source.doubt(top.line, _AS_AN_EDGE)
        return False
    if not like_an_edge or m > n or len(counts) == 3 or not largest:
        return True
    exact = n <= largest + 1 and (n == len(nodes) or edges > len(below))
    table.source.doubt(
        top.line,
        "skipped as the counts of nodes and edges; set header = false if it is an edge"
        if exact
        else _AS_AN_EDGE,
    )
    return exact


def counts_the_grid(table: Table, rows: list[Row]) -> bool:
    """Whether the first row is too short for data, and gives the size of the rest."""
    counts = whole_numbers(rows[0].cells)
    if len(rows) < 2 or not 0 < len(counts) <= min(2, width := len(rows[1].cells)):
        return False
    height = table.count - table.head.index(rows[1])
    if counts not in ([height], [height, width]):
        return False
    if len(counts) == width and height > 2:
        table.source.doubt(rows[0].line, "read as data; set `skip` if it gives the size")
    return len(counts) < width
