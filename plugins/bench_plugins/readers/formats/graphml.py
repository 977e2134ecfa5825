"""GraphML."""

import warnings

from bench_core import Arcs, Source
from bench_plugins.readers.formats.content import Look, library, parsing
from bench_plugins.readers.formats.networks import arcs_of, as_xml, has_root
from bench_plugins.readers.options import Options


def recognises(look: Look) -> bool:
    return has_root(look, "graphml")


def read(source: Source, options: Options) -> Arcs:
    networkx = library(source, "networkx")
    with parsing(source, "GraphML"), warnings.catch_warnings(action="ignore"):
        graph = networkx.read_graphml(as_xml(source), force_multigraph=True)
        return arcs_of(source, graph)
