"""Parameter types and conditions that several algorithms share."""

import math
from typing import Annotated

import numpy as np
from pydantic import Field

from bench_core import Oracle, Problem
from bench_plugins.arrays import Ints

Share = Annotated[float, Field(gt=0, lt=1)]


def needs_set_function(problem: Problem) -> str | None:
    return None if problem.k == 1 else "needs k = 1"


def needs_size_limit(problem: Problem) -> str | None:
    if problem.budget is None:
        return "needs a limit on the total size, and no other"
    return needs_set_function(problem)


def needs_monotone_set_function(problem: Problem) -> str | None:
    return needs_set_function(problem) if problem.monotone else "needs a monotone objective"


def sample(x: Oracle, size: float, rng: np.random.Generator) -> Ints:
    """⌈size⌉ distinct unchosen elements, or all of them."""
    candidates = x.candidates()
    if size >= len(candidates):
        return candidates
    return rng.choice(candidates, math.ceil(size), replace=False, shuffle=False)
