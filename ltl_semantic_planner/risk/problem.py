"""One checked question to the planner."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ltl_semantic_planner.arrays import Ints, Pose
from ltl_semantic_planner.atoms.shapes.table import eased
from ltl_semantic_planner.deadline import Deadline
from ltl_semantic_planner.risk.accounts import ChargedRegions
from ltl_semantic_planner.risk.grounding import Grounding, ground
from ltl_semantic_planner.settings import Settings
from ltl_semantic_planner.task.automaton import Automaton
from ltl_semantic_planner.task.stepping import run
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


class Past(NamedTuple):
    """What has been driven before a query's start.

    Attributes:
        letters: what counts as certain at those poses, but for the timeless propositions.
        charged: the chance that any of that is false, at most.
        accounts: what that chance was charged for.
        errands: the names of those that are done.
    """

    letters: Ints = np.empty(0, dtype=np.int64)
    charged: float = 0.0
    accounts: ChargedRegions = ChargedRegions()
    errands: frozenset[str] = frozenset()


@dataclass(frozen=True, kw_only=True, eq=False)
class Problem:
    """A task in a world, from a start.

    Attributes:
        reserve: risk that the path has to leave unused.
        slack: metres by which the search widens each landmark's ellipse, where there is room.
        relaxation: metres by which each goal is wider and each hazard narrower than it is. Such a
            query is only good for showing that there is no path.
        waived: a bit for each proposition that may, as a last resort, be met through a wall.
        is_quick: whether a search that fails gives up, in place of trying finer cells.
    """

    settings: Settings
    task: Task
    world: World
    start: Pose
    delta: float
    past: Past = field(default_factory=Past)
    reserve: float = 0.0
    slack: float = 0.0
    relaxation: float = 0.0
    waived: int = 0
    is_quick: bool = False
    deadline: Deadline = field(default_factory=Deadline)
    effort: Effort = field(default_factory=Effort)

    @cached_property
    def grounding(self) -> Grounding:
        """What the task's propositions depend on."""
        grounding = ground(self.task, self.world, self.settings, self.waived)
        if self.relaxation:
            grounding = grounding._replace(shapes=eased(grounding.shapes, self.relaxation))
        return self.past.accounts.minus_charged(grounding, self.task)

    def bound(self) -> "Problem":
        """Return the query with its task's `forall`s written out. Raises `TaskError`."""
        task = self.task
        return self if task.is_bound else replace(self, task=task.bound_in(self.world, self.delta))

    @property
    def budget(self) -> float:
        """The risk that the path may add."""
        return 1 - self.delta - self.past.charged - self.reserve

    def state_at_start(self, letter: int) -> int:
        """Return the automaton's state after the past, and a start with this letter."""
        past = self.past.letters | letter & self.task.normal_form.static
        return run(self.automaton, 0, np.append(past, letter))

    @property
    def automaton(self) -> Automaton:
        """The task's automaton."""
        return self.task.automaton(self.deadline)
