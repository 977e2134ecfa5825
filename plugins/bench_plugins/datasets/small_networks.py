from importlib import import_module
from typing import Literal

from bench_core import Arcs, Dataset, Graph
from bench_plugins.readers.probabilities import with_probabilities

_MAKERS = {
    "karate": "karate_club_graph",
    "les-miserables": "les_miserables_graph",
    "florentine": "florentine_families_graph",
    "davis": "davis_southern_women_graph",
}


class Networkx(Dataset):
    """One of the small social networks that networkx ships, with its weights if it has any.

    They have 34, 77, 15 and 32 nodes. For `influence` an arc has the probability 1 / in-degree.
    """

    name = "networkx"
    citation = "Zachary; Knuth; Breiger and Pattison; Davis, Gardner and Gardner"
    requires = ("networkx",)

    graph: Literal["karate", "les-miserables", "florentine", "davis"] = "karate"

    def load(self, k: int) -> Graph:
        network = getattr(import_module("networkx"), _MAKERS[self.graph])()
        return with_probabilities(Arcs.of(network).merged().graph(k), "weighted-cascade", k)
