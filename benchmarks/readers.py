"""Measures reading large files against pandas. Usage: readers.py [NAME ...]

Each reading runs in a process of its own, three times in turn with pandas'. The figures are the
least CPU time, imports aside, and the peak memory of the whole process. "first" has an empty
cache, so it includes hashing the file and storing the result; "again" is what a worker pays.
"""

import os
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from bench_plugins.readers.graphs import EdgeList
from bench_plugins.readers.matrices import Matrix

EDGES, NODES, SIDE, RUNS = 5_000_000, 1_000_000, 5_000, 3


def write_edges(path: Path, prefix: str = "") -> None:
    rng = np.random.default_rng(0)
    ends = rng.integers(NODES, size=(2, EDGES))
    frame = pd.DataFrame({"source": ends[0], "target": ends[1]})
    if prefix:
        frame = prefix + frame.astype(str)
    frame.assign(weight=(ends.sum(axis=0) % 999 + 1) / 1000).to_csv(path, index=False)


def write_matrix(path: Path, style: str) -> None:
    rng = np.random.default_rng(0)
    with path.open("w") as file:
        for _ in range(SIDE):
            np.savetxt(file, rng.random((1, SIDE)), style, ",")


def pandas_edges(path: Path) -> int:
    """Reads, merges and renumbers."""
    frame = pd.read_csv(path)
    codes, _ = pd.factorize(pd.concat([frame.source, frame.target]), sort=True)
    frame["source"], frame["target"] = codes.reshape(2, -1)
    return len(frame[frame.source != frame.target].drop_duplicates(["source", "target"]))


def pandas_matrix(path: Path) -> int:
    return pd.read_csv(path, header=None).to_numpy().size


def our_edges(path: Path) -> int:
    return len(EdgeList(path=path).load(1).sources)


def our_matrix(path: Path) -> int:
    return Matrix(path=path).load(1).matrix.size


class Case(NamedTuple):
    write: Callable[[Path], None]
    pandas: Callable[[Path], int]
    ours: Callable[[Path], int]


CASES = {
    "edges": Case(write_edges, pandas_edges, our_edges),
    "named-edges": Case(lambda path: write_edges(path, "n"), pandas_edges, our_edges),
    "matrix": Case(lambda path: write_matrix(path, "%.6f"), pandas_matrix, our_matrix),
    "matrix-17-digits": Case(lambda path: write_matrix(path, "%.17g"), pandas_matrix, our_matrix),
}


def step(name: str, part: str, path: Path, cache: Path) -> list[float]:
    """The CPU seconds, peak megabytes and result of one part of a case, in a process of its own."""
    command = [sys.executable, __file__, "--step", name, part, str(path)]
    output = subprocess.check_output(command, env={**os.environ, "SUBMODBENCH_CACHE": str(cache)})
    return list(map(float, output.split()))


def measure(name: str) -> None:
    runs: dict[str, list[list[float]]] = {"pandas": [], "first": [], "again": []}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "data.csv")
        step(name, "write", path, Path(folder))
        for run in range(RUNS):
            for label, results in runs.items():
                part = "pandas" if label == "pandas" else "ours"
                results.append(step(name, part, path, Path(folder, str(run))))
    least = {label: np.min(results, axis=0) for label, results in runs.items()}
    for label, (seconds, megabytes, size) in least.items():
        times, memory, same = least[label] / least["pandas"]
        if same != 1:
            raise SystemExit(f"{name}: read {size:,.0f} entries, and pandas another number")
        print(f"{name} {label}: {seconds:.2f} s ({times:.2f}×), {megabytes:.0f} MB ({memory:.2f}×)")


if __name__ == "__main__":
    if sys.argv[1:2] == ["--step"]:
        case, part, file = sys.argv[2:]
        start = time.process_time()
        result = getattr(CASES[case], part)(Path(file))
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        print(time.process_time() - start, peak, result or 0)
    else:
        for case in sys.argv[1:] or CASES:
            measure(case)
