"""A task in temporal logic."""

import copy
from collections.abc import Iterable

from ltl_semantic_planner.arrays import Pose
from ltl_semantic_planner.atoms.atom import Atom
from ltl_semantic_planner.atoms.derived.anchor import Anchor
from ltl_semantic_planner.atoms.heading import Heading
from ltl_semantic_planner.deadline import Deadline
from ltl_semantic_planner.errors import TaskError
from ltl_semantic_planner.task.automaton import Automaton, Translations, build_automaton
from ltl_semantic_planner.task.formula import Formula
from ltl_semantic_planner.task.normal_form import TRUE, NormalForm, Op
from ltl_semantic_planner.task.parser import parse
from ltl_semantic_planner.task.rewriting.edges import with_bridged_edges
from ltl_semantic_planner.task.rewriting.errands import split_off_errands
from ltl_semantic_planner.task.rewriting.quantifiers import (
    UNSEEN_MEMBER,
    Members,
    check_quantifiers,
    expand_forall,
    members_of,
    quantifiers_in,
)
from ltl_semantic_planner.task.rewriting.rounds import Round, finite_form, recurs
from ltl_semantic_planner.world.world import World

_UNSET = Formula("false")
_SAME_YAW = 1e-4  # radians


class Task:
    """A checked task. Planning with the same `Task` again reuses its automaton.

    Args:
        text: a formula such as `F near(chair, 1) & G !near(stairs, 2)`.

    Raises:
        TaskError: with a message that points at the fault.
    """

    def __init__(self, text: str) -> None:
        if not isinstance(text, str):
            raise TaskError(f"a task must be text, not {type(text).__name__}")
        self.text = text
        self.formula = parse(text)
        check_quantifiers(self.formula)
        self._translations: Translations = {}
        self._goals: dict[str, Formula] = {}
        self.core = _UNSET
        self.is_bound = not quantifiers_in(self.formula)
        self._take(Members({}))

    def _take(self, members: Members) -> None:
        """Set all that depends on which landmarks the quantifiers range over."""
        core, errands = split_off_errands(expand_forall(self.formula, members), self.formula)
        # The same goal stays the same object, so that what was worked out for it is found again.
        self._goals = {each.name: self._goals.get(each.name, each.goal) for each in errands}
        self.errands = tuple(each._replace(goal=self._goals[each.name]) for each in errands)
        self.members = members
        if self.core is _UNSET or _atoms(core) != _atoms(self.core):
            self.core = core
            self.normal_form, self.infinite_form = _normal_forms(core)
            self.may_patrol = recurs(self.infinite_form)
            self.round: Round | None = None
            self.loop_pose: Pose | None = None
            self._automaton: Automaton | None = None
            self._lenient: Task | None = None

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

    def automaton(self, deadline: Deadline | None = None) -> Automaton:
        """Return the automaton, translating it the first time."""
        if self._automaton is None:
            self._automaton = build_automaton(
                self.normal_form, deadline or Deadline(), self._translations
            )
        return self._automaton

    def bound(self, members: Members) -> "Task":
        """Return the task with each `forall` written out. Raises `TaskError` past a limit."""
        task = copy.copy(self)
        task._take(members)
        task.is_bound = True
        return task

    def bound_in(self, world: World, delta: float, unseen: Iterable[str] = ()) -> "Task":
        """Return the task for this world's landmarks, which is itself if it has no `forall`.

        Each class in `unseen` also has a `UNSEEN_MEMBER`.
        """
        members = members_of(self.formula, world, 1 - delta)
        more = {text: {**members.chances[text], UNSEEN_MEMBER: 1.0} for text in unseen}
        members = members._replace(chances={**members.chances, **more})
        return self.bound(members) if members.chances else self

    def asking(self, formula: Formula) -> "Task":
        """Return the task of another formula, with no `forall`, that reuses what Spot has done."""
        task = copy.copy(self)
        task.text, task.formula, task.core, task.is_bound = formula.text, formula, _UNSET, True
        task._take(Members({}))
        return task

    def without_errands(self) -> "Task":
        """Return the part of the task that its automaton reads."""
        task = copy.copy(self)
        task.errands, task.members = (), self.members._replace(left_out=0.0)
        return task

    def with_errands_of(self, other: "Task") -> "Task":
        """The inverse of `without_errands`."""
        task = copy.copy(self)
        task.errands, task.members = other.errands, other.members
        return task

    def with_goals(self, sequences: list[list[Formula]], *, is_whole: bool = True) -> "Task":
        """Return a finite task that also meets each of these sequences of goals in its order.

        Unless `is_whole`, the task's own formula need not be fulfilled yet, but only kept alive.
        """
        form = self.normal_form.copy()
        if not is_whole:
            temporal = frozenset(i for i, node in enumerate(form.nodes) if node[0] >= Op.NEXT)
            alive = Round(frozenset([form.root]), temporal, is_over=False)
            form = finite_form(form, alive, None, self.counts_poses)
        for goals in sequences:
            later = TRUE
            for goal in reversed([form.add(each) for each in goals]):
                later = form.node(
                    Op.UNTIL, TRUE, goal if later == TRUE else form.node(Op.AND, goal, later)
                )
            form.root = later if form.root == TRUE else form.node(Op.AND, form.root, later)
        task = copy.copy(self)
        task.normal_form, task.may_patrol, task._automaton = form, False, None
        return task

    @property
    def lenient(self) -> "Task":
        """The task itself, or a round that may take on any lasting constraint, planned or not."""
        if self.round and not self._lenient:
            nodes = self.infinite_form.nodes
            lasting = {index for index, node in enumerate(nodes) if node[0] == Op.RELEASE}
            self._lenient = self.part(self.round._replace(pending=self.round.pending | lasting))
        return self._lenient or self

    def part(self, part: Round, end: Pose | None = None, loop_pose: Pose | None = None) -> "Task":
        """Return one round of the task as a patrol. It is finite, and may have to `end` at a pose.

        The new task's `normal_form` is that of the `round`, and its `infinite_form` stays its
        own. Its `loop_pose` says where the patrol's laps have begun so far.
        """
        anchor = Anchor(point=end[:2], heading=Heading(end[2], _SAME_YAW)) if end else None
        task = copy.copy(self)
        task.normal_form = finite_form(self.infinite_form, part, anchor, self.counts_poses)
        task.round, task.loop_pose = part, loop_pose
        task._automaton = task._lenient = None
        return task


def _atoms(formula: Formula) -> list[Atom | None]:
    return [each.atom for each in formula.walk()]


def _normal_forms(formula: Formula) -> tuple[NormalForm, NormalForm]:
    """Return the forms for a finite path and for an endless one, over the same propositions."""
    plain = NormalForm(formula)
    form, roots = plain.copy(), [plain.root]
    try:
        if recurs(plain):
            roots.append(form.endless_root(formula))
        roots = with_bridged_edges(form, roots)
    except TaskError:  # past a limit; the task is sound without, and may well have a plan
        return plain, plain
    endless = form.copy()
    form.root, endless.root = roots[0], roots[-1]
    return form, endless
