"""Gephi's GEXF."""

from bench_core import Arcs, Source
from bench_plugins.readers.formats.content import Look, library, parsing
from bench_plugins.readers.formats.networks import arcs_of, as_xml, has_root
from bench_plugins.readers.options import Options


def recognises(look: Look) -> bool:
    return has_root(look, "gexf")


def read(source: Source, options: Options) -> Arcs:
    networkx = library(source, "networkx")
    with parsing(source, "GEXF"):
        return arcs_of(source, networkx.read_gexf(as_xml(source)))
