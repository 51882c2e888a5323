"""How far a task has come, and so what is left of it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ltl_semantic_planner.arrays import Bools, Ints, Pose
from ltl_semantic_planner.deadline import Deadline
from ltl_semantic_planner.task.automaton import Automaton
from ltl_semantic_planner.task.formula import Formula, OptionKey
from ltl_semantic_planner.task.normal_form import TRUE, NormalForm, Op, Proposition
from ltl_semantic_planner.task.rewriting.expansion import Core, Expansion, Specification
from ltl_semantic_planner.task.rewriting.goals import Goal
from ltl_semantic_planner.task.rewriting.optional import OptionalGoal, Skipped
from ltl_semantic_planner.task.rewriting.quantifiers import (
    Members,
    classes_with_safety_rules,
    members_of,
)
from ltl_semantic_planner.task.rewriting.rounds import (
    Round,
    carried_over,
    choices_of_pending,
    finite_form,
)
from ltl_semantic_planner.task.task import Task
from ltl_semantic_planner.world.world import World

_NO_LETTERS = np.empty(0, dtype=np.int64)


@dataclass(frozen=True, kw_only=True, eq=False)
class TaskState:
    """A task on one map, after some of it has been done. Each change returns a new one.

    The automaton's state is kept as the word that leads to it. That way it can be read again when
    a `forall` gains a member, or when a newer map changes what a landmark is.

    Attributes:
        specification: the finite formula that the word and the path ahead have to fulfil together.
        goals: those that are kept on a list beside it.
        left_out: the chance that a landmark which no `forall` counts is a member after all.
        word: a letter for each step so far, without the static propositions.
        done: the keys of the listed goals that have been met.
        may_patrol: whether the path may be endless.
        round: the round of a patrol that the specification stands for.
        loop_pose: where that patrol's laps have begun so far.
        open_world_classes: those of each `forall` that may yet gain members.
    """

    expansion: Expansion
    specification: Specification
    goals: tuple[Goal, ...] = ()
    left_out: float = 0.0
    word: Ints = field(default_factory=lambda: _NO_LETTERS)
    done: frozenset[str] = frozenset()
    may_patrol: bool = False
    round: Round | None = None
    loop_pose: Pose | None = None
    open_world_classes: tuple[str, ...] = ()

    @staticmethod
    def of(task: Task | Expansion) -> "TaskState":
        """Return the state before the first step. Its `forall`s have no members until `on_map`."""
        expansion = task.expansion if isinstance(task, Task) else task
        return TaskState(
            expansion=expansion,
            specification=expansion.core.finite,
            goals=expansion.goals,
            left_out=expansion.members.left_out,
            may_patrol=expansion.core.may_patrol,
        )

    @property
    def written(self) -> Formula:
        """The formula as its user wrote it."""
        return self.expansion.written

    @property
    def core(self) -> Core:
        """The part of it that automata read."""
        return self.expansion.core

    @property
    def form(self) -> NormalForm:
        """The specification's formula. Its propositions are the bits of a letter."""
        return self.specification.form

    @property
    def propositions(self) -> list[Proposition]:
        """Those of `form`, and then those that only the listed goals have."""
        return self.expansion.goal_table.propositions if self.goals else self.form.propositions

    @property
    def columns(self) -> int:
        """How many of `propositions` come before those of the simple goals; see `GoalTable`."""
        return len(self.propositions) - (len(self.expansion.goal_table.simple) if self.goals else 0)

    @property
    def is_visited(self) -> Bools:
        """For each of `propositions`, whether to rely on it is a visit."""
        if self.goals:
            return self.expansion.goal_table.is_visited
        return np.array([each in self.core.visited for each in self.propositions], dtype=bool)

    @property
    def counts_poses(self) -> bool:
        """Whether the task uses `X`, so that it matters where one pose ends and the next begins."""
        return self.written.counts_poses

    @cached_property
    def open_goals(self) -> list[Goal]:
        """The listed goals that have not been met."""
        return [each for each in self.goals if each.key not in self.done]

    @cached_property
    def open_in_table(self) -> tuple[Ints, Ints]:
        """Each open goal's root in the `GoalTable`, and its proposition if it is simple, or -1."""
        table, keys = self.expansion.goal_table, [each.key for each in self.open_goals]
        roots = np.array([table.roots.get(key, TRUE) for key in keys], dtype=np.int64)
        return roots, np.array([table.simple.get(key, -1) for key in keys], dtype=np.int64)

    @property
    def unordered_goals(self) -> int:
        """How many of the automaton's goals could be kept on the list, met or not."""
        return self.core.unordered_goals if self.specification is self.core.finite else 0

    @property
    def can_end(self) -> bool:
        """Whether to fulfil the specification and the goals would end the task."""
        return not (self.round or self.open_world_classes)

    @property
    def classes_with_unseen_rules(self) -> set[str]:
        """Those of `open_world_classes` whose unseen members have rules that hold already."""
        classes = set(self.open_world_classes)
        return classes and classes & classes_with_safety_rules(self.written)

    @property
    def obligations(self) -> frozenset[int]:
        """The nodes of the endless formula that are left to fulfil."""
        return self.round.obligations if self.round else frozenset([self.core.infinite_form.root])

    def automaton(self, deadline: Deadline | None = None) -> Automaton:
        """Return the specification's automaton. Raises `TaskError` or `Interrupted`."""
        return self.specification.automaton(deadline)

    @property
    def optional_goals(self) -> dict[OptionKey, OptionalGoal]:
        """Each goal under `try`, whether it is kept or skipped."""
        return self.expansion.optional_goals

    @property
    def skipped(self) -> tuple[Skipped, ...]:
        """The optional goals that are left out, in the user's words."""
        reasons = self.expansion.members.skipped
        goals = self.optional_goals.items() if reasons else ()
        return tuple(Skipped(each.text, reasons[key]) for key, each in goals if key in reasons)

    def skipping(self, reasons: Mapping[OptionKey, str]) -> "TaskState":
        """Return the state in which just these optional goals are left out."""
        return self.with_members(self.expansion.members._replace(skipped=reasons))

    def has_begun(self, goal: Formula) -> bool:
        """Return whether the steps so far have met any part of a goal."""
        held, atoms = int(np.bitwise_or.reduce(self.word)), {each.atom for each in goal.walk()}
        met = (e for bit, e in enumerate(self.form.propositions) if e.positive and held >> bit & 1)
        return goal.operands[0].signature in self.done or any(e.atom in atoms for e in met)

    def on_map(
        self, world: World, risk: float, skipped: Mapping[OptionKey, str] | None = None
    ) -> "TaskState":
        """Return the state with this map's members, leaving out the unlikeliest up to `risk`.

        It skips the optional goals that it did, unless others are given.
        Raises `TaskError` past a limit.
        """
        skipped = self.expansion.members.skipped if skipped is None else skipped
        members = members_of(self.written, world, risk)._replace(skipped=skipped)
        return self.with_members(members.with_unseen(self.classes_with_unseen_rules))

    def with_members(self, members: Members) -> "TaskState":
        """Return the state with these members. A goal that is done stays with its object."""
        expansion = self.expansion.with_members(members)
        new = replace(self, expansion=expansion, goals=expansion.goals, left_out=members.left_out)
        if (core := expansion.core) is self.core:
            return new
        new = replace(new, specification=core.finite, may_patrol=core.may_patrol, round=None)
        if self.round and core.may_patrol:
            part = carried_over(self.round, self.core.infinite_form, core.infinite_form)
            new = new.in_round(part, loop_pose=self.loop_pose)
        word, assumed = new.renumbered(self.word, [e.signature for e in self.form.propositions])
        return replace(new, word=word | assumed)

    def renumbered(self, letters: Ints, signatures: Sequence[str]) -> tuple[Ints, int]:
        """Return letters whose bits stood for these propositions, with the bits of `form`.

        With them comes a bit for each negated proposition that is new. A new member has not been
        visited, and the caller may take it as avoided for as long as the map bears that out.
        """
        before = {signature: bit for bit, signature in enumerate(signatures)}
        renumbered, assumed = np.zeros_like(letters), 0
        for bit, each in enumerate(self.form.propositions):
            if each.signature in before:
                renumbered |= (letters >> before[each.signature] & 1) << bit
            elif not (each.positive or each.atom.is_static):
                assumed |= 1 << bit
        return renumbered, assumed

    def with_word(self, word: Ints = _NO_LETTERS) -> "TaskState":
        """Return the state after these letters in place of its own, or after none."""
        return replace(self, word=word)

    def after(self, letters: Ints) -> "TaskState":
        """Return the state after more steps."""
        return self.with_word(np.append(self.word, letters & ~self.form.static))

    def with_done(self, keys: Iterable[str]) -> "TaskState":
        """Return the state with these listed goals as the ones that have been met."""
        return replace(self, done=frozenset(keys))

    def in_round(
        self, part: Round, end: Pose | None = None, loop_pose: Pose | None = None
    ) -> "TaskState":
        """Return the state within one round of a patrol, which may have to `end` at a pose."""
        specification = self.core.of_round(part, end)
        return replace(self, specification=specification, round=part, loop_pose=loop_pose)

    def in_any_round(self) -> "TaskState":
        """Return the state within a round that does all that recurs, and may leave any rule."""
        *_, pending = choices_of_pending(self.core.infinite_form, self.obligations)
        return self.in_round(Round(self.obligations, pending, is_thorough=True))

    @property
    def with_any_invariant(self) -> Specification:
        """The specification, or its round's if that may take on any rule, planned or not."""
        if not self.round:
            return self.specification
        nodes = self.core.infinite_form.nodes
        rules = {index for index, node in enumerate(nodes) if node[0] == Op.RELEASE}
        return self.core.of_round(self.round._replace(pending=self.round.pending | rules))

    def with_every_goal_listed(self) -> "TaskState":
        """Return the state with its `unordered_goals` on the list, where they are all open."""
        expansion = self.expansion.with_every_goal_listed()
        finite = expansion.core.finite
        new = replace(self, expansion=expansion, goals=expansion.goals, specification=finite)
        word, _ = new.renumbered(self.word, [e.signature for e in self.form.propositions])
        return new.with_word(word)

    def without_goals(self) -> "TaskState":
        """Return the part of the task that its automaton reads."""
        return replace(self, goals=(), left_out=0.0)

    def with_sequences(self, sequences: list[list[Formula]], *, ends: bool = True) -> "TaskState":
        """Return a finite task with no list, whose automaton has these sequences of goals too.

        Unless it `ends`, the task's own formula need not be fulfilled yet, but only kept alive.
        """
        form = self.form.copy()
        if not ends:
            temporal = frozenset(i for i, node in enumerate(form.nodes) if node[0] >= Op.NEXT)
            alive = Round(frozenset([form.root]), temporal, is_over=False)
            form = finite_form(form, alive, None, self.counts_poses)
        for goals in sequences:
            later = TRUE
            for goal in reversed([form.add(each) for each in goals]):
                step = goal if later == TRUE else form.node(Op.AND, goal, later)
                later = form.node(Op.UNTIL, TRUE, step)
            form.root = later if form.root == TRUE else form.node(Op.AND, form.root, later)
        specification = Specification(form, self.specification.translations)
        return replace(self.without_goals(), specification=specification, may_patrol=False)

    def for_formula(self, formula: Formula) -> "TaskState":
        """Return the first state of another formula, whose `forall`s have the same members."""
        expansion = Expansion(formula, self.specification.translations)
        has_members = any(each.over or each.option for each in formula.walk())
        return TaskState.of(
            expansion.with_members(self.expansion.members) if has_members else expansion
        )
