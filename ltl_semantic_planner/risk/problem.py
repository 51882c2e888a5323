"""A chance-constrained planning problem, and how hard to try to solve it."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from ltl_semantic_planner.arrays import Pose
from ltl_semantic_planner.atoms.atom import Atom
from ltl_semantic_planner.atoms.shapes.table import eased
from ltl_semantic_planner.costs.cost import costs_in
from ltl_semantic_planner.costs.model import CostModel, cost_model
from ltl_semantic_planner.deadline import Deadline
from ltl_semantic_planner.risk.accounts import ChargedRegions
from ltl_semantic_planner.risk.grounding import Grounding, ground
from ltl_semantic_planner.risk.policy import POLICY
from ltl_semantic_planner.settings import Settings
from ltl_semantic_planner.task.automaton import Automaton
from ltl_semantic_planner.task.normal_form import Proposition
from ltl_semantic_planner.task.state import TaskState
from ltl_semantic_planner.task.stepping import run
from ltl_semantic_planner.task.task import Task
from ltl_semantic_planner.world.robot_model import RobotModel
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


@dataclass(frozen=True, kw_only=True)
class SearchOptions:
    """How hard to try. None of this changes which paths solve a problem.

    Attributes:
        is_quick: whether a search that fails gives up, in place of trying finer cells.
        ellipse_padding: metres by which a search widens each ellipse, where there is room.
    """

    deadline: Deadline = field(default_factory=Deadline)
    effort: Effort = field(default_factory=Effort)
    is_quick: bool = False
    ellipse_padding: float = 0.0


@dataclass(frozen=True, kw_only=True, eq=False)
class Problem:
    """Find the cheapest path from `start` that keeps the chance constraint

        P(the steps so far and the path fail the task) ≤ 1 − delta − reserve.

    Attributes:
        state: the task, and how far it has come.
        charged: the chance that what the steps so far count on is false, at most.
        accounts: what that chance was charged for.
        reserve: risk that the path has to leave unused.
        waived: the goals that may, as a last resort, be met through a wall.
        relaxation: metres by which each goal is wider and each hazard narrower than it is. Such a
            problem is only good for showing that there is no path.
    """

    settings: Settings
    state: TaskState
    world: World
    start: Pose
    delta: float
    charged: float = 0.0
    accounts: ChargedRegions = field(default_factory=ChargedRegions)
    reserve: float = 0.0
    waived: frozenset[Atom] = frozenset()
    relaxation: float = 0.0
    options: SearchOptions = field(default_factory=SearchOptions)

    @staticmethod
    def of(*, settings: Settings, task: Task, world: World, start: Pose, delta: float) -> "Problem":
        """Return the problem of a task that has not begun. Raises `TaskError` past a limit."""
        state = TaskState.of(task).on_map(world, POLICY.left_out_members * (1 - delta))
        return Problem(settings=settings, state=state, world=world, start=start, delta=delta)

    @cached_property
    def grounding(self) -> Grounding:
        """What the automaton's propositions depend on, which is all that a search reads."""
        return self._ground(self.state.form.propositions)

    @cached_property
    def full_grounding(self) -> Grounding:
        """The entries of `grounding`, and then those of the listed goals."""
        return self._ground(self.state.propositions) if self.state.goals else self.grounding

    @property
    def automaton(self) -> Automaton:
        """The task's automaton."""
        return self.state.automaton(self.options.deadline)

    @property
    def robot(self) -> RobotModel:
        """The robot's body."""
        return self.settings.robot

    @cached_property
    def costs(self) -> CostModel:
        """What a path costs."""
        settings = self.settings
        wanted = settings.clearance and self.robot.radius + settings.clearance
        return cost_model(self.world, settings.turn_cost, wanted, costs_in(settings.costs))

    @property
    def budget(self) -> float:
        """The risk that the path may add."""
        return 1 - self.delta - self.charged - self.reserve

    def state_at_start(self, letter: int) -> int:
        """Return the automaton's state after the steps so far, and a start with this letter."""
        word = self.state.word | letter & self.state.form.static
        return run(self.automaton, 0, np.append(word, letter))

    def starting_at(self, start: Pose) -> "Problem":
        """Return the problem from another pose."""
        return replace(self, start=start)

    def with_state(self, state: TaskState) -> "Problem":
        """Return the problem of another task, or of the same one at another stage."""
        return replace(self, state=state)

    def with_settings(self, **changes: Any) -> "Problem":
        """Return the problem with other settings, and its world as those read it."""
        settings = replace(self.settings, **changes)
        return replace(self, settings=settings, world=self.world.interpreted(settings))

    def with_options(self, **changes: Any) -> "Problem":
        """Return the same problem with other `SearchOptions`."""
        return replace(self, options=replace(self.options, **changes))

    def with_full_budget(self) -> "Problem":
        """Return the problem as if the steps so far had risked nothing."""
        return replace(self, charged=0.0)

    def reserving(self, share: float, committed: float = 0.0) -> "Problem":
        """Return the problem with a share of its budget held back.

        The share is of what is left beside the risk that is `committed` whatever the path.
        """
        return replace(self, reserve=self.reserve + share * max(self.budget - committed, 0.0))

    def waiving(self, atoms: Iterable[Atom]) -> "Problem":
        """Return the problem in which just these goals may be met through a wall."""
        return replace(self, waived=frozenset(atoms))

    def _ground(self, propositions: list[Proposition]) -> Grounding:
        grounding = ground(propositions, self.world, self.settings, self.waived)
        if self.relaxation:
            grounding = grounding._replace(shapes=eased(grounding.shapes, self.relaxation))
        return self.accounts.minus_charged(grounding, propositions)
