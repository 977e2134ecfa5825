"""DIMACS: `p edge n m`, then `e u v` for an edge or `a u v` for an arc, perhaps with a weight."""

import re

from bench_core import Arcs, Source
from bench_plugins.readers.formats.content import (
    Edge,
    Look,
    counting_ids,
    numbered_arcs,
    numbered_lines,
    parsing,
)
from bench_plugins.readers.options import Options

_PROBLEM = re.compile(r"p\s+(?!cnf|wcnf)[a-z]+\s+(\d+)\s+(\d+)")
_EDGE = re.compile(r"e\s+\d+\s+\d+")


def recognises(look: Look) -> bool:
    lines = look.uncommented("c", "%", "#")
    if lines and _PROBLEM.fullmatch(lines[0]):
        return len(lines) == 1 or bool(re.match(r"([aen]\s+)?\d+\s", lines[1]))
    # Some files have bare counts in the place of the problem line.
    edges = [line for line in lines if not line.replace(" ", "").isdecimal()]
    marked = look.suffix in (".col", ".clq", ".dimacs") or 0 < len(lines) - len(edges) <= 2
    return look.for_graph and marked and bool(edges) and all(map(_EDGE.match, edges))


def read(source: Source, options: Options) -> Arcs:
    edges: list[Edge] = []
    counts, others = [], []
    problem, directed = None, False
    for number, line in numbered_lines(source, "c", "%", "#"):
        kind, *cells = line.split()
        if found := _PROBLEM.fullmatch(line):
            problem = number, int(found[1]), int(found[2])
        elif kind in ("e", "a") or (problem and kind.isdecimal()):
            with parsing(source, "DIMACS", number):
                tail, head, *rest = [kind, *cells] if kind.isdecimal() else cells
                edges.append((number, int(tail), int(head), float(rest[0]) if rest else None))
            directed |= kind == "a"
        elif kind.isdecimal():
            counts.append(number)
        elif len(kind) == 1:
            others.append(number)
        else:
            source.refuse(number, "not a line of DIMACS; set `format` if it is something else")
    source.skipped(counts, "counts")
    source.skipped(others, "no edge")
    n = max((max(edge[1:3]) for edge in edges), default=0)
    if problem:
        line_number, n, m = problem
        if len(edges) not in (m, 2 * m, m / 2):  # Files differ on counting both directions.
            source.doubt(line_number, f"{m:,} edges are announced, but {len(edges):,} follow")
    return numbered_arcs(source, counting_ids(source, n), edges, directed)
