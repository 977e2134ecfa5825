"""What the formats share: a first look at a file, and the forms that its content may take."""

import contextlib
import importlib
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import PurePosixPath
from typing import Any, NamedTuple

import numpy as np

from bench_core import Arcs, InputError, Source, Tags, check_array_size
from bench_plugins.arrays import Ints
from bench_plugins.readers.cells import cleaned
from bench_plugins.readers.options import Options
from bench_plugins.readers.tables import Table

_FENCE = "```"


class Grid(NamedTuple):
    values: Any
    """A dense or sparse matrix."""
    lines: Ints | None = None
    row_names: list[str] | None = None
    column_names: list[str] | None = None


Content = Arcs | Grid | Table | Tags
Edge = tuple[int, int, int, float | None]
"""A line's number, two nodes counted from 1, and the weight if there is one."""


class Look:
    """The signs of a format."""

    def __init__(self, source: Source, options: Options) -> None:
        self.source, self.options = source, options
        name, self.magic = source.peek()
        self.suffix = PurePosixPath(name).suffix.lower()
        self.for_graph = options.wants in ("graph", None)

    @cached_property
    def lines(self) -> list[str]:
        """The beginnings of the first lines that are not blank."""
        block = cleaned(next(filter(str.strip, self.source.blocks()), ""))
        return [line.strip()[:2000] for line in block.split("\n", 2000)[:2000] if line.strip()]

    def uncommented(self, *marks: str) -> list[str]:
        return [line for line in self.lines if not line.startswith((*marks, _FENCE))][:50]


def numbered_lines(source: Source, *marks: str, blank: bool = False) -> Iterator[tuple[int, str]]:
    """The lines, stripped, but for comments, which are accounted for, and blank ones."""
    comments = []
    for number, raw in enumerate(cleaned(source.text()).removesuffix("\n").split("\n"), 1):
        if (line := raw.strip()).startswith((*marks, _FENCE)):
            comments.append(number)
        elif line or (blank and number > source.skip):
            yield number, line
    source.skipped(comments, "a comment", "comments")


def counting_ids(source: Source, n: int, prefix: str = "") -> list[str]:
    check_array_size(f"{source.path}: the nodes", n, 64)
    return [f"{prefix}{node}" for node in range(1, n + 1)]


def numbered_arcs(source: Source, ids: list[str], edges: Sequence[Edge], directed: bool) -> Arcs:
    """Where only some edges have a weight, the others weigh 1."""
    for line, tail, head, _ in edges:
        if not (0 < tail <= len(ids) and 0 < head <= len(ids)):
            source.refuse(line, f"nodes must be whole numbers from 1 to {len(ids)}")
    table = np.array([edge[:3] for edge in edges], dtype=np.int64).reshape(-1, 3)
    return Arcs(
        ids, table[:, 1:].T - 1, weight_column([edge[3] for edge in edges]), directed, table[:, 0]
    )


def weight_column(weights: Sequence[float | None]) -> Any:
    if all(weight is None for weight in weights):
        return np.empty((len(weights), 0))
    return np.array([[1.0 if weight is None else weight] for weight in weights])


def bipartite(source: Source, shape: tuple[int, int], arcs: Arcs) -> Arcs:
    """Arcs from rows to columns, which are different nodes even where their numbers agree."""
    ids = counting_ids(source, shape[0], "row ") + counting_ids(source, shape[1], "column ")
    source.notes.append("bipartite")
    return replace(arcs, ids=ids, ends=arcs.ends + np.array([[0], [shape[0]]]), directed=False)


def library(source: Source, module: str, extra: str = "formats") -> Any:
    try:
        return importlib.import_module(module)
    except ImportError:
        source.refuse(
            None,
            f"this format needs {module.partition('.')[0]}, which is not installed; "
            f'run pip install "submodbench[{extra}]"',
        )


@contextlib.contextmanager
def parsing(source: Source, what: str, line: int | None = None) -> Iterator[None]:
    """Parsers raise whatever a bad file makes them stumble over."""
    try:
        yield
    except MemoryError:
        raise
    except Exception as error:
        if isinstance(error, InputError) and str(source.path) in str(error):
            raise
        source.refuse(line, f"not valid {what} ({error}); set `format` if it is something else")
