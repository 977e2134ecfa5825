"""The spreading probabilities that any graph can be given: by a rule, or from a file."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from bench_core import Graph, InputError, Source, cached, check_array_size
from bench_plugins.arrays import Floats, Ints
from bench_plugins.readers.matrices import parse_grid, refuse_any
from bench_plugins.readers.options import Options

Rule = Literal["uniform", "weighted-cascade", "random-shares"]
Chance = Annotated[float, Field(ge=0, le=1)]


def spread_probabilities(
    rule: str | float | Path, targets: Ints, k: int, rng: np.random.Generator
) -> Floats:
    """A row per arc, a column per topic."""
    if isinstance(rule, Path):
        chances = cached(_parse_probabilities, rule)
        if len(chances) != len(targets):
            raise InputError(f"{rule} has {len(chances)} rows for {len(targets)} arcs")
        return chances
    check_array_size("the probabilities", len(targets), k)
    if rule == "random-shares":
        draws = rng.uniform(0, 0.01, (k, len(targets)))
        return np.array([row / np.bincount(targets, row)[targets] for row in draws]).T
    if rule == "uniform":  # Drawn topic by topic, so that a larger k extends the same data.
        return rng.uniform(0, 0.01, (k, len(targets))).T
    column = 1 / np.bincount(targets)[targets] if rule == "weighted-cascade" else np.float64(rule)
    return np.broadcast_to(column, (k, len(targets))).T


def with_probabilities(graph: Graph, rule: str | float | Path, k: int, seed: int = 0) -> Graph:
    chances = spread_probabilities(rule, graph.targets, k, np.random.default_rng(seed))
    return replace(graph, probabilities=chances)


def _parse_probabilities(path: Path) -> Floats:
    source = Source(path)
    grid = parse_grid(source, Options(wants="matrix", labels=False), dense=True)
    outside = ~((grid.values >= 0) & (grid.values <= 1))
    refuse_any(source, grid.lines, outside, "a probability must be between 0 and 1")
    source.report(arc=len(grid.values), topic=grid.values.shape[1])
    return grid.values
