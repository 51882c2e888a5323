"""A user's formula as the planner takes it, for given members of its `forall`s."""

import copy
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ltl_semantic_planner.arrays import Bools, Ints, Pose
from ltl_semantic_planner.atoms.derived.anchor import Anchor
from ltl_semantic_planner.atoms.heading import Heading
from ltl_semantic_planner.deadline import Deadline
from ltl_semantic_planner.errors import TaskError
from ltl_semantic_planner.task.automaton import Automaton, Translations, build_automaton
from ltl_semantic_planner.task.formula import Formula, OptionKey
from ltl_semantic_planner.task.normal_form import NormalForm, Proposition
from ltl_semantic_planner.task.rewriting.edges import with_bridged_edges
from ltl_semantic_planner.task.rewriting.goals import (
    count_unordered_goals,
    goal_propositions,
    split_off_goals,
)
from ltl_semantic_planner.task.rewriting.optional import (
    OptionalGoal,
    optional_goals_in,
    without_skipped,
)
from ltl_semantic_planner.task.rewriting.quantifiers import Conjunct, Members, expand_forall
from ltl_semantic_planner.task.rewriting.rounds import Round, finite_form, recurs

_SAME_YAW = 1e-4  # radians


class Specification:
    """A formula for a finite path, and its automaton, which is built when it is first needed."""

    def __init__(self, form: NormalForm, translations: Translations) -> None:
        self.form, self.translations = form, translations
        self._automaton: Automaton | None = None

    def automaton(self, deadline: Deadline | None = None) -> Automaton:
        """Return the automaton. Raises `TaskError` past a limit, or `Interrupted`."""
        if self._automaton is None:
            self._automaton = build_automaton(self.form, deadline or Deadline(), self.translations)
        return self._automaton


class Core:
    """The part of a task that automata read, for a finite path and for each round of a patrol.

    Attributes:
        finite: the specification of a path that ends.
        infinite_form: the formula for an endless path, over the same propositions.
        may_patrol: whether an endless path could fulfil it where no finite one does.
        visited: the propositions at which the robot makes a visit, as opposed to its rules.
        unordered_goals: how many of its goals may be met in any order.
    """

    def __init__(self, formula: Formula, translations: Translations) -> None:
        self.formula, plain = formula, NormalForm(formula)
        form, roots = plain.copy(), [plain.root]
        self.visited = goal_propositions(plain, roots)
        try:
            if recurs(plain):
                roots.append(form.endless_root(formula))
                self.visited = goal_propositions(form, roots)
            roots = with_bridged_edges(form, roots)
        except TaskError:  # past a limit; the task is sound without, and may well have a plan
            form, roots = plain, [plain.root]
        self.infinite_form = form.copy()
        form.root, self.infinite_form.root = roots[0], roots[-1]
        self.finite = Specification(form, translations)
        self.may_patrol = recurs(self.infinite_form)
        self.unordered_goals = count_unordered_goals(formula)
        self._rounds: dict[Round, Specification] = {}

    def of_round(self, part: Round, end: Pose | None = None) -> Specification:
        """Return the specification of one round of a patrol, which may have to `end` at a pose."""
        if end or part not in self._rounds:
            anchor = Anchor(point=end[:2], heading=Heading(end[2], _SAME_YAW)) if end else None
            form = finite_form(self.infinite_form, part, anchor, self.formula.counts_poses)
            if end:
                return Specification(form, self.finite.translations)
            self._rounds[part] = Specification(form, self.finite.translations)
        return self._rounds[part]


class GoalTable(NamedTuple):
    """The listed goals as one formula, for compiled code.

    A *simple* goal is one atom with one witness, which nothing else in the task speaks of. Only its
    best pose matters, so a table of risks along a path needs no column for it.

    Attributes:
        propositions: the automaton's in their order, then the other goals', then the simple goals'.
        nodes: of the goals that are not simple.
        roots: each such goal's node, by its key.
        simple: each simple goal's proposition, by its key.
        is_visited: for each proposition, whether to rely on it is a visit.
    """

    propositions: list[Proposition]
    nodes: Ints
    roots: dict[str, int]
    simple: dict[str, int]
    is_visited: Bools


class Expansion:
    """A formula with each `forall` expanded, and split into a core and a list of goals.

    Raises `TaskError` past a limit.
    """

    def __init__(self, written: Formula, translations: Translations) -> None:
        self.written, self.members = written, Members()
        formula, self.goals = split_off_goals(expand_forall(written, self.members), written)
        self.core = Core(formula, translations)

    def with_members(self, members: Members) -> "Expansion":
        """Return the expansion for other members. It shares all that they leave as it is."""
        if members == self.members:
            return self
        new, goals = copy.copy(self), self.goals
        if _roster(members) != _roster(self.members):
            formula, goals = split_off_goals(self._kept_parts(members), self.written)
            if formula.signature != self.core.formula.signature:
                new.core = Core(formula, self.core.finite.translations)
            vars(new).pop("goal_table", None)
            vars(new).pop("optional_goals", None)
        new.members, new.goals = members, tuple(each.among(members) for each in goals)
        return new

    def with_every_goal_listed(self) -> "Expansion":
        """Return the expansion that leaves no goal in the automaton if the list can take it."""
        new, parts = copy.copy(self), self._kept_parts(self.members)
        formula, goals = split_off_goals(parts, self.written, lists_all=True)
        new.core = Core(formula, self.core.finite.translations)
        new.goals = tuple(each.among(self.members) for each in goals)
        vars(new).pop("goal_table", None)
        return new

    def _kept_parts(self, members: Members) -> list[Conjunct]:
        return [
            part._replace(formula=without_skipped(part.formula, members.skipped))
            for part in expand_forall(self.written, members)
            if not (part.formula.option and part.formula.option.key in members.skipped)
        ]

    @cached_property
    def optional_goals(self) -> dict[OptionKey, OptionalGoal]:
        """Each `try`, for each member that it is about, whether it is kept or skipped."""
        if not any(each.option for each in self.written.walk()):
            return {}
        return optional_goals_in(e.formula for e in expand_forall(self.written, self.members))

    @cached_property
    def goal_table(self) -> GoalTable:
        """The table of `goals`."""
        form = NormalForm(Formula("true"), is_limited=False)
        for proposition in self.core.finite.form.propositions:
            form.proposition(proposition)
        atoms = {e.key: atom for e in self.goals if (atom := e.formula.atom) and atom.count == 1}
        roots = {e.key: form.add(e.formula) for e in self.goals if e.key not in atoms}
        shared, simple = {each.atom for each in form.propositions}, dict[str, int]()
        roots |= {e.key: form.add(e.formula) for e in self.goals if atoms.get(e.key) in shared}
        nodes, ends = np.array(form.nodes, dtype=np.int64), [*roots.values()]
        for goal in (each for each in self.goals if each.key not in roots):
            ends.append(form.add(goal.formula))
            simple[goal.key] = form.nodes[ends[-1]][1]
        visited = self.core.visited | goal_propositions(form, ends)
        is_visited = np.array([each in visited for each in form.propositions], dtype=bool)
        return GoalTable(form.propositions, nodes, roots, simple, is_visited)


def _roster(members: Members) -> object:
    ranges = {text: list(each) for text, each in members.chances.items()}
    return members.names, ranges, set(members.skipped)
