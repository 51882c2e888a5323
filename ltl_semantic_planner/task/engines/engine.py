"""What the translation needs of Spot."""

from typing import Any, Protocol

MOST_ENUMERATED = 12
"""Spot determinises by listing every letter, which takes minutes for twenty waypoints in a row."""


class Engine(Protocol):
    """Builds formulas, in a type of its own, and translates them.

    Attributes:
        formula: has the constructors of `spot.formula`: `tt`, `ff`, `ap`, `Not`, `And`, `Or`, `X`,
            `U` and `R`.
    """

    formula: Any

    def strong_next(self, operand: Any) -> Any:
        """Return the `X` that fails at the end of a finite word."""

    def automaton(self, formula: Any) -> str:
        """Return a Büchi automaton with no dead state, in the HOA format.

        It is deterministic where that is cheap: up to `MOST_ENUMERATED` propositions.
        """

    def is_satisfiable(self, formula: Any) -> bool:
        """Return whether a finite or an endless word fulfils the formula."""
