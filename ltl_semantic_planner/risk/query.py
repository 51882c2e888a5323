"""One checked question to the planner."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ltl_semantic_planner.arrays import Ints, Pose
from ltl_semantic_planner.deadline import Deadline
from ltl_semantic_planner.risk.grounding import Grounding, ground
from ltl_semantic_planner.settings import Settings
from ltl_semantic_planner.task.automaton import Automaton
from ltl_semantic_planner.task.task import Task
from ltl_semantic_planner.world.world import World


@dataclass
class Effort:
    """A running count of the work done.

    Attributes:
        expansions: of states with a heading.
        relaxed_expansions: of the search without headings that the default heuristic comes from.
    """

    expansions: int = 0
    relaxed_expansions: int = 0

    @property
    def all_expansions(self) -> int:
        """Both kinds together."""
        return self.expansions + self.relaxed_expansions


@dataclass(frozen=True, kw_only=True, eq=False)
class Query:
    """A task in a world, from a start.

    Attributes:
        history: the letters of the poses already driven, which count as certain.
    """

    settings: Settings
    task: Task
    world: World
    start: Pose
    delta: float
    history: Ints = field(default_factory=lambda: np.empty(0, dtype=np.int64))
    deadline: Deadline = field(default_factory=Deadline)
    effort: Effort = field(default_factory=Effort)

    @cached_property
    def grounding(self) -> Grounding:
        """What the task's propositions depend on."""
        return ground(self.task, self.world, self.settings)

    @property
    def automaton(self) -> Automaton:
        """The task's automaton."""
        return self.task.automaton(self.deadline)
