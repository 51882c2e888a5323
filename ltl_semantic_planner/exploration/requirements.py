"""What the rest of a task needs of the map, and which landmarks may yet provide it."""

from collections.abc import Iterator
from typing import NamedTuple, TypeGuard

import numpy as np

from ltl_semantic_planner.arrays import Bools, Floats, Ints, bits_of
from ltl_semantic_planner.atoms.atom import Atom
from ltl_semantic_planner.atoms.landmark_atom import LandmarkAtom
from ltl_semantic_planner.atoms.near import Near
from ltl_semantic_planner.exploration.product_state import ProductState
from ltl_semantic_planner.risk.allocation import scale_for_risk
from ltl_semantic_planner.risk.policy import POLICY
from ltl_semantic_planner.risk.problem import Problem
from ltl_semantic_planner.task.formula import Formula
from ltl_semantic_planner.task.normal_form import NormalForm
from ltl_semantic_planner.task.rewriting.quantifiers import UNSEEN_MEMBER
from ltl_semantic_planner.world.world import World

LIKELY, LONG_SHOT = 0.1, 0.005
"""Chances of a class from which a landmark is looked at before unseen space, and at all."""
_SHARP_SIGMA = 0.04  # metres


class GoalRequirement(NamedTuple):
    """A goal, and a row for each landmark that may meet it.

    Attributes:
        bit: of its proposition, or 0 if it is in a listed goal.
        is_usable: whether enough of them are sure enough that a plan might rely on them.
        chances: of the class, as the map gave them.
        is_doubtful: whether the class is too uncertain to be charged for lightly.
        reaches: the metres from the mean within which the goal may hold.
    """

    atom: LandmarkAtom
    bit: int
    is_usable: bool
    sources: Ints
    chances: Floats
    is_doubtful: Bools
    sigmas: Floats
    reaches: Floats

    @property
    def is_blurred(self) -> Bools:
        """Whether a better position might help."""
        return (self.sigmas > _SHARP_SIGMA) & (not self.atom.is_static)

    @property
    def is_unseen(self) -> bool:
        """Whether too few landmarks are likely to meet it."""
        return int(np.count_nonzero(self.chances >= LIKELY)) < self.atom.count

    def why_unmet(self, world: World) -> str:
        """Return what the map lacks, in the user's words."""
        if self.atom.named_in(world) is None:
            names = " or ".join(map(repr, self.atom.spellings)) or "of any kind"
            if self.is_unseen and self.atom.count == 1:
                return f"no landmark has the class {names}"
        elif self.atom.name and not world.indices_of(self.atom.name):
            return f"no landmark has the id {self.atom.name!r}"
        return f"too few landmarks are known that would do for {self.atom.text}"


class Requirements(NamedTuple):
    """The goals about landmarks that the task may still need.

    Attributes:
        unsatisfied: those that cannot be met on this map, in the parts that cannot do without.
    """

    all: list[GoalRequirement]
    unsatisfied: list[GoalRequirement]

    @staticmethod
    def of(problem: Problem, progress: ProductState, sure: int) -> "Requirements":
        """`sure` has the static propositions that the map bears out."""
        propositions, needs = progress.specification.form.propositions, []
        for bit in bits_of(progress.bits_ahead()):
            atom, positive, _ = propositions[bit]
            if _is_findable(atom) and (positive or atom.is_static):
                need = _need(problem, atom, 1 << bit)
                is_usable = bool(sure >> bit & 1) if atom.is_static else need.is_usable
                needs.append(need._replace(is_usable=is_usable))
        usable = (1 << len(propositions)) - 1 - sum(e.bit for e in needs if not e.is_usable)
        stuck = progress.bits_ahead(stuck_with=usable)
        for pinned, keys in progress.locks(usable):
            # `!door W key` can do without a key, but not beside `F door`.
            if (
                progress.bits_ahead(
                    stuck_with=usable & ~_barred(progress.specification.form, pinned)
                )
                & ~stuck
            ):
                stuck |= keys
        unsatisfied = [each for each in needs if each.bit & stuck & ~usable]
        for goal in problem.state.open_goals:
            own = [_need(problem, atom, 0) for atom in goals_in(goal.formula)]
            needs += own
            # For a member of a `forall` it is enough to be near, whatever its class.
            if goal.chance > problem.budget and not any(each.is_usable for each in own):
                unsatisfied += own
        return Requirements(needs, unsatisfied)


def goals_in(formula: Formula) -> Iterator[LandmarkAtom]:
    """Yield the atoms about landmarks that a formula with no `forall` may ask to be true."""
    atoms = (each.atom for each in NormalForm(formula).propositions if each.positive)
    return (each for each in atoms if _is_findable(each))


def _is_findable(atom: Atom) -> TypeGuard[LandmarkAtom]:
    return isinstance(atom, LandmarkAtom) and atom.member != UNSEEN_MEMBER


def _barred(form: NormalForm, rules: int) -> int:
    """Return the goals that are false wherever these propositions hold."""
    propositions = form.propositions
    banned = [propositions[bit].atom for bit in bits_of(rules) if not propositions[bit].positive]
    return sum(
        1 << bit
        for bit, (atom, positive, _) in enumerate(propositions)
        if positive and any(_implies(atom, each) for each in banned)
    )


def _implies(atom: Atom, other: Atom) -> bool:
    if isinstance(atom, Near) and isinstance(other, Near):
        is_alike = (atom.classes, atom.name, atom.member) == (
            other.classes,
            other.name,
            other.member,
        )
        return is_alike and atom.count >= other.count and atom.radius <= other.radius
    return atom == other


def _need(problem: Problem, atom: LandmarkAtom, bit: int) -> GoalRequirement:
    world, settings, landmarks = problem.world, problem.settings, problem.world.landmarks
    shapes, _, chances = atom.ground(world, positive=True)
    spreads = scale_for_risk(1 - problem.delta) * np.hypot(shapes.sigmas, settings.position_sigma)
    usable = (chances >= problem.delta - 1e-9) & (spreads <= shapes.outer_radii)

    given = np.ones(len(landmarks))
    if atom.classes:
        given = landmarks.as_given.chance_of(atom.classes)[0]
    chosen = given >= LONG_SHOT
    if (named := atom.named_in(world)) is not None:
        chosen = np.bincount(named, minlength=len(landmarks)) > 0
    chosen[world.placed :] = False
    sources = np.flatnonzero(chosen)
    believed = landmarks.chance_of(atom.classes)[0] if atom.classes else given
    class_risk = np.minimum(believed, 1 - believed) if atom.is_static else 1 - believed
    is_doubtful = class_risk > POLICY.sure_class * problem.budget
    return GoalRequirement(
        atom=atom,
        bit=bit,
        is_usable=int(usable.sum()) >= atom.count,
        sources=sources,
        chances=np.ones(len(sources)) if atom.is_static else given[sources],
        is_doubtful=(is_doubtful | landmarks.unconfirmed & (atom.member is None))[sources],
        sigmas=landmarks.as_given.shapes[sources, 4],
        reaches=atom.shapes_of(world, sources, True).outer_radii,
    )


def place_of(atom: Atom, world: World) -> complex | None:
    """Return where a goal that names a point or a region is."""
    if isinstance(atom, LandmarkAtom) or atom.is_derived:
        return None
    return complex(*atom.ground(world, positive=True).shapes.centres[0])
