"""Runs a shipped suite with its report at an earlier commit and in this tree, and compares them.

This tree runs twice: its own suite, which may have grown, and the commit's file, which is the same
work. Arguments that are not listed here go to `submodbench run`.
"""

import argparse
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

from against_release import RELEASE, ROOT, checkout, environment

import bench_core

RESULTS = ["solution", "queries", "independence_queries", "value"]


def timed(tree: Path, out: Path, arguments: list[str]) -> tuple[float, float]:
    """Wall and CPU seconds, the workers' included."""

    def clocks() -> tuple[float, float]:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return time.perf_counter(), usage.ru_utime + usage.ru_stime

    command = [sys.executable, "-m", "bench_core", "run", *arguments, "--out", str(out)]
    wall, cpu = clocks()
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL, cwd=tree, env=environment(tree))
    return clocks()[0] - wall, clocks()[1] - cpu


def agreement(old: Any, new: Any) -> str:
    """Of the rows that pose the same problem to the same algorithm."""
    sizes = f"{len(old):,} rows then and {len(new):,} now"
    parts = ("objective.", "constraint.", "noise.")
    keys = ["experiment", "label", "repeat"]
    keys += [name for name in old if name.startswith(parts) and name in new]
    if "noise.favours" in new:  # The release has only the default.
        new = new[new["noise.favours"].fillna("greedy") == "greedy"]
    old, new = (rows[[*keys, *RESULTS]].astype(str) for rows in (old, new))
    shared = len(old.merge(new, on=keys))
    same = f"{len(old.merge(new)):,} of {shared:,} shared ones have the same {', '.join(RESULTS)}"
    return f"{sizes}; {same}"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suite")
    parser.add_argument("--commit", default=RELEASE)
    given, rest = parser.parse_known_args()
    tree = checkout(given.commit)
    file = tree / "suites" / "bench_suites" / f"{given.suite}.toml"
    with tempfile.TemporaryDirectory() as folder:
        before = timed(tree, old := Path(folder, "old"), [given.suite, *rest])
        for way, suite in {"as shipped": given.suite, "the same file": str(file)}.items():
            after = timed(ROOT, new := Path(folder, way), [suite, *rest])
            print(f"{way}: {agreement(bench_core.load(old), bench_core.load(new))}")
            for clock, then, now in zip(("wall", "CPU"), before, after, strict=True):
                print(f"  {clock}: {then:.0f} s then, {now:.0f} s now, {then / now:.1f}×")
