"""Matrix Market: coordinates or arrays, of numbers or a pattern, general or symmetric."""

import io
import re

import numpy as np

from bench_core import Arcs, Source, check_array_size
from bench_plugins.readers.cells import whole_numbers
from bench_plugins.readers.formats.content import Grid, Look, bipartite, counting_ids, parsing
from bench_plugins.readers.options import Options

_BANNER = re.compile(r"\s*%+\s*MatrixMarket(.*)\n", re.IGNORECASE)
_COMMENTS = re.compile(r"(?:[ \t]*(?:%.*)?\n)*+")


def recognises(look: Look) -> bool:
    if look.lines and _BANNER.match(look.lines[0] + "\n"):
        return True
    # Some collections drop the banner. To an edge list, the sizes are then a line of counts.
    sizes = whole_numbers("".join(look.uncommented("%")[:1]).split())
    if look.suffix != ".mtx" or look.for_graph or len(sizes) != 3:
        return False
    return sizes[2] + 1 == len(re.findall(r"(?m)^[ \t]*\d", look.source.text()))


def read(source: Source, options: Options) -> Arcs | Grid:
    from scipy import io as scipy_io
    from scipy import sparse

    content = _mended(source.text() + "\n").encode()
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


def _mended(text: str) -> str:
    """With the banner and the line of sizes that SciPy insists on, and network archives forgo."""
    banner = _BANNER.match(text)
    start = banner.end() if banner else 0
    comments = _COMMENTS.match(text, start)
    end = comments.end() if comments else start
    second = (*text[end : end + 1000].split("\n"), "")[1]
    field = "real" if len(second.split()) > 2 else "pattern"
    kind = banner[1].lower() if banner else f" matrix coordinate {field} general"
    sizes = re.findall(r"%\s*(\d+\s+\d+\s+(\d+))\s*$", text[start:end])
    if (
        sizes
        and "coordinate" in kind
        and len(re.findall(r"(?m)^[ \t]*\d", text)) == int(sizes[0][1])
    ):
        return f"%%MatrixMarket{kind}\n{sizes[0][0]}\n{text[end:]}"
    # Empty comments keep the line numbers in SciPy's messages right.
    return f"%%MatrixMarket{kind}\n" + "%\n" * text.count("\n", start, end) + text[end:]
