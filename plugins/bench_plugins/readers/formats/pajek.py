"""Pajek's `.net`.

networkx's parser merges vertices of one label, and needs a line for each vertex, so this is ours.
"""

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

_VERTEX = re.compile(r'(\d+)(?:\s+(?:"([^"]*)"|(\S+)))?.*')


def recognises(look: Look) -> bool:
    return any(re.match(r"(?i)\*vertices\s+\d", line) for line in look.uncommented("%", "#")[:3])


def read(source: Source, options: Options) -> Arcs:
    ids: list[str] = []
    listed: dict[bool, list[Edge]] = {True: [], False: []}
    section, row, unread = "", 0, []
    for number, line in numbered_lines(source, "%", "#"):
        cells = line.split()
        with parsing(source, "Pajek", number):
            if line.startswith("*"):
                section, row = cells[0].lower(), 0
                if section == "*vertices" and ids:  # A project file goes on with partitions.
                    section = ""
                elif section == "*vertices":
                    ids = counting_ids(source, int(cells[1]))
            elif section == "*vertices":
                if not (vertex := _VERTEX.match(line)) or not 0 < int(vertex[1]) <= len(ids):
                    raise ValueError(f"a vertex must be a number from 1 to {len(ids)}")
                ids[int(vertex[1]) - 1] = vertex[2] or vertex[3] or vertex[1]
            elif edges := _edges(section, cells, number, row := row + 1):
                listed[not section.startswith("*edges")] += edges
            elif section not in ("*matrix", "*arcslist", "*edgeslist"):
                unread.append(number)
    source.skipped(unread, "no part of the graph")
    if len(set(ids)) < len(ids):
        ids = counting_ids(source, len(ids))
        source.notes.append("labels ignored since they repeat")
    arcs, edges = listed[True], listed[False]
    if arcs:
        edges += [(line, head, tail, weight) for line, tail, head, weight in edges]
    return numbered_arcs(source, ids, arcs + edges, directed=bool(arcs))


def _edges(section: str, cells: list[str], line: int, row: int) -> list[Edge]:
    if section in ("*arcs", "*edges"):
        tail, head, *rest = cells
        weight = float(rest[0]) if rest and not rest[0].isalpha() else None  # Or it is a style.
        return [(line, int(tail), int(head), weight)]
    if section in ("*arcslist", "*edgeslist"):
        return [(line, int(cells[0]), int(head), None) for head in cells[1:]]
    if section == "*matrix":
        return [(line, row, head, w) for head, w in enumerate(map(float, cells), 1) if w]
    return []
