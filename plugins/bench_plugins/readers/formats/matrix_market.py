"""Matrix Market: coordinates or arrays, of numbers or a pattern, general or symmetric."""

import io
import re

import numpy as np

from bench_core import Arcs, Source, check_array_size
from bench_plugins.readers.cells import cleaned, whole_numbers
from bench_plugins.readers.formats.content import Grid, Look, bipartite, counting_ids, parsing
from bench_plugins.readers.options import Options
from bench_plugins.readers.tables import Table

_BANNER = re.compile(r"%+ *MatrixMarket(\s+matrix\s.*)", re.IGNORECASE)
_NODE_ZERO = re.compile(r"\n(?:0[ \t]+[1-9]|\d+[ \t]+0\s)")
_COMMENTS = re.compile(r"\A(?:[ \t]*(?:%.*)?\n)*+")


def recognises(look: Look) -> bool:
    if any(map(_BANNER.search, look.lines[:5])):
        return True
    # Some collections drop the banner. To an edge list, the sizes are then a line of counts.
    sizes = whole_numbers("".join(look.uncommented("%")[:1]).split())
    if look.suffix != ".mtx" or look.for_graph or len(sizes) != 3:
        return False
    return sizes[2] + 1 == _lines_of_numbers(look.source.text())


def read(source: Source, options: Options) -> Arcs | Grid | Table:
    from scipy import io as scipy_io
    from scipy import sparse

    text = cleaned(source.text()) + "\n"
    if options.wants == "graph" and not options.format and _counts_from_zero(text):
        source.doubt(
            None, 'nodes count from 0, so it is read as an edge list; set format = "table"'
        )
        return Table(source, options)
    content = _mended(source, text).encode()
    with parsing(source, "Matrix Market"):
        rows, columns, entries, form, field, symmetry = scipy_io.mminfo(io.BytesIO(content))
        check_array_size(f"{source.path}: the matrix", max(rows, columns), 64)
        if (entries if form == "coordinate" else rows * columns // 2) > len(content):
            raise ValueError(f"{entries:,} entries are announced, but fewer follow")
        if field == "complex":
            raise ValueError("complex numbers are no weights")
        matrix = scipy_io.mmread(io.BytesIO(content), spmatrix=False)
    if options.wants != "graph":
        return Grid(matrix)
    matrix, directed = sparse.coo_array(matrix), symmetry != "symmetric"
    listed = (matrix.data != 0) & (directed | (matrix.row >= matrix.col))
    ends = np.array([matrix.row[listed], matrix.col[listed]], dtype=np.int64)
    numbers = matrix.data[listed, None][:, : int(field != "pattern")].astype(float)
    arcs = Arcs(counting_ids(source, rows), ends, numbers, directed)
    return arcs if rows == columns else bipartite(source, (rows, columns), arcs)


def _counts_from_zero(text: str) -> bool:
    return "coordinate" in text[:500].lower() and bool(_NODE_ZERO.search(text))


def _mended(source: Source, text: str) -> str:
    """With a line of sizes and a banner that fits the entries, which network archives forgo."""
    banner = _BANNER.search(text)
    start = banner.end() if banner else 0
    end = start + len(_COMMENTS.findall(text[start : start + 2**20])[0])
    above = text.count("\n", 0, end)
    source.skipped(range(source.skip + 1, above + 1), "the banner", "the banner and comments")
    data = _checked(source, text[end:], above)
    words = banner[1].lower().split() if banner else ["matrix", "coordinate", "real", "general"]
    if words[1:3] in (["coordinate", "pattern"], ["coordinate", "integer"], ["coordinate", "real"]):
        last = data.rstrip().rpartition("\n")[2]
        words[2] = "real" if len(last.split()) > 2 else "pattern"
    top = " ".join(["%%MatrixMarket", *words]).replace("integer", "real")
    sizes = re.search(r"%\s*(\d+\s+\d+\s+(\d+))\s*$", text[start:end])
    if sizes and "coordinate" in words and _lines_of_numbers(data) == int(sizes[2]):
        return f"{top}\n{sizes[1]}\n{data}"
    # Empty comments keep the line numbers in SciPy's messages right.
    return f"{top}\n" + "%\n" * (above - 1) + data


def _checked(source: Source, data: str, above: int) -> str:
    """SciPy reads a number as far as it can, so 0,5 would silently be 0."""
    if "%" in data or "#" in data:
        data = re.sub(r"[%#].*", "", data)
        source.notes.append("comments among the entries ignored")
    if "." not in data and not re.search(r",\d{3}\b", data):
        data = data.replace(",", ".")
    if odd := re.search(r"[^0-9\s.eE+-]", data):
        source.refuse(above + 1 + data.count("\n", 0, odd.start()), f"'{odd[0]}' in a number")
    return data


def _lines_of_numbers(text: str) -> int:
    return len(re.findall(r"(?m)^[ \t]*\d", text))
