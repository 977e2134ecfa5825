"""Runs the checks that suit a plugin, on small problems made of the plugins' own examples."""

import contextlib
import functools
import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, TypeVar

import numpy as np

from bench_core.data.dataset import Dataset, data_directory
from bench_core.data.shapes import Data
from bench_core.model.constraint import Constraint
from bench_core.model.errors import InputError, cause
from bench_core.model.noise import Noise
from bench_core.model.objective import Objective
from bench_core.model.plugin import Plugin, spec_of
from bench_core.model.solution import Solution
from bench_core.oracle.algorithm import Algorithm
from bench_core.oracle.size_limit import SizeLimit
from bench_core.registry.build import Builder
from bench_core.registry.discovery import Registry
from bench_core.runner.instance import Instance
from bench_core.suite.cells import generator
from bench_core.testing.algorithms import AlgorithmChecks
from bench_core.testing.constraints import ConstraintChecks
from bench_core.testing.noise import NoiseChecks
from bench_core.testing.objectives import ObjectiveChecks
from bench_core.testing.small import Counterexample, Unchecked

Kind = TypeVar("Kind", bound=Plugin)


@dataclass(frozen=True)
class Verdict:
    """One check of one plugin. A failure's `detail` is a small counterexample."""

    check: str
    status: Literal["passed", "failed", "skipped"]
    detail: str = ""


def check(plugin: type[Plugin] | Plugin) -> list[Verdict]:
    """Check a plugin class on its `examples`, or one plugin object as it is."""
    return Checker(Registry()).check(plugin)


def assert_conforms(plugin: type[Plugin] | Plugin) -> None:
    """Raise `AssertionError`, with the counterexamples, unless checks ran and all passed."""
    verdicts = check(plugin)
    shown = [v for v in verdicts if v.status == "failed"]
    if shown or all(v.status == "skipped" for v in verdicts):
        raise AssertionError("\n".join(f"{v.check}: {v.detail}" for v in shown or verdicts))


class Checker:
    def __init__(self, registry: Registry) -> None:
        self.registry = registry
        self.builder = Builder(registry, data_directory())

    def check(self, plugin: type[Plugin] | Plugin) -> list[Verdict]:
        if isinstance(plugin, Plugin):
            return list(self._verdicts(lambda: plugin))
        if not plugin.examples:
            return [Verdict("examples", "skipped", "it has no `examples` to check")]
        return [
            verdict
            for example in plugin.examples
            for verdict in self._verdicts(functools.partial(self._example, plugin, example))
        ]

    def _example(self, cls: type[Kind], example: dict[str, Any]) -> Kind:
        if any(entry.built_in and entry.provided is cls for entry in self.registry.entries()):
            example = self.registry.ours(example)
        try:
            return self.builder.instantiate(cls, example, cls.name)
        except InputError as error:
            hint = "give the class `examples = ({...},)`, with parameters for a small instance"
            raise InputError(f"{error}; {hint}") from None

    def _verdicts(self, make: Callable[[], Plugin]) -> Iterator[Verdict]:
        checks: list[object] = []
        ready = _verdict("running", lambda: checks.append(self._checks(make())))
        if ready.status != "passed":
            yield ready
            return
        for name in (name for name in vars(type(checks[0])) if name.startswith("check_")):
            title = name.removeprefix("check_").replace("_", " ").replace("k sub", "k-sub")
            if (verdict := _verdict(title, getattr(checks[0], name))).status != "skipped":
                yield verdict

    def _checks(self, plugin: Plugin) -> object:
        if isinstance(plugin, Objective):
            return ObjectiveChecks(plugin)
        if isinstance(plugin, Algorithm):
            return AlgorithmChecks(plugin, self._problems)
        if isinstance(plugin, Constraint):
            objective = _fitting(plugin)
            try:
                return ConstraintChecks(plugin, objective.n, objective.k)
            except IndexError as error:
                hint = "define `check(objective)` to refuse sizes that do not fit"
                raise Counterexample(f"with n = {objective.n}: {cause(error)}; {hint}") from error
        if isinstance(plugin, Noise):
            objective = _fitting(plugin)
            return NoiseChecks(plugin, objective, SizeLimit(budget=3).task(objective))
        assert isinstance(plugin, Dataset)
        return _DatasetChecks(plugin)

    def _examples(self, base: type[Kind]) -> list[Kind]:
        """Of the built-in plugins only, so that a stranger's bug fails no one else."""
        entries = [e for e in self.registry.entries(base.kind) if e.built_in]
        return [
            self._example(e.provided, example) for e in entries for example in e.provided.examples
        ]

    @cached_property
    def _problems(self) -> list[tuple[str, Instance]]:
        problems: list[tuple[str, Instance]] = []
        constraints, noises = self._examples(Constraint), self._examples(Noise)
        # Some problems get one of the noises in turn. Brute force needs the AS form.
        turns = itertools.cycle(noise for noise in noises if noise.form == "AS")
        for objective in self._examples(Objective):
            for constraint in [*constraints, SizeLimit(budget=objective.n)]:
                for noise in (None, next(turns))[: 1 + (len(problems) % 3 == 0)]:
                    parts = [spec_of(p) for p in (objective, constraint, noise) if p is not None]
                    with contextlib.suppress(InputError):  # Not every example fits every other.
                        instance = Instance(objective, constraint, noise, generator(0, 0, "noise"))
                        problems.append((" with ".join(map(_brief, parts)), instance))
        return problems


def _brief(spec: dict[str, Any]) -> str:
    given = {k: _brief(v) if isinstance(v, dict) else v for k, v in spec.items() if v is not None}
    return f"{given.pop('name')}({', '.join(f'{k}={v}' for k, v in given.items())})"


def _verdict(title: str, run: Callable[[], object]) -> Verdict:
    try:
        run()
    except Unchecked as reason:
        return Verdict(title, "skipped", str(reason))
    except Counterexample as failure:
        return Verdict(title, "failed", str(failure))
    except Exception as error:
        return Verdict(title, "failed", cause(error))
    return Verdict(title, "passed")


class _Count(Objective):
    name = "count"
    monotone = True
    size: int

    @property
    def n(self) -> int:
        return self.size

    def value(self, solution: Solution) -> float:
        return float(len(solution))


def _fitting(plugin: Constraint | Noise) -> Objective:
    """An objective of a size that the plugin's parameters fit."""
    refusals = []
    for n, k in itertools.product((6, *range(200, 0, -1)), (2, 1, 3, 4, 5)):
        try:
            plugin.check(objective := _Count(size=n, k=k))
        except InputError as error:
            refusals.append(error)
        else:
            return objective
    raise InputError(f"its parameters fit no small ground set: {refusals[0]}")


class _DatasetChecks:
    def __init__(self, dataset: Dataset) -> None:
        self.first, self.second = dataset.load(2), dataset.load(2)

    def check_shape(self) -> None:
        if not isinstance(self.first, Data):
            raise Counterexample("load must return Readings, Graph, Tags or Similarities")

    def check_repeatability(self) -> None:
        for name, held in vars(self.first).items():
            again = getattr(self.second, name)
            if (held != again).nnz if hasattr(held, "nnz") else not np.array_equal(held, again):
                raise Counterexample(f"two loads differ in `{name}`; draw from a `seed` parameter")
