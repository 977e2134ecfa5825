"""Work that the released commit and this tree can both do. `against_release.py` drives it.

For each name on standard input it answers with the CPU seconds per unit, and a hash of the results.
"""

import hashlib
import json
import os
import sys
import time
from array import array
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np

from bench_core import Constraint, Graph, Objective, Problem, Solution, solve
from bench_core.registry.build import Builder
from bench_core.registry.discovery import Registry
from bench_core.runner import stopwatch
from bench_plugins.algorithms.greedy import fill

Outcome = tuple[float, Any]
DATA = Path(os.environ["SUBMODBENCH_DATA"])
BUILDER = Builder(Registry(), DATA)
POINTS = {"name": "random-points", "n": 500}
OBJECTIVES: dict[str, dict[str, Any]] = {
    "digg": {"name": "influence", "k": 8, "data": "digg"},
    "intel-lab": {"name": "entropy", "k": 3, "data": "intel-lab"},
    "G1": {"name": "graph-cut", "data": {"name": "gset", "path": DATA / "gset/G1.txt"}},
    "coverage": {"name": "coverage", "k": 3, "data": {"name": "random-tags", "n": 2000}},
    "facility": {"name": "facility-location", "data": POINTS},
    "influence": {"name": "influence", "k": 3, "data": {"name": "random-graph", "n": 2000}},
}


@cache
def objective(name: str) -> Objective:
    return BUILDER.build(Objective, OBJECTIVES[name], name)


def posed(f: Objective, budget: int) -> Problem:
    limit = BUILDER.build(Constraint, {"name": "total-size", "budget": budget}, "limit")
    return Problem(f, limit.task(f))


def problem(name: str) -> Problem:
    return posed(objective(name), objective(name).n)


def each(ask: Callable[[Any], object], questions: list[Any]) -> Outcome:
    started = time.process_time()
    answers = [ask(question) for question in questions]
    return (time.process_time() - started) / len(questions), answers


def greedy(name: str, constraint: Any, noise: str, form: str = "AS") -> Outcome:
    done = solve("greedy", objective(name), constraint, noise={"name": noise, "form": form})
    return done.seconds, (done.solution, done.queries, done.independence_queries, done.value)


def sampled_greedy() -> Outcome:
    """With all that an objective prepares for its cells: the worlds, and any index of them."""
    f = BUILDER.build(Objective, OBJECTIVES["digg"], "digg")
    assert f.n  # Reads the graph.
    preparing, _ = each(lambda _: f.start(), [None])
    done = solve("greedy", f, 75, noise="MeanG")
    return preparing + done.seconds, done.solution


def degree() -> Outcome:
    done = solve("degree", objective("digg"), 75)
    return done.seconds, done.solution


def values(name: str, size: int, flips: int, form: Callable[[Any], Any], count: int) -> Outcome:
    """Each solution differs from the last in `flips` elements, which join and leave in turn."""
    asked, rng = problem(name), np.random.default_rng(0)
    pairs = [(element, element % asked.k) for element in rng.permutation(asked.n).tolist()]
    inside, outside, solutions = pairs[:size], pairs[size:], []
    for _ in range(count):
        for _ in range(flips):
            source, sink = (inside, outside) if len(inside) > size else (outside, inside)
            sink.append(source.pop(rng.integers(len(source))))
        solutions.append(form(inside))
    return each(asked.value, solutions)


def bare(pairs: list[tuple[int, int]]) -> Any:
    return np.array(pairs)[:, 0]


def call(name: str, method: str) -> Outcome:
    """One question after another, at a solution of 20 elements."""
    asked, rng = problem(name), np.random.default_rng(0)
    x = asked.start([(element, 0) for element in range(20)])
    drawn = [20 + rng.choice(asked.n - 20, 10, replace=False) for _ in range(1000)]
    return each(getattr(x, method), drawn if method == "best" else [int(d[0]) for d in drawn])


@cache
def nethept() -> Graph:
    """Read by hand, since the release has no such data set."""
    rows = np.loadtxt(DATA / "nethept" / "NetHEPT.txt", skiprows=1)
    rows = rows[rows[:, 0] != rows[:, 1]]
    sources, targets = rows[:, :2].T.astype(np.int64, order="C")
    return Graph(15_233, sources, targets, probabilities=rows[:, 2:].copy())


def seeding(worlds: int) -> Outcome:
    """The release samples so many worlds, and this tree five roots per node.

    The seeds differ, so what is compared is whether their true spread averages 1,290 or more.
    """
    spec = {"name": "influence", "data": nethept(), "worlds": worlds}
    if "estimator" in type(BUILDER.build(Objective, spec, "nethept")).model_fields:
        spec |= {"estimator": "reverse", "worlds": 5}

    def seeds(seed: int) -> Solution:
        f = BUILDER.build(Objective, spec | {"seed": seed}, "nethept")
        return fill(posed(f, 50))

    seconds, solutions = each(seeds, list(range(5)))
    spread = np.mean([true_spread(solution) for solution in solutions])
    if spread < 1290:
        sys.exit(f"the true spread on nethept is only {spread:.1f}")
    return seconds, None


@cache
def true_spread(solution: Solution) -> float:
    """By cynetdiff's simulation."""
    from cynetdiff.models import IndependentCascadeModel

    graph = nethept()
    assert graph.probabilities is not None
    order = np.argsort(graph.sources, kind="stable")
    model = IndependentCascadeModel(
        array("I", np.searchsorted(graph.sources[order], np.arange(graph.n))),
        array("I", graph.targets[order]),
        activation_probs=array("f", graph.probabilities[order, 0]),
        rng=0,
    )
    return model.compute_marginal_gains(solution.elements.tolist(), [], 4000)[0]


NINE_EACH = {"name": "individual-size", "budget": 9}
WORKLOADS: dict[str, Callable[[], Outcome]] = {
    **{
        f"greedy {name} {noise} {form}": partial(greedy, name, constraint, noise, form)
        for name, constraint in (("digg", 75), ("intel-lab", NINE_EACH))
        for noise in ("AG", "MeanG", "MaxG")
        for form in ("AS", "ADR")
    },
    "sampling and greedy digg": sampled_greedy,
    "degree digg": degree,
    **{f"seeds nethept {worlds} worlds": partial(seeding, worlds) for worlds in (50, 100)},
    "value G1 near array": partial(values, "G1", 400, 1, bare, 1000),
    "value G1 near Solution": partial(values, "G1", 400, 1, Solution, 1000),
    "value G1 far": partial(values, "G1", 400, 800, Solution, 100),
    **{
        f"value {name} {how}": partial(values, name, 20, flips, Solution, 300)
        for name in ("coverage", "facility", "digg")
        for how, flips in (("near", 1), ("far", 200))
    },
    **{
        f"{method} {name}": partial(call, name, method)
        for method, names in (
            ("best", ("G1", "coverage", "facility", "influence")),
            ("allowed_types", ("G1", "coverage")),
            ("gain", ("facility", "influence")),
        )
        for name in names
    },
}

if __name__ == "__main__":
    vars(stopwatch)["time"] = SimpleNamespace(perf_counter=time.process_time)
    print(json.dumps(list(WORKLOADS)), flush=True)
    for line in sys.stdin:
        seconds, results = WORKLOADS[line.strip()]()
        print(json.dumps([seconds, hashlib.sha256(repr(results).encode()).hexdigest()]), flush=True)
