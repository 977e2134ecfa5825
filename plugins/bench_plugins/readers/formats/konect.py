"""KONECT: `% sym|asym|bip …`, perhaps `% m n n`, then two nodes from 1, a weight and a time."""

import re

import numpy as np
from scipy import sparse

from bench_core import Arcs, Source
from bench_plugins.readers.body import read_edges
from bench_plugins.readers.cells import whole_numbers
from bench_plugins.readers.formats.content import Grid, Look, bipartite, counting_ids
from bench_plugins.readers.layout import Layout
from bench_plugins.readers.layout.signs import ANY_WIDTH, note_columns
from bench_plugins.readers.options import Options
from bench_plugins.readers.tables import Table

_BANNER = re.compile(r"%\s*(sym|asym|bip)\s+\w+$")


def recognises(look: Look) -> bool:
    return bool(look.lines and _BANNER.match(look.lines[0]))


def read(source: Source, options: Options) -> Arcs | Grid:
    first, second, *_ = (*Look(source, options).lines, "", "")
    kind = banner[1] if (banner := _BANNER.match(first)) else "asym"
    table = Table(source, options)
    # An unweighted edge may leave its third column out, or give its multiplicity there.
    weighted = all(len(row.cells) > 2 for row in table.head)
    numbers = [place - 1 for place in options.columns[2:]] if options.columns else [2] * weighted
    note_columns(table, numbers, "weights from {}")
    note_columns(table, [i for i in range(2, table.width) if i not in numbers], "{} ignored")
    body = read_edges(table, Layout(1, [0, 1], numbers, ANY_WIDTH))
    if body.labels.dtype == object or body.labels.min() < 1:
        if kind == "bip":
            source.refuse(None, 'nodes must be whole numbers from 1; or set format = "table"')
        named = Arcs.between(body.labels, body.numbers)
        return Arcs(named.ids, named.ends, named.numbers, kind == "asym", body.lines)
    announced = whole_numbers(second[1:].split())[1:] if second.startswith("%") else []
    sizes = np.maximum(body.labels.max(axis=1), announced if len(announced) == 2 else 0)
    ids = counting_ids(source, int(sizes.max()))
    arcs = Arcs(ids, body.labels - 1, body.numbers, kind != "sym", body.lines)
    if kind != "bip":
        return arcs
    shape = int(sizes[0]), int(sizes[1])
    if options.wants == "graph":
        return bipartite(source, shape, arcs)
    values = body.numbers[:, 0] if numbers else np.ones(len(body.lines))
    return Grid(sparse.csr_array((values, tuple(arcs.ends)), shape), None, ids[: shape[0]])
