"""Times this tree against an earlier commit, in turns, and checks that the results are the same.

Times are medians of CPU time. A speed-up is the median of the turns' own ratios, since a shared
machine changes pace between turns. Real data comes from $SUBMODBENCH_DATA.
"""

import argparse
import io
import json
import os
import re
import subprocess
import sys
import tarfile
from pathlib import Path
from statistics import median
from typing import Any

import platformdirs

ROOT = Path(__file__).resolve().parent.parent
RELEASE = "3ba901c"


def checkout(commit: str) -> Path:
    """The commit's files. They stay in the cache, and so does the code compiled from them."""
    git = ["git", "-C", str(ROOT)]
    name = subprocess.check_output([*git, "rev-parse", commit], text=True).strip()
    if not (folder := platformdirs.user_cache_path("submodbench") / "commits" / name).exists():
        with tarfile.open(
            fileobj=io.BytesIO(subprocess.check_output([*git, "archive", name]))
        ) as tar:
            tar.extractall(part := folder.with_suffix(".part"), filter="data")
        part.rename(folder)
    return folder


def environment(tree: Path) -> dict[str, str]:
    path = os.pathsep.join(str(tree / folder) for folder in ("", "plugins", "suites"))
    return os.environ | {"PYTHONPATH": path, "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}


class Worker:
    def __init__(self, tree: Path) -> None:
        command, pipe = [sys.executable, str(ROOT / "benchmarks" / "workloads.py")], subprocess.PIPE
        self.process = subprocess.Popen(
            command, stdin=pipe, stdout=pipe, text=True, env=environment(tree)
        )
        self.names: list[str] = self._answer()

    def _answer(self) -> Any:
        assert self.process.stdout
        return json.loads(self.process.stdout.readline() or sys.exit("a workload failed"))

    def run(self, name: str) -> tuple[float, str]:
        print(name, file=self.process.stdin, flush=True)
        return self._answer()


def compare(old: Path, pattern: str, runs: int) -> bool:
    if hasattr(os, "sched_setaffinity"):  # Cores differ in pace, so both trees get the same one.
        os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    workers, all_same = [Worker(old), Worker(ROOT)], True
    for name in filter(re.compile(pattern).search, workers[0].names):
        turns = [[worker.run(name) for worker in workers] for _ in range(runs)]
        before, after = (median(seconds for seconds, _ in own) for own in zip(*turns, strict=True))
        ratio = median(then / now for (then, _), (now, _) in turns)
        same = len({results for turn in turns for _, results in turn}) == 1
        all_same &= same
        print(
            f"{name:28} {1e6 * before:11,.1f} µs {1e6 * after:11,.1f} µs {ratio:6.1f}×",
            "" if same else "OTHER RESULTS",
            flush=True,
        )
    for worker in workers:
        worker.process.communicate()
    return all_same


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pattern", nargs="?", default="", help="picks workloads by their names")
    parser.add_argument("--commit", default=RELEASE)
    parser.add_argument("--runs", type=int, default=9)
    given = parser.parse_args()
    if "SUBMODBENCH_DATA" not in os.environ:
        sys.exit("set SUBMODBENCH_DATA to a folder with digg, intel-lab, nethept and gset/G1.txt")
    sys.exit(not compare(checkout(given.commit), given.pattern, given.runs))
