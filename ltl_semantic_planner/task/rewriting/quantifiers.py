"""`forall p in plant: …`, written out for the landmarks of one map."""

import re
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ltl_semantic_planner import limits
from ltl_semantic_planner.atoms.atom import Atom
from ltl_semantic_planner.atoms.is_class import IsClass
from ltl_semantic_planner.atoms.landmark_atom import LandmarkAtom
from ltl_semantic_planner.errors import TaskError
from ltl_semantic_planner.task.formula import Formula, OptionKey, atomic, conjunction
from ltl_semantic_planner.task.rewriting.optional import without_skipped
from ltl_semantic_planner.world.landmarks import name_key
from ltl_semantic_planner.world.world import World

UNSEEN_MEMBER = -1
"""The object that is on no map, and stands for the members that may yet be found."""

_SIGNS = {"!": (-1,), "->": (-1, 1), "<->": (0, 0)}

Membership = tuple[str, int]
"""The text of a quantifier's classes, and an object that may have one of them."""


class Members(NamedTuple):
    """The objects that a task's quantifiers range over, by their numbers in `World.object_ids`.

    Attributes:
        chances: for each quantifier's text, each object's chance of the class.
        names: what to call each object in a message.
        left_out: the chance that any other landmark has such a class, at most.
        skipped: the optional goals that are left out, each with the reason.
    """

    chances: Mapping[str, Mapping[int, float]] = {}
    names: Mapping[int, str] = {}
    left_out: float = 0.0
    skipped: Mapping[OptionKey, str] = {}

    def with_unseen(self, ranges: Iterable[str]) -> "Members":
        """Return the members, with an `UNSEEN_MEMBER` for each of these quantifiers."""
        more = {text: {**self.chances[text], UNSEEN_MEMBER: 1.0} for text in ranges}
        names = {**self.names, UNSEEN_MEMBER: "(not found yet)"} if more else self.names
        return self._replace(chances={**self.chances, **more}, names=names)

    def chance_of(self, memberships: Iterable[Membership]) -> float:
        """Return the chance that all of these hold, at most."""
        return min((self.chances[text][each] for text, each in memberships), default=1.0)


class Conjunct(NamedTuple):
    """A part of a task with no `forall` left in it.

    Attributes:
        written: the part of the user's formula that it comes from.
        memberships: the task calls for it only if all of these hold.
    """

    formula: Formula
    written: Formula
    memberships: tuple[Membership, ...] = ()


def quantifiers_in(formula: Formula) -> dict[str, LandmarkAtom]:
    """Return what each `forall` ranges over, by the text of its classes."""
    return {each.over.text: each.over for each in formula.walk() if each.over}


def check_quantifiers(formula: Formula, sign: int = 1) -> None:
    """Raise `TaskError` for a `forall` under a negation, or one that misuses its variable."""
    if formula.over:
        name, uses = formula.variable, _uses(formula.operands[0], formula.variable)
        if sign < 1:
            raise TaskError(f"`forall {name}` cannot be negated, or be a condition")
        if not uses:
            raise TaskError(f"`forall {name}` never uses {name}, as in near({name}, 1)")
        if any(atom.count > 1 for atom in uses):
            raise TaskError(f"{name} is one landmark, so it takes no count")
    signs = _SIGNS.get(formula.operator, (1,) * len(formula.operands))
    for operand, own in zip(formula.operands, signs, strict=True):
        check_quantifiers(operand, sign * own)


def members_of(formula: Formula, world: World, risk: float) -> Members:
    """Return the objects that may have each class, but for the unlikeliest, up to `risk` in all.

    Raises `TaskError` past the limit on goals.
    """
    ranges = quantifiers_in(formula)
    # Two spellings of one class leave out the same landmarks, so they have one share of the risk.
    left_out = dict.fromkeys((each.signature for each in ranges.values()), 0.0)
    chances, names = {}, dict[int, str]()
    for text, over in ranges.items():
        _, sources, odds = over.ground(world, positive=False)
        order = np.argsort(odds, kind="stable")
        sums = np.append(0.0, odds[order].cumsum())
        dropped = int(np.searchsorted(sums, risk / len(left_out), "right")) - 1
        kept, left_out[over.signature] = order[dropped:], float(sums[dropped])
        if len(kept) > limits.GOALS:
            raise TaskError(
                f"{len(kept)} landmarks may be {text}, which is past the limit of {limits.GOALS} "
                "goals" + "; see map.trust_labels_above" * bool(odds[kept].min() < 0.5)
            )
        # In the objects' order, so that a map in another order gives the same formula.
        indices = sources[kept].tolist()
        objects = list(map(world.object_of, indices))
        chances[text] = dict(sorted(zip(objects, odds[kept].tolist(), strict=True)))
        names |= zip(objects, map(world.name_of, indices), strict=True)
    return Members(chances, names, sum(left_out.values()))


def classes_to_visit(formula: Formula) -> list[str]:
    """Return what each `forall` ranges over that sends the robot to its members."""

    def asks_for(part: Formula, variable: str, *, positive: bool) -> bool:
        if part.atom:
            return positive and not part.atom.is_static and is_use(part.atom, variable)
        flips = part.operator in ("!", "->")
        return any(
            asks_for(each, variable, positive=positive != (flips and index == 0))
            for index, each in enumerate(part.operands)
        )

    ranges = (
        each.over.text
        for each in formula.walk()
        if each.over and asks_for(each.operands[0], each.variable, positive=True)
    )
    return list(dict.fromkeys(ranges))


def classes_with_safety_rules(formula: Formula) -> set[str]:
    """Return what each `forall` ranges over whose members may restrict the way to them.

    Under `forall p in plant: !near(gate, 1) U near(p, 1)`, an unseen plant keeps the gate shut.
    """
    return {
        each.over.text
        for each in formula.walk()
        if each.over
        for body in each.operands[0].conjuncts()
        if 0 < len(_uses(body, each.variable)) < sum(bool(part.atom) for part in body.walk())
        if any(part.operator not in ("atom", "F", "&", "|") for part in body.walk())
    }


def expand_forall(formula: Formula, members: Members) -> list[Conjunct]:
    """Return conjuncts that together imply the formula, if no landmark that was left out matters.

    `forall p in C: φ` becomes φ[p := m] for each member m of C, wherever it stands. A part of φ
    that does not use p stands once, and has to hold even with no members.

    Raises `TaskError` past the limit on goals.
    """
    parts: list[Conjunct] = []
    for part in formula.conjuncts():
        if not part.over:
            parts.append(Conjunct(_rebuilt(part, lambda inner: _all_of(inner, members)), part))
            continue
        for inner in expand_forall(part.operands[0], members):
            if not _uses(inner.formula, part.variable):
                parts.append(inner)
                continue
            for member in members.chances.get(part.over.text, {}):
                body = _about(inner.formula, part.variable, member, members.names[member])
                memberships = (*inner.memberships, (part.over.text, member))
                parts.append(Conjunct(body, inner.written, memberships))
            if len(parts) > limits.GOALS + limits.TASK_OPERATORS:
                raise TaskError(f"the task expands to more than the limit of {limits.GOALS} goals")
    return parts


def expand_forall_exactly(formula: Formula, world: World) -> Formula:
    """Return the formula with each `forall` as "either it has another class, or …"."""

    def every(part: Formula) -> Formula:
        assert part.over
        body, cases = expand_forall_exactly(part.operands[0], world), []
        for source in part.over.ground(world, positive=False).sources.tolist():
            member = world.object_of(source)
            is_member = atomic(IsClass(member=member, classes=part.over.classes))
            about = _about(body, part.variable, member, world.name_of(source))
            cases.append(Formula("->", (is_member, about)))
        return conjunction(cases)

    return _rebuilt(formula, every)


def as_kept(formula: Formula, world: World, skipped: Collection[OptionKey]) -> Formula:
    """Return what a plan that skips these optional goals promises of a user's formula."""
    return without_skipped(expand_forall_exactly(formula, world), skipped) if skipped else formula


def is_use(atom: Atom | None, variable: str) -> bool:
    """Return whether an atom is about a variable: as its id, or as its one class."""
    if not isinstance(atom, LandmarkAtom) or atom.member is not None:
        return False
    return atom.name == variable or (atom.name is None and atom.classes == {name_key(variable)})


def _all_of(quantified: Formula, members: Members) -> Formula:
    return conjunction([part.formula for part in expand_forall(quantified, members)])


def _rebuilt(formula: Formula, expansion: Callable[[Formula], Formula]) -> Formula:
    if formula.over:
        return expansion(formula)
    operands = tuple(_rebuilt(each, expansion) for each in formula.operands)
    return formula if operands == formula.operands else replace(formula, operands=operands)


def _uses(formula: Formula, variable: str) -> list[Atom]:
    return [each.atom for each in formula.walk() if each.atom and is_use(each.atom, variable)]


def _about(formula: Formula, variable: str, member: int, name: str) -> Formula:
    """Return the formula with an object in the variable's place. The name is only for its text."""
    atom, text = formula.atom, formula.text
    if isinstance(atom, LandmarkAtom) and is_use(atom, variable):
        escaped = name.replace("\\", "\\\\").replace('"', '\\"')
        spelt = name if re.fullmatch(r"[\w.#-]+", name) else f'"{escaped}"'
        own = re.sub(r"\([^,]*,", lambda _: f"(@{spelt},", atom.text, count=1)
        if atom.name is None:
            atom = replace(atom, classes=frozenset(), spellings=())
        about = replace(atom, name=None, member=member, text=own)
        return replace(formula, atom=about, text=text.replace(atom.text, own))
    operands = tuple(_about(each, variable, member, name) for each in formula.operands)
    for before, after in zip(formula.operands, operands, strict=True):
        text = text.replace(before.text, after.text) if before.text else text
    option = formula.option
    if option and _uses(formula, variable):
        option = option._replace(key=(*option.key, member))
    return replace(formula, operands=operands, text=text, option=option)
