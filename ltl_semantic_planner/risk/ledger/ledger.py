"""The one account of a mission's risk. docs/guarantee.md proves what it promises."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ltl_semantic_planner.arrays import Bools, Floats, Ints
from ltl_semantic_planner.atoms.is_class import IsClass
from ltl_semantic_planner.risk.accounts import ChargedRegions
from ltl_semantic_planner.risk.certificate import Certificate, implicant_after_past
from ltl_semantic_planner.risk.charges import Charges, charge
from ltl_semantic_planner.risk.errands import open_errands
from ltl_semantic_planner.risk.estimates import FALSE, Risks, estimate_risks
from ltl_semantic_planner.risk.grounding import (
    Grounding,
    class_doubts,
    ground,
    with_class_risk,
)
from ltl_semantic_planner.risk.labelling import chords_of
from ltl_semantic_planner.risk.ledger.association import DataAssociation
from ltl_semantic_planner.risk.ledger.claims import lasting_propositions, needed_claims
from ltl_semantic_planner.risk.ledger.errands import errands_run
from ltl_semantic_planner.risk.ledger.revalidation import refuted_claims
from ltl_semantic_planner.risk.ledger.trace import ExecutedTrace, as_letters, as_table
from ltl_semantic_planner.risk.problem import Past, Problem
from ltl_semantic_planner.risk.visits import visits_of
from ltl_semantic_planner.settings import Settings
from ltl_semantic_planner.task.automaton import DEAD
from ltl_semantic_planner.task.rewriting.quantifiers import classes_with_safety_rules
from ltl_semantic_planner.task.stepping import run
from ltl_semantic_planner.task.task import Task
from ltl_semantic_planner.world.landmarks import Landmark, LandmarkMap
from ltl_semantic_planner.world.world import World

# Shares of what is left of 1 − δ.
_TRIFLING = 1e-4  # claimed whether or not it is needed, in case a later plan needs it
_UNPLANNED = 1 / 8  # the most that is charged for good where no plan called for it
_DOUBTFUL = 1 / 2  # past this a constraint counts as broken, if the task can go on that way
_LARGEST_MARGIN = 20.0
_NOWHERE = np.zeros((1, 4))


class MetGoal(NamedTuple):
    """A goal that the robot has met: the atom, the ids that fulfilled it, and where."""

    atom: str
    landmarks: tuple[str, ...]
    position: tuple[float, float]


@dataclass(frozen=True, kw_only=True, eq=False)
class RiskLedger:
    """A task, the track driven for it, and what that has risked. Each change returns a new one.

    Attributes:
        errands: the names of those that are done.
        classed: the landmarks whose class the task asks about, as they were last seen.
        spent: the sum of the settled claims' risks, each on the map of its own time.
        open_risk: the risk of the unsettled and refuted claims, on the newest map.
        doubted: a bit for each proposition that adds much to that.
        overtaken: a bit for each that a newcomer to the map would have broken.
        refuted: for each step, the settled claims that a known hazard now refutes.
        relying: a bit for each proposition that the last step needed.
        budget_reset: whether the path ahead was given the whole of 1 − δ, as nothing else fitted.
        waived: a bit for each proposition that the newest plan meets through a wall.
        open_world_classes: the classes of each `forall` that may yet gain members.
        rounds: those of a patrol that are over. The first is its prefix, and each other a lap.
        breached_rounds: those of them that were no success.
    """

    task: Task
    delta: float
    settings: Settings = field(default_factory=Settings)
    world: World = field(default_factory=lambda: World(LandmarkMap()))
    track: ExecutedTrace = field(default_factory=ExecutedTrace)
    association: DataAssociation = field(default_factory=DataAssociation)
    accounts: ChargedRegions = field(default_factory=ChargedRegions)
    goals: tuple[MetGoal, ...] = ()
    errands: frozenset[str] = frozenset()
    classed: tuple[Landmark, ...] = ()
    spent: float = 0.0
    open_risk: float = 0.0
    doubted: int = 0
    overtaken: int = 0
    refuted: Ints = field(default_factory=lambda: np.empty(0, dtype=np.int64))
    relying: int = 0
    budget_reset: bool = False
    waived: int = 0
    open_world_classes: tuple[str, ...] = ()
    rounds: int = 0
    breached_rounds: int = 0
    _groundings: dict[int, Grounding] = field(default_factory=dict)  # of this map, by `waived`

    @property
    def begun(self) -> bool:
        """Whether the task has a first step."""
        return bool(len(self.track.claims))

    @property
    def risk(self) -> float:
        """The chance that the track has broken the task, at most."""
        return self.spent + self.open_risk

    @property
    def left(self) -> float:
        """The risk that the path ahead may take."""
        return 1 - self.delta - self._charged

    @property
    def visited(self) -> tuple[Landmark, ...]:
        """Those of `classed` at which a goal was met."""
        ids = {name for goal in self.goals for name in goal.landmarks}
        return tuple(each for each in self.classed if each.id in ids)

    @property
    def strangers(self) -> set[str]:
        """Those of `open_world_classes` whose unseen members have rules."""
        return (
            classes_with_safety_rules(self.task.formula) & {*self.open_world_classes}
            if self.open_world_classes
            else set()
        )

    @property
    def word(self) -> Ints:
        """The track's claims as letters, but for the timeless ones."""
        return self.problem.past.letters

    @cached_property
    def problem(self) -> Problem:
        """The rest of the task on the newest map, but for its start."""
        return Problem(
            settings=self.settings,
            task=self.task,
            world=self.world,
            start=(0.0, 0.0, 0.0),
            delta=self.delta,
            past=Past(self._word(self.track), self._charged, self.accounts, self.errands),
            waived=self.waived,
        )

    @cached_property
    def final_risk(self) -> float | None:
        """The mission's whole risk if the track fulfils the task. A patrol never does."""
        return None if self.task.round or self.open_world_classes else self.closing_risk

    @cached_property
    def closing_risk(self) -> float | None:
        """The whole risk if the track fulfils the task, or a patrol's round, or else None."""
        automaton = self.task.automaton()
        state = run(automaton, 0, self._word(self.track) | self.static_letter)
        if not self.begun or state == DEAD or not automaton.accepting[state]:
            return None
        undone = sum(each.chance for each in open_errands(self.problem))
        if undone > max(self.left - self.task.members.left_out, 0.0):
            return None
        risk = self.risk + undone + self.task.members.left_out
        if not self.task.normal_form.static:
            return risk
        past, grounding = self.problem.past, self._grounding(0.0)
        risks, static = estimate_risks(grounding, _NOWHERE), self._static
        last = np.where(static, risks.totals, FALSE * ~self._table(past.letters[-1:]))
        before = replace(self.problem, past=past._replace(letters=past.letters[:-1]))
        relied = implicant_after_past(before, last)[0] & static
        return risk + self._net(grounding, _NOWHERE, risks, relied)[1]

    def on_map(self, world: World, settings: Settings, robot: Floats) -> "RiskLedger":
        """Return the ledger with a newer map, on which all that is unsettled is read again."""
        classed = self._classed(world.landmarks)
        world = world.remembering([each for each in classed if each.id not in world.landmarks.ids])
        association, landmarks = self.association, world.landmarks
        if landmarks is not self.world.landmarks:
            # After a restart every landmark counts as known, which is the cautious reading.
            row = len(self.track.claims) if association.issued or self._groundings else 0
            association = association.following(landmarks, row, robot)
        accounts = replace(
            self.accounts,
            track_ids=association.track_ids[: len(landmarks)],
            beliefs=landmarks.shapes,
            position_sigma=settings.position_sigma,
        )
        world = replace(world, track_ids=accounts.track_ids)
        task = self.task.bound_in(world, self.delta, self.strangers)
        new = replace(
            self,
            task=task,
            track=self.track.renumbered(self.task.normal_form, task.normal_form),
            world=world,
            settings=settings,
            association=association,
            accounts=accounts,
            classed=classed,
            _groundings={},
        )
        refuted, overtaken = refuted_claims(
            task, new._raw_grounding(0.0), new.track, association.known_from[: len(landmarks)]
        )
        matters = overtaken.any() and new._state(new.track.without(overtaken)) != new._state(
            new.track
        )
        bits = int(np.bitwise_or.reduce(overtaken)) if matters else 0
        return replace(new, refuted=refuted, overtaken=bits)._reprice_open_claims()

    def waiving(self, waived: int) -> "RiskLedger":
        """Return the ledger for a plan that meets these propositions through a wall."""
        return (
            self if waived == self.waived else replace(self, waived=waived)._reprice_open_claims()
        )

    def next_round(self, lap: Task) -> "RiskLedger":
        """Return a clean ledger for a patrol's next lap."""
        risk = self.closing_risk
        return RiskLedger(
            task=lap.with_errands_of(self.task),
            delta=self.delta,
            settings=self.settings,
            world=self.world,
            association=replace(self.association, known_from=0 * self.association.known_from),
            accounts=replace(self.accounts, positions={}, classes={}),
            waived=self.waived,
            rounds=self.rounds + 1,
            breached_rounds=self.breached_rounds + (risk is None or not self.is_within(risk)),
            _groundings=self._groundings,
        )

    def is_within(self, risk: float) -> bool:
        """Return whether to end with this risk is a success."""
        return 1 - (risk if self.settings.guarantee == "task" else self.open_risk) >= self.delta

    def without_places(self) -> "RiskLedger":
        """Return the ledger for a map in another frame, in which the track is nowhere."""
        track = self.track
        nowhere = ExecutedTrace(
            np.full_like(track.chords, -1e12), track.margins, track.claims, 0 * track.unsettled
        )
        return RiskLedger(
            task=self.task,
            delta=self.delta,
            track=nowhere,
            goals=self.goals,
            errands=self.errands,
            classed=self.visited,
            spent=self.risk,
            doubted=self.doubted,
            rounds=self.rounds,
            breached_rounds=self.breached_rounds,
        )

    def without_doubts(self) -> "RiskLedger":
        """Return the ledger as if all its claims were settled."""
        track = self.track._replace(unsettled=0 * self.track.unsettled)
        return replace(self, track=track, refuted=self.refuted[:0], open_risk=0.0)

    def following(
        self,
        chords: Floats,
        margin: float,
        ahead: Floats,
        planned: Certificate | None,
        yaws: Floats | None = None,
    ) -> "RiskLedger | None":
        """Return the ledger after steps along a path, or None if they do not serve the task.

        They are charged for what the least risky reading of them and the poses `ahead` relies on.
        A heading counts only at a step that has a yaw.
        """
        grounding = self._grounding(margin)
        risks = estimate_risks(grounding, chords, yaws)
        negligible = self._negligible(risks)
        table = np.where(negligible, 0.0, risks.totals)
        if len(ahead):
            later = estimate_risks(self.problem.grounding, chords_of(ahead), ahead[:, 2]).totals
            table = np.concatenate([table, later])
        relied, holds = implicant_after_past(self.problem, table)
        if not holds:
            return None
        needed = relied[: len(chords)] & ~self._static
        claims = needed | negligible
        charges, due = self._net(grounding, chords, risks, claims)
        if planned is not None:
            # Where the path counts on a hazard's class, paying for its position too is waste.
            class_risk = class_doubts(grounding)
            by_class = (planned.class_risks > 0) & ~grounding.is_witness
            by_class &= charges.position_risks > class_risk / 100
            if by_class.any():
                paid = class_risk * by_class
                harmless = with_class_risk(grounding, class_risk - paid)
                charges, due = self._net(harmless, chords, risks, claims)
                charges = charges._replace(class_risks=charges.class_risks + paid)
                due += float(paid.sum())
        if due > self.left and self.settings.guarantee == "task":
            return None
        track = self.track.extended(chords, margin, claims, np.zeros_like(claims))
        return self._entered(track, risks, needed, charges, due)._with_errands(
            chords, margin, yaws, ahead
        )

    def record_off_path(
        self,
        chords: Floats,
        margin: float,
        yaws: Floats | None = None,
        goal_risk: float | None = None,
    ) -> "RiskLedger":
        """Return the ledger after steps that no plan of the whole task speaks for.

        A goal that they pass counts if it risks at most `goal_risk`, or else a small share.
        """
        grounding, left = self._grounding(margin), max(self.left, 0.0)
        task = self.task.lenient
        risks, lasting = estimate_risks(grounding, chords, yaws), lasting_propositions(task)
        negligible = self._negligible(risks)
        goal_risk = _UNPLANNED * left if goal_risk is None else min(goal_risk, left)
        likely = negligible | (risks.totals <= np.where(lasting, _DOUBTFUL * left, goal_risk))
        state, static = self._state(self.track), self.static_letter
        if state == DEAD or not self.begun:  # a later map may yet change what a landmark is
            static = self.task.normal_form.static
            state = run(task.automaton(), 0, self._word(self.track) | static)
        if not (self.begun or self.rounds):
            # A task that is set in a forbidden place begins when the robot has left it.
            letters = as_letters(likely)[:, None] | static
            safe = [run(task.automaton(), 0, letter) != DEAD for letter in letters]
            if not safe[0]:
                return (
                    self.record_off_path(chords[safe.index(True) :], margin) if any(safe) else self
                )
        needed = needed_claims(task, state, static, risks.totals, likely)
        settled = claims = needed | negligible
        charges, due = self._net(grounding, chords, risks, settled)
        if due > _UNPLANNED * left:
            settled = negligible | (needed & likely & ~lasting)
            charges, due = self._net(grounding, chords, risks, settled)
        track = self.track.extended(chords, margin, claims, claims & ~settled)
        return self._entered(track, risks, needed & likely, charges, due)._with_errands(
            chords, margin, yaws, None, goal_risk
        )

    def names(self, bits: int) -> str:
        """Return these propositions in the user's words."""
        propositions = enumerate(self.task.normal_form.propositions)
        return " or ".join(dict.fromkeys(p.text for index, p in propositions if bits >> index & 1))

    @property
    def _charged(self) -> float:
        if self.budget_reset or self.settings.guarantee == "landmark":
            return 0.0
        # A breach that alone overdraws the ledger may be lifted yet, so the rest should still fit.
        return self.risk if self.risk <= 1 - self.delta else self.spent

    @property
    def _static(self) -> Bools:
        return self._table(self.task.normal_form.static)

    @cached_property
    def static_letter(self) -> int:
        """A bit for each timeless proposition that the newest map bears out."""
        if not self.task.normal_form.static:
            return 0
        risks = estimate_risks(self._grounding(0.0), _NOWHERE).totals[0]
        return int(as_letters(self._static & (risks <= 1 - self.delta)))

    def _classed(self, landmarks: LandmarkMap) -> tuple[Landmark, ...]:
        """Return `classed` for a newer map. One that was picked up keeps its last classes."""
        atoms = (each.atom for each in self.task.normal_form.propositions)
        names = sorted({a.name for a in atoms if isinstance(a, IsClass) and a.name})
        seen = [landmarks.as_given[index] for name in names for index in landmarks.indices_of(name)]
        return (*seen, *(each for each in self.visited if each.id not in landmarks.ids))

    def _table(self, letters: Ints | int) -> Bools:
        return as_table(letters, len(self.task.normal_form.propositions))

    def _negligible(self, risks: Risks) -> Bools:
        return (risks.totals <= _TRIFLING * (1 - self.delta)) & ~self._static

    def _word(self, track: ExecutedTrace) -> Ints:
        return track.word(counts_poses=self.task.counts_poses)

    def _state(self, track: ExecutedTrace) -> int:
        return run(self.task.lenient.automaton(), 0, self._word(track) | self.static_letter)

    def _raw_grounding(self, margin: float) -> Grounding:
        if margin or self.waived not in self._groundings:
            settings = replace(self.settings, tracking_margin=min(margin, _LARGEST_MARGIN))
            grounding = ground(self.task, self.world, settings, self.waived)
            if margin:
                return grounding
            self._groundings[self.waived] = grounding
        return self._groundings[self.waived]

    def _grounding(self, margin: float) -> Grounding:
        """Return the grounding for chords that the robot was at most `margin` from."""
        return self.accounts.minus_charged(self._raw_grounding(margin), self.task)

    def _net(
        self, grounding: Grounding, chords: Floats, risks: Risks, claims: Bools
    ) -> tuple[Charges, float]:
        """Return the claims' charges, and what is due for them beyond what has been paid."""
        charges = charge(grounding, chords, risks, claims)
        if (risks.totals[claims] >= FALSE).any():
            return charges, 1.0
        return charges, min(self.accounts.incremental_risk(charges, grounding).total, 1.0)

    def _entered(
        self, track: ExecutedTrace, risks: Risks, needed: Bools, charges: Charges, due: float
    ) -> "RiskLedger":
        ends = track.chords[len(self.track.chords) :, 2:].tolist()
        goals = needed & ~lasting_propositions(self.task)
        met = [
            MetGoal(visit.atom, visit.landmarks, tuple(ends[visit.pose_index]))
            for visit in (
                visits_of(self.problem, goals, risks, self.relying) if goals.any() else ()
            )
        ]
        return replace(
            self,
            track=track,
            accounts=self.accounts.with_charged(charges, self._raw_grounding(0.0), self.task),
            goals=(*self.goals, *met),
            spent=self.spent + due,
            relying=int(as_letters(needed[-1])),
        )._reprice_open_claims()

    def _with_errands(
        self,
        chords: Floats,
        margin: float,
        yaws: Floats | None,
        ahead: Floats | None,
        most: float = 1.0,
    ) -> "RiskLedger":
        if not self.task.errands:
            return self
        margin = min(margin, _LARGEST_MARGIN)
        run_here, due = errands_run(self.problem, margin, chords, yaws, ahead, most)
        met = (
            MetGoal(each.errand.name, each.landmarks, tuple(chords[each.step, 2:].tolist()))
            for each in sorted(run_here, key=lambda each: each.step)
        )
        names = self.errands | {each.errand.name for each in run_here}
        return replace(self, goals=(*self.goals, *met), errands=names, spent=self.spent + due)

    def _reprice_open_claims(self) -> "RiskLedger":
        """Return the ledger with the open claims priced on the newest map.

        One that is in serious doubt is withdrawn for good if the task can go on without it: the
        robot then takes on what follows from it, such as washing after the bin.
        """
        track = self.track
        doubted = track.unsettled.copy()
        doubted[: len(self.refuted)] |= self.refuted & track.claims[: len(self.refuted)]
        rows = np.flatnonzero(doubted)
        if not len(rows):
            return replace(self, open_risk=0.0, doubted=0) if self.open_risk else self
        grounding, chords = self._grounding(float(track.margins[rows].max())), track.chords[rows]
        risks, claims = estimate_risks(grounding, chords), self._table(doubted[rows])
        serious = claims & (risks.totals > _DOUBTFUL * max(1 - self.delta - self.spent, 0.0))
        for column in np.flatnonzero(serious.any(axis=0)).tolist():
            bits = np.zeros_like(doubted)
            bits[rows[serious[:, column]]] = 1 << column
            if self._state(lighter := track.without(bits)) != DEAD:
                track = lighter
                claims[serious[:, column], column] = False
        worst = np.where(claims, risks.totals, 0.0).max(axis=0)
        return replace(
            self,
            track=track,
            open_risk=self._net(grounding, chords, risks, claims)[1],
            doubted=int(as_letters((worst > 0) & (worst >= min(worst.max(), 1.0) / 4))),
        )
