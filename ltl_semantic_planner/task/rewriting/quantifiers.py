"""`forall p in plant: …`, written out for the landmarks of one map."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ltl_semantic_planner import limits
from ltl_semantic_planner.atoms.atom import Atom
from ltl_semantic_planner.atoms.is_class import IsClass
from ltl_semantic_planner.atoms.landmark_atom import LandmarkAtom
from ltl_semantic_planner.errors import TaskError
from ltl_semantic_planner.task.formula import Formula, conjunction
from ltl_semantic_planner.world.landmarks import name_key
from ltl_semantic_planner.world.world import World

UNSEEN_MEMBER = "(not found yet)"
"""The name of a member that is on no map, and stands for those that may yet be found."""

_LEFT_OUT_SHARE = 0.4  # of 1 − δ
_SIGNS = {"!": (-1,), "->": (-1, 1), "<->": (0, 0)}


class Members(NamedTuple):
    """The landmarks that a task's quantifiers range over.

    Attributes:
        chances: for each quantifier's text, each landmark's name and its chance of the class.
        left_out: the chance that any other landmark has it, at most.
    """

    chances: Mapping[str, Mapping[str, float]]
    left_out: float = 0.0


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
    """Return the landmarks that may have each class, but for the unlikeliest of them."""
    ranges = quantifiers_in(formula)
    chances, left_out = {}, 0.0
    for text, over in ranges.items():
        _, sources, odds = over.ground(world, positive=False)
        order = np.argsort(odds, kind="stable")
        sums = np.append(0.0, odds[order].cumsum())
        dropped = int(np.searchsorted(sums, _LEFT_OUT_SHARE * risk / len(ranges), "right")) - 1
        kept, left_out = np.sort(order[dropped:]), left_out + float(sums[dropped])
        if len(kept) > limits.GOALS:
            raise TaskError(
                f"{len(kept)} landmarks may be {text}, which is past the limit of {limits.GOALS} "
                "goals" + "; see map.trust_labels_above" * bool(odds[kept].min() < 0.5)
            )
        chances[text] = {world.name_of(sources[each]): float(odds[each]) for each in kept}
    return Members(chances, left_out)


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


def expand_forall(formula: Formula, members: Members) -> list[tuple[Formula, float]]:
    """Return conjuncts that imply the formula, each with the chance that it is needed at all.

    A part of a body that does not use the variable stands once, and holds even with no members.
    """
    parts: list[tuple[Formula, float]] = []
    for part in formula.conjuncts():
        if not part.over:
            parts.append((_rebuilt(part, lambda inner: _all_of(inner, members)), 1.0))
            continue
        for body, inner_chance in expand_forall(part.operands[0], members):
            if not _uses(body, part.variable):
                parts.append((body, inner_chance))
                continue
            for name, chance in members.chances.get(part.over.text, {}).items():
                parts.append((_bound(body, part.variable, name), min(chance, inner_chance)))
            if len(parts) > limits.GOALS + limits.TASK_OPERATORS:
                raise TaskError(f"the task expands to more than the limit of {limits.GOALS} goals")
    return parts


def expand_forall_exactly(formula: Formula, world: World) -> Formula:
    """Return the formula with each `forall` as "either it has another class, or …"."""

    def every(part: Formula) -> Formula:
        assert part.over
        body, cases = expand_forall_exactly(part.operands[0], world), []
        for source in part.over.ground(world, positive=False).sources.tolist():
            name = world.name_of(source)
            member = Formula("atom", atom=IsClass(name=name, classes=part.over.classes))
            cases.append(Formula("->", (member, _bound(body, part.variable, name))))
        return conjunction(cases)

    return _rebuilt(formula, every)


def _all_of(quantified: Formula, members: Members) -> Formula:
    return conjunction([part for part, _ in expand_forall(quantified, members)])


def _rebuilt(formula: Formula, expansion: Callable[[Formula], Formula]) -> Formula:
    if formula.over:
        return expansion(formula)
    operands = tuple(_rebuilt(each, expansion) for each in formula.operands)
    return formula if operands == formula.operands else replace(formula, operands=operands)


def _is_use(atom: Atom | None, variable: str) -> bool:
    if not isinstance(atom, LandmarkAtom) or atom.is_bound:
        return False
    return atom.name == variable or (atom.name is None and atom.classes == {name_key(variable)})


def _uses(formula: Formula, variable: str) -> list[Atom]:
    return [each.atom for each in formula.walk() if each.atom and _is_use(each.atom, variable)]


def _bound(formula: Formula, variable: str, name: str) -> Formula:
    """Return the formula with a landmark in the variable's place."""
    escaped = name.replace("\\", "\\\\").replace('"', '\\"')
    spelt = name if re.fullmatch(r"[\w.#-]+", name) else f'"{escaped}"'
    text = re.sub(rf"\(\s*@?{variable}\s*,", lambda _: f"(@{spelt},", formula.text)
    atom = formula.atom
    if isinstance(atom, LandmarkAtom) and _is_use(atom, variable):
        if atom.name is None:
            atom = replace(atom, classes=frozenset(), spellings=())
        atom = replace(atom, name=name, is_bound=True, text=text)
    operands = tuple(_bound(each, variable, name) for each in formula.operands)
    return replace(formula, operands=operands, atom=atom, text=text)
