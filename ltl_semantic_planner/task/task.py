"""A task in temporal logic."""

from ltl_semantic_planner.deadline import Deadline
from ltl_semantic_planner.errors import TaskError
from ltl_semantic_planner.task.automaton import Automaton
from ltl_semantic_planner.task.normal_form import NormalForm
from ltl_semantic_planner.task.parser import parse
from ltl_semantic_planner.task.rewriting.expansion import Expansion
from ltl_semantic_planner.task.rewriting.optional import check_optional_goals
from ltl_semantic_planner.task.rewriting.quantifiers import check_quantifiers


class Task:
    """A checked task, as its user wrote it. It never changes.

    Planning with the same `Task` again reuses its automaton.

    Args:
        text: a formula such as `F near(chair, 1) & G !near(stairs, 2)`.

    Raises:
        TaskError: with a message that points at the fault.
    """

    def __init__(self, text: str) -> None:
        if not isinstance(text, str):
            raise TaskError(f"a task must be text, not {type(text).__name__}")
        self.text, self.formula = text, parse(text)
        check_quantifiers(self.formula)
        check_optional_goals(self.formula)
        self.expansion = Expansion(self.formula, {})

    def __str__(self) -> str:
        return self.text

    def __repr__(self) -> str:
        return f"Task({self.text!r})"

    @property
    def counts_poses(self) -> bool:
        """Whether the task uses `X`, so that it matters where one pose ends and the next begins."""
        return self.formula.counts_poses

    @property
    def uses_coordinates(self) -> bool:
        """Whether it names a point or a region, and so means something only in one frame."""
        return any(each.atom and each.atom.uses_coordinates for each in self.formula.walk())

    @property
    def normal_form(self) -> NormalForm:
        """The formula that `automaton` accepts."""
        return self.expansion.core.finite.form

    def automaton(self, deadline: Deadline | None = None) -> Automaton:
        """Return the automaton for a map in which no `forall` has a member."""
        return self.expansion.core.finite.automaton(deadline)
