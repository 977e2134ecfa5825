from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numba import njit
from pydantic import Field

from bench_core import Graph, InputError, Solution, State, check_array_size
from bench_plugins.arrays import Array, Bools, Floats, Ints, gather_rows, shared
from bench_plugins.objectives.on_data import OnData


@dataclass(frozen=True)
class Worlds:
    """Sampled live arcs as one graph on the sites (topic · n + node) · count + world, in CSR form.

    A pair's sites are adjacent, so that a gain reads memory in order.
    """

    n: int
    count: int
    starts: Array
    heads: Array

    def spread(self, solution: Solution) -> float:
        """The mean number of nodes that some topic reaches."""
        seeds = (solution.types * self.n + solution.elements) * self.count
        wave = (seeds[:, None] + np.arange(self.count)).ravel()
        reached = np.zeros(len(self.starts) - 1, dtype=bool)
        informed = np.zeros(self.n * self.count, dtype=bool)
        while len(wave):
            reached[wave] = informed[wave % len(informed)] = True
            neighbours = gather_rows(self.starts, self.heads, wave)
            wave = np.sort(neighbours[~reached[neighbours]])
            wave = wave[np.diff(wave, prepend=-1) > 0]
        return int(np.count_nonzero(informed)) / self.count


class Influence(OnData):
    """The expected number of nodes that some topic reaches, under k independent cascades.

    The expectation is over a fixed sample of live-arc worlds, which makes the function exactly
    k-submodular. An algorithm can overfit that sample, so `holdout_value` scores the solution on
    fresh worlds.
    """

    name = "influence"
    citation = "Ohsaka and Yoshida (2015)"
    examples = (
        {"k": 2, "worlds": 7, "data": {"name": "random-graph", "n": 5, "probabilities": 0.3}},
    )
    monotone = True
    shape = Graph

    worlds: int = Field(default=100, ge=1)
    """The size of the sample, and of the holdout sample."""
    seed: int = Field(default=0, ge=0)
    """The seed of both samples."""

    @cached_property
    def n(self) -> int:
        graph = self.loaded
        if graph.probabilities is None:
            raise InputError(
                f"data '{self.data.name}' has no probabilities of at most 1; "
                "set its `probabilities`"
            )
        if (topics := graph.probabilities.shape[1]) < self.k:
            raise InputError(f"k = {self.k}, but the probabilities cover only {topics} topics")
        check_array_size("the sampled worlds", self.k, graph.n, self.worlds)
        check_array_size("the live arcs", int(graph.probabilities[:, : self.k].sum()), self.worlds)
        return int(graph.n)

    def _sample(self, stream: int) -> Worlds:
        graph, sites = self.loaded, self.k * self.n * self.worlds
        # Each topic has its own stream, so that a larger k extends the same worlds.
        arcs = [
            _live_arcs(
                (graph.sources + topic * self.n) * self.worlds,
                (graph.targets + topic * self.n) * self.worlds,
                np.ascontiguousarray(graph.probabilities[:, topic], dtype=float),
                self.worlds,
                np.random.default_rng([self.seed, stream, topic]),
            )
            for topic in range(self.k)
        ]
        starts, heads = _by_tail(np.concatenate(arcs), sites)
        return Worlds(self.n, self.worlds, shared(starts), shared(heads))

    @cached_property
    def sample(self) -> Worlds:
        return self._sample(0)

    @cached_property
    def holdout(self) -> Worlds:
        return self._sample(1)

    def value(self, solution: Solution) -> float:
        return self.sample.spread(solution)

    def metrics(self, solution: Solution) -> dict[str, float]:
        return {"holdout_value": self.holdout.spread(solution)}

    def element_degrees(self) -> Ints:
        return np.bincount(self.loaded.sources, minlength=self.n)

    def start(self) -> State:
        return _Reach(self.sample, self.k)


class _Reach(State):
    def __init__(self, worlds: Worlds, k: int) -> None:
        self.worlds = worlds
        self.reached = np.zeros(k * worlds.n * worlds.count, dtype=bool)
        self.informed = np.zeros(worlds.n * worlds.count, dtype=bool)
        self.total = 0

    def _search(self, elements: Ints, types: Ints, keep: bool) -> Ints:
        w = self.worlds
        seeds = (types * w.n + elements) * w.count
        return _search(w.starts, w.heads, w.count, self.reached, self.informed, seeds, keep)

    def gains(self, elements: Ints, types: Ints) -> Floats:
        return self._search(elements, types, keep=False) / self.worlds.count

    def add(self, element: int, type: int) -> None:
        self.total += int(self._search(np.array([element]), np.array([type]), keep=True)[0])
        self.value = self.total / self.worlds.count


@njit(cache=True)
def _live_arcs(
    tails: Ints, heads: Ints, chances: Floats, worlds: int, rng: np.random.Generator
) -> Array:
    """(tail site, head site) of every live arc. Geometric skips pass over the dead worlds."""
    found = []
    for arc, chance in enumerate(chances):
        if chance == 0:
            continue
        rate = -np.log1p(-chance) if chance < 1 else np.inf
        world = np.floor(rng.standard_exponential() / rate)
        while world < worlds:
            found.append(np.int32(tails[arc] + int(world)))
            found.append(np.int32(heads[arc] + int(world)))
            world += 1 + np.floor(rng.standard_exponential() / rate)
    return np.array(found).reshape(-1, 2)


@njit(cache=True)
def _by_tail(arcs: Array, sites: int) -> tuple[Array, Array]:
    starts = np.zeros(sites + 2, dtype=np.int32)
    for tail in arcs[:, 0]:
        starts[tail + 2] += 1
    for site in range(sites):
        starts[site + 2] += starts[site + 1]
    heads = np.empty(len(arcs), dtype=np.int32)
    for i in range(len(arcs)):
        heads[starts[arcs[i, 0] + 1]] = arcs[i, 1]
        starts[arcs[i, 0] + 1] += 1
    return starts[:-1], heads


@njit(cache=True)
def _search(
    starts: Array,
    heads: Array,
    worlds: int,
    reached: Bools,
    informed: Bools,
    seeds: Ints,
    keep: bool,
) -> Ints:
    """For each seed pair, the nodes it newly informs, summed over the worlds.

    The search stops at sites that the same topic has reached: so has everything beyond them.
    """
    news = np.zeros(len(seeds), dtype=np.int64)
    queue = np.empty(len(informed) // worlds, dtype=np.int64)
    for place, seed in enumerate(seeds):
        topic_offset = seed - seed % len(informed)
        new = 0
        for origin in range(seed, seed + worlds):
            if starts[origin] == starts[origin + 1] and not keep:
                new += not informed[origin - topic_offset]
                continue
            if reached[origin]:
                continue
            queue[0], reached[origin] = origin, True
            done, queued = 0, 1
            while done < queued:
                site = queue[done]
                done += 1
                new += not informed[site - topic_offset]
                for arc in range(starts[site], starts[site + 1]):
                    head = heads[arc]
                    if not reached[head]:
                        queue[queued], reached[head] = head, True
                        queued += 1
            for i in range(queued):
                reached[queue[i]] = keep
                informed[queue[i] - topic_offset] |= keep
        news[place] = new
    return news
