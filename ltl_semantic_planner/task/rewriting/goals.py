"""A task's goals: those that its automaton tracks, and those that are kept on a list beside it.

Each goal in an automaton doubles its states, and takes a bit of every letter. A goal that may be
met in any order needs neither, so there may be hundreds on the list, and they may come and go with
the map. Both kinds are made of the same propositions, and one certificate charges for them.
"""

from collections.abc import Iterable
from typing import NamedTuple

from ltl_semantic_planner import limits
from ltl_semantic_planner.errors import TaskError
from ltl_semantic_planner.task.formula import Formula, conjunction
from ltl_semantic_planner.task.normal_form import FALSE, TRUE, NormalForm, Op, Proposition
from ltl_semantic_planner.task.rewriting.quantifiers import Conjunct, Members, Membership

_MOST_ATOMS = 4  # in one goal, so that several goals fit in one search
_TEMPORAL = frozenset("FGXURW")
_STATES_OF_A_RULE = 3  # as a guess, for a conjunct that is no plain goal or constraint


class Goal(NamedTuple):
    """A part `F formula` of a task, where the formula has no temporal operator.

    Attributes:
        reasons: for each part of the task that calls for it, the memberships on which that rests.
        chance: that the task calls for it at all. To leave it undone risks that much.
    """

    formula: Formula
    reasons: tuple[tuple[Membership, ...], ...]
    chance: float = 1.0

    @property
    def key(self) -> str:
        """Its identity from map to map. It names objects, and no ids or spellings."""
        return self.formula.signature

    def among(self, members: Members) -> "Goal":
        """Return the goal with the chance that these members give it."""
        return self._replace(chance=min(sum(map(members.chance_of, self.reasons)), 1.0))


def split_off_goals(
    parts: list[Conjunct], written: Formula, *, lists_all: bool = False
) -> tuple[Formula, tuple[Goal, ...]]:
    """Return the formula for the automaton, and the goals for the list.

    The goals that the user listed stay in the automaton if they fit, unless it `lists_all`. Those
    that a `forall` makes go on the list. A patrol's search has no list, so it keeps them all.

    Raises `TaskError` past the limit on goals.
    """
    own = written.conjuncts()
    listed = {each.signature for each in own if _is_goal(each)}
    rules = sum(not (_is_goal(each) or each.over or _is_constraint(each)) for each in own)
    states = 2 ** len(listed) * _STATES_OF_A_RULE ** (rules * (len(listed) > 12))
    is_patrol = _is_patrol(written)
    core, goals = [], dict[str, Goal]()
    for formula, source, memberships in parts:
        fits = not (memberships or lists_all) and states <= limits.AUTOMATON_STATES
        if is_patrol or fits or not _is_goal(source):
            core.append(formula)
        else:
            goal = Goal(formula.operands[0], ())
            goal = goals.get(goal.key, goal)
            goals[goal.key] = goal._replace(reasons=(*goal.reasons, memberships))
    if len(goals) > limits.GOALS:
        raise TaskError(f"the task has {len(goals)} goals; the limit is {limits.GOALS}")
    return written if core == own else conjunction(core), tuple(goals.values())


def count_unordered_goals(formula: Formula) -> int:
    """Return how many parts of a formula `split_off_goals` could put on the list."""
    goals = {each.signature for each in formula.conjuncts() if _is_goal(each)}
    return 0 if _is_patrol(formula) else len(goals)


def goal_propositions(form: NormalForm, roots: Iterable[int]) -> set[Proposition]:
    """Return the propositions that the robot goes somewhere to meet, as opposed to its rules.

    In `G (inside(a) | inside(b)) & (inside(a) U near(key, 1)) & F G near(dock, 1)` they are the key
    and the dock: what an until waits for, what releases a rule, and where the path has to end.
    """
    goals, seen = set[Proposition](), set[tuple[int, bool, bool]]()
    pending = [(root, True, False) for root in roots]
    while pending:
        index, is_goal, is_ending = item = pending.pop()
        if item in seen:
            continue
        seen.add(item)
        op, left, right = form.nodes[index]
        if op == Op.PROPOSITION:
            atom, positive, _ = proposition = form.propositions[left]
            goals |= {proposition} if is_goal and positive and not atom.is_static else set()
        elif op in (Op.AND, Op.OR):
            is_ending &= op == Op.OR or form.nodes[left][0] == form.nodes[right][0]
            pending += [(left, is_goal, is_ending), (right, is_goal, is_ending)]
        elif op == Op.UNTIL:
            pending += [(left, False, False), (right, True, left == TRUE)]
        elif op == Op.RELEASE:
            pending += [(left, True, False), (right, is_ending and left == FALSE, False)]
        elif op >= Op.NEXT:
            pending.append((left, True, False))
    return goals


def _is_patrol(formula: Formula) -> bool:
    return any(each.operator == "G" and _recurs(each) for each in formula.walk())


def _recurs(formula: Formula) -> bool:
    """Return whether a formula under `G` calls for something again and again, on no condition."""
    if formula.operator in ("G", "&", "forall"):
        return any(map(_recurs, formula.operands))
    return formula.operator == "F"


def _is_instant(formula: Formula) -> bool:
    return not any(each.operator in _TEMPORAL or each.over for each in formula.walk())


def _is_constraint(formula: Formula) -> bool:
    return formula.operator == "G" and _is_instant(formula.operands[0])


def _is_goal(formula: Formula) -> bool:
    if formula.operator != "F" or not _is_instant(formula.operands[0]):
        return False
    atoms = [each.atom for each in formula.walk() if each.atom]
    return 0 < len(atoms) <= _MOST_ATOMS and not any(each.is_static for each in atoms)
