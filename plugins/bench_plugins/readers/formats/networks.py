"""What the formats that networkx parses share."""

import io
import re
from typing import Any

from bench_core import Arcs, Source
from bench_plugins.readers.formats.content import Look, library


def arcs_of(source: Source, graph: Any) -> Arcs:
    """Nodes go by their labels if those tell them apart. Newman's files call a weight `value`."""
    for key in ("label", "name"):
        names = {node: str(name) for node, name in graph.nodes(data=key) if name is not None}
        if len(set(names.values())) == len(graph):
            graph = library(source, "networkx").relabel_nodes(graph, names)
            break
    edges = [held for *_, held in graph.edges(data=True)]
    defaults = graph.graph.get("edge_default", {})
    keys = {key for held in (defaults, *edges) for key in held}
    if weight := next((key for key in ("weight", "Weight", "value") if key in keys), None):
        source.notes.append(f"weights from '{weight}'")
        for held in edges:
            held["weight"] = held.get(weight, defaults.get(weight))
    elif others := keys - {"id", "key", "label", "networkx_key"}:
        source.notes.append(f"the edges' {' and '.join(map(repr, sorted(others)))} ignored")
    return Arcs.of(graph)


def has_root(look: Look, tag: str) -> bool:
    """Whether this is XML with that element at the top."""
    return "".join(look.lines[:1]).startswith("<") and f"<{tag}" in "".join(look.lines[:50])


def as_xml(source: Source) -> io.BytesIO:
    """In UTF-8, and without a declaration, which an editor does not update when it saves."""
    return io.BytesIO(re.sub(r"^\s*<\?xml[^>]*>", "", source.text()).encode())
