"""Objective plugins."""

from abc import abstractmethod
from collections.abc import Callable, Hashable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, TypeVar

from pydantic import Field

from bench_core.model.identity import content_key
from bench_core.model.linear import LinearForm
from bench_core.model.plugin import Plugin
from bench_core.model.solution import Floats, Ints, Solution
from bench_core.model.state import Removal, ScratchRemoval, ScratchState, State

T = TypeVar("T")


class Objective(Plugin):
    """A k-submodular function that is 0 at the empty solution. Define `n` and `value`.

    One object serves all cells of a worker, so build what is costly in a `cached_property` and
    never change it.
    """

    kind = "objective"

    k: int = Field(default=1, ge=1, le=10_000)
    """The number of types."""

    monotone: ClassVar[bool] = False
    nonnegative: ClassVar[bool] = True

    if TYPE_CHECKING:
        # Not defined at run time, so that a plugin may make `n` a parameter.
        @property
        def n(self) -> int: ...

    @abstractmethod
    def value(self, solution: Solution) -> float:
        """The definition, from scratch. It scores every result."""

    def start(self) -> State:
        """The state of the empty solution. Override it for speed."""
        return ScratchState(self.value)

    def shrink(self, elements: Ints) -> Removal:
        """The state of a set that will lose elements (k = 1). Override it for speed."""
        return ScratchRemoval(self.value, elements)

    def linear(self) -> LinearForm | None:
        return None

    def metrics(self, solution: Solution) -> dict[str, float]:
        """Further columns for a result's row."""
        return {}

    def element_ids(self) -> Sequence[str] | None:
        """The user's own names for the elements."""
        return None

    def element_costs(self) -> Floats | None:
        """The costs c, if this is g − c with g monotone."""
        return None

    def element_degrees(self) -> Ints | None:
        """The out-degrees, if the elements are the nodes of a graph."""
        return None

    def shared(self, key: Hashable, compute: Callable[[], T]) -> T:
        """Do work once that is the same for all cells on this objective.

        The key, or a tuple that is the key, may hold plugins. They count by their content.
        """
        key = content_key(key)
        if key not in self._shared:
            self._shared[key] = compute()
        return self._shared[key]

    def _prefix_values(self, solution: Solution) -> list[float] | None:
        """`value` after each pick, to the last bit and without a state, if one pass can give it."""
        return None

    def _gives_way(self, metric: str) -> bool:
        """Whether a metric came after a release, so that an algorithm may already report it."""
        return False

    def _states_are_exact(self) -> bool:
        """Whether a state's value is the definition's to the last bit, even if it is not whole."""
        return False

    @cached_property
    def _shared(self) -> dict[Hashable, Any]:
        return {}
