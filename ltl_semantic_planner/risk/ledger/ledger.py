"""The one account of a mission's risk. docs/guarantee.md proves what it promises."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from ltl_semantic_planner.arrays import Bools, Floats, Ints, Pose, as_letters, as_table, bits_of
from ltl_semantic_planner.atoms.atom import Atom
from ltl_semantic_planner.risk.accounts import ChargedRegions
from ltl_semantic_planner.risk.certificate import Certificate, implicant_after
from ltl_semantic_planner.risk.charges import Charges, charge
from ltl_semantic_planner.risk.estimates import (
    FALSE,
    Risks,
    SimpleClaims,
    estimate_risks,
    estimate_with_simple_goals,
)
from ltl_semantic_planner.risk.grounding import Grounding, ground
from ltl_semantic_planner.risk.implicant import GoalChoice
from ltl_semantic_planner.risk.labelling import chords_of
from ltl_semantic_planner.risk.ledger.claims import lasting_propositions, needed_claims
from ltl_semantic_planner.risk.ledger.memory import ObjectMemory
from ltl_semantic_planner.risk.ledger.revalidation import (
    REFUTED,
    Encounter,
    Witnesses,
    encounters_in,
    refuted_claims,
    with_witnesses,
)
from ltl_semantic_planner.risk.ledger.trace import ExecutedTrace
from ltl_semantic_planner.risk.policy import POLICY
from ltl_semantic_planner.risk.problem import Problem
from ltl_semantic_planner.risk.visits import arrivals
from ltl_semantic_planner.settings import Settings
from ltl_semantic_planner.task.automaton import DEAD
from ltl_semantic_planner.task.formula import OptionKey
from ltl_semantic_planner.task.normal_form import Proposition
from ltl_semantic_planner.task.state import TaskState
from ltl_semantic_planner.task.stepping import run
from ltl_semantic_planner.world.landmarks import LandmarkMap
from ltl_semantic_planner.world.world import World

_LARGEST_MARGIN = 20.0
_MOST_ENCOUNTERS = 32  # the riskiest; one alone is a breach
_NOWHERE = np.zeros((1, 4))


class MetGoal(NamedTuple):
    """A goal that the robot has met: the atom, the ids that fulfilled it, and where.

    Attributes:
        objects: those that had the ids.
        is_withdrawn: whether one of them has turned out to have another class.
    """

    atom: str
    landmarks: tuple[str, ...]
    position: tuple[float, float]
    objects: tuple[int, ...] = ()
    is_withdrawn: bool = False


class _Steps(NamedTuple):
    """New steps, with the risk of each of `TaskState.propositions` there."""

    chords: Floats
    margin: float
    grounding: Grounding
    risks: Risks
    negligible: Bools


@dataclass(frozen=True, kw_only=True, eq=False)
class RiskLedger:
    """A task, the steps driven for it, and what those have risked. Each change returns a new one.

    Attributes:
        state: its word is always that of the trace.
        visits: the goals that have been met, in order.
        spent: the sum of the settled claims' risks, each on the map of its own time.
        open_risk: of the open and the refuted claims, on the newest map.
        at_risk: the claims that add much to that, in the user's words.
        violated_by_newcomers: the claims that a newcomer to the map would have broken.
        refuted: for each step, the settled claims that a known hazard now refutes.
        last_required: the goals that the last step needed.
        budget_reset: whether the path ahead was given the whole of 1 − δ, as nothing else fitted.
        waived: the goals that the newest plan meets through a wall.
        may_begin_later: whether steps in a place that the task forbids are ignored until the first.
    """

    state: TaskState
    delta: float
    settings: Settings = field(default_factory=Settings)
    world: World = field(default_factory=lambda: World(LandmarkMap()))
    trace: ExecutedTrace = field(default_factory=ExecutedTrace)
    memory: ObjectMemory = field(default_factory=ObjectMemory)
    accounts: ChargedRegions = field(default_factory=ChargedRegions)
    visits: tuple[MetGoal, ...] = ()
    witnesses: Witnesses = field(default_factory=dict)
    encounters: tuple[Encounter, ...] = ()
    spent: float = 0.0
    open_risk: float = 0.0
    at_risk: tuple[str, ...] = ()
    violated_by_newcomers: tuple[str, ...] = ()
    refuted: Ints = field(default_factory=lambda: np.empty(0, dtype=np.int64))
    last_required: frozenset[Proposition] = frozenset()
    budget_reset: bool = False
    waived: frozenset[Atom] = frozenset()
    may_begin_later: bool = True

    @property
    def begun(self) -> bool:
        """Whether the task has a first step."""
        return bool(len(self.trace.claims))

    @property
    def risk(self) -> float:
        """The chance that the steps have broken the task, at most."""
        return self.spent + self.open_risk

    @property
    def left(self) -> float:
        """The risk that the path ahead may take."""
        return 1 - self.delta - self._charged

    @cached_property
    def problem(self) -> Problem:
        """The rest of the task on the newest map, but for its start."""
        return Problem(
            settings=self.settings,
            state=self.state,
            world=self.world,
            start=(0.0, 0.0, 0.0),
            delta=self.delta,
            charged=self._charged,
            accounts=self.accounts,
            waived=self.waived,
        )

    @property
    def final_risk(self) -> float | None:
        """The `closing_risk`, if that ends the task."""
        return self.closing_risk if self.state.can_end else None

    @cached_property
    def closing_risk(self) -> float | None:
        """The whole risk if the steps fulfil the specification and the goals, or else None.

        It is Σ c_t + o in the ledger's proof in docs/guarantee.md: the charges, and the price of
        what is still open. That includes each member or goal that was left out, and each `is`.
        """
        state, automaton = self.state, self.state.automaton()
        reached = run(automaton, 0, state.word | self.static_letter)
        if not self.begun or reached == DEAD or not automaton.accepting[reached]:
            return None
        undone = sum(each.chance for each in state.open_goals)
        if undone > max(self.left - state.left_out, 0.0):
            return None
        risk = self.risk + undone + state.left_out
        if not state.form.static:
            return risk
        steps, static = self._steps(_NOWHERE, 0.0), self._static
        last = np.where(static, steps.risks.totals, FALSE * ~self._table(state.word[-1:]))
        relied = implicant_after(state.with_word(state.word[:-1]), last)[0] & static
        return risk + self._due(steps, relied)[1]

    @cached_property
    def static_letter(self) -> int:
        """A bit for each static proposition that the newest map bears out."""
        if not self.state.form.static:
            return 0
        risks = estimate_risks(self.problem.full_grounding, _NOWHERE).totals[0]
        return int(self._letters(self._static & (risks <= 1 - self.delta)))

    def is_within(self, risk: float) -> bool:
        """Return whether to end with this risk is a success."""
        return 1 - (risk if self.settings.guarantee == "task" else self.open_risk) >= self.delta

    def on_map(
        self,
        world: World,
        settings: Settings,
        robot: Pose,
        skipped: Mapping[OptionKey, str] | None = None,
    ) -> "RiskLedger":
        """Return the ledger with a newer map, on which each open claim is priced again.

        It also opens the settled claims that the map refutes. That only ever adds risk, so the
        proof holds whichever those are.

        Args:
            world: as the settings read it.
            settings: the newest.
            robot: its pose. A hazard that the map shows there is entered as a step.
            skipped: the optional goals to leave out from now on, if those change.

        Raises:
            TaskError: if a `forall` is past a limit on this map.
        """
        visited, rows = {each for e in self.visits for each in e.objects}, len(self.trace.claims)
        memory, world = self.memory.on_map(world, self.state.written, visited, rows, robot)
        state = self.state.on_map(world, POLICY.left_out_members * (1 - self.delta), skipped)
        state.automaton()  # so that members who are too many for it leave this ledger as it is
        trace, (track_ids, known_from) = self.trace, memory.tracks_in(world)
        if state.core is not self.state.core:
            trace = trace.for_state(state, [e.signature for e in self.state.form.propositions])
        new = replace(
            self,
            world=world,
            settings=settings,
            memory=memory.with_members(world, state.expansion.members.names),
            accounts=replace(
                self.accounts,
                track_ids=track_ids,
                beliefs=world.landmarks.shapes,
                position_sigma=settings.position_sigma,
            ),
            encounters=tuple(each.on_map(world, track_ids) for each in self.encounters),
        )._with(state, trace)
        return new._reopening_goals()._refuting(known_from)._repriced()._with_hazards_at(robot)

    def with_state(self, state: TaskState) -> "RiskLedger":
        """Return the ledger for another specification of the same propositions."""
        return self._with(state, self.trace)

    def waiving(self, waived: frozenset[Atom]) -> "RiskLedger":
        """Return the ledger for a plan that meets these goals through a wall."""
        return self if waived == self.waived else replace(self, waived=waived)._repriced()

    def begun_anew(self, state: TaskState) -> "RiskLedger":
        """Return a ledger with no steps and the whole of 1 − δ, on the same map."""
        association = self.memory.association
        association = replace(association, known_from=0 * association.known_from)
        return RiskLedger(
            state=state.with_word(),
            delta=self.delta,
            settings=self.settings,
            world=self.world,
            memory=replace(self.memory, association=association),
            accounts=replace(self.accounts, positions={}, classes={}),
            waived=self.waived,
            may_begin_later=False,
        )

    def in_another_frame(self, transform: Pose) -> "RiskLedger":
        """Return the ledger for a frame in which the old one has about this pose.

        That is good enough to know the objects again, but not to judge the steps. So those are
        nowhere from now on, and what is open is charged for good.
        """
        trace = self.trace
        nowhere = np.full_like(trace.chords, -1e12)
        return replace(
            self,
            trace=ExecutedTrace(nowhere, trace.margins, trace.claims, 0 * trace.unsettled),
            memory=self.memory.moved(transform),
            accounts=replace(self.accounts, positions={}),
            spent=self.risk,
            open_risk=0.0,
            encounters=(),
            refuted=self.refuted[:0],
        )

    def without_open_claims(self) -> "RiskLedger":
        """Return the ledger as if all its claims were settled."""
        trace = self.trace._replace(unsettled=0 * self.trace.unsettled)
        return replace(self, trace=trace, refuted=self.refuted[:0], open_risk=0.0, encounters=())

    def record_on_path(
        self,
        chords: Floats,
        margin: float,
        ahead: Floats,
        planned: Certificate | None,
        yaws: Floats | None = None,
    ) -> "RiskLedger | None":
        """Return the ledger after steps along a path, or None if they do not serve the task.

        They claim what the least risky reading of them and the poses ahead relies on. That is
        settled at once, for c_t ≥ P(a claim is false in a way not yet paid for | this map), as in
        step 2 of the ledger's proof in docs/guarantee.md.

        Args:
            chords: x0, y0, x1, y1 of each step.
            margin: the robot was at most this far from them.
            ahead: the poses of the path that are still to come.
            planned: the path's newest certificate.
            yaws: the robot's after each step, or NaN. A heading counts only where there is one.
        """
        state, problem, steps = self.state, self.problem, self._steps(chords, margin, yaws)
        here = np.where(steps.risks.totals <= self._negligible, 0.0, steps.risks.totals)
        in_reach = bool(state.open_goals) and GoalChoice(state, here).risks.min() <= problem.budget
        columns = state.columns if in_reach else len(state.form.propositions)
        table, simple = here[:, :columns], SimpleClaims.none(here.shape[1])
        if len(ahead):
            grounding = problem.full_grounding if in_reach else problem.grounding
            later, simple = estimate_with_simple_goals(
                grounding, columns, chords_of(ahead), ahead[:, 2]
            )
            table = np.concatenate([table, later.totals])
        relied, holds = implicant_after(state, table)
        if not holds:
            return None
        needed, done = np.zeros(here.shape, dtype=bool), list[str]()
        if in_reach:
            least = here.min(axis=0)
            poses = np.where(least <= simple.risks, here.argmin(axis=0), len(chords))
            simple = simple._replace(poses=poses, risks=np.minimum(least, simple.risks))
            choice = GoalChoice(state, np.where(relied, 0.0, table), simple)
            is_met = (choice.poses < len(chords)) & self._is_worth(choice, problem.budget)
            relied, done = relied | choice.relied(is_met), self._keys(is_met)
            met = choice.simple_propositions(is_met)
            needed[poses[met], met] = True
        needed[:, :columns] = relied[: len(chords)]
        needed &= ~self._static
        claims = needed | steps.negligible
        charges, due = self._due(steps, claims)
        if planned is not None:
            # Where the path counts on a hazard's class, paying for its position too is waste.
            grounding = steps.grounding
            by_class = (planned.class_risks > 0) & ~grounding.is_witness
            by_class &= charges.position_risks > grounding.class_risk / 100
            if by_class.any():
                paid = grounding.class_risk * by_class
                harmless = grounding._replace(class_risk=grounding.class_risk - paid)
                charges, due = self._due(steps._replace(grounding=harmless), claims)
                charges = charges._replace(class_risks=charges.class_risks + paid)
                due += float(paid.sum())
        if due > self.left and self.settings.guarantee == "task":
            return None
        return self._appended(steps, claims, claims, needed, done, charges, due)

    def record_off_path(
        self,
        chords: Floats,
        margin: float,
        yaws: Floats | None = None,
        goal_risk: float | None = None,
    ) -> "RiskLedger":
        """Return the ledger after steps that no plan of the whole task speaks for.

        They claim as little as keeps the task alive. What is cheap is settled, and the rest stays
        open, to be priced on each newer map as o in the ledger's proof in docs/guarantee.md.

        Args:
            chords, margin, yaws: as for `record_on_path`.
            goal_risk: a goal that they pass counts if it risks at most this, or a small share.
        """
        state, steps, left = self.state, self._steps(chords, margin, yaws), max(self.left, 0.0)
        specification, totals = state.with_any_invariant, steps.risks.totals
        automaton, columns = specification.automaton(), len(state.form.propositions)
        lasting = np.zeros(totals.shape[1], dtype=bool)
        lasting[:columns] = lasting_propositions(specification)
        most = POLICY.unplanned * left if goal_risk is None else min(goal_risk, left)
        likely = steps.negligible | (totals <= np.where(lasting, POLICY.doubtful * left, most))
        reached, static = self._reached(self.trace), self.static_letter
        if reached == DEAD or not self.begun:  # a later map may yet change what a landmark is
            static = state.form.static
            reached = run(automaton, 0, state.word | static)
        if not self.begun and self.may_begin_later:
            # A task that is set in a forbidden place begins when the robot has left it.
            safe = [run(automaton, 0, e) != DEAD for e in self._letters(likely)[:, None] | static]
            if not safe[0]:
                return (
                    self.record_off_path(chords[safe.index(True) :], margin) if any(safe) else self
                )
        needed, done = np.zeros(totals.shape, dtype=bool), list[str]()
        needed[:, :columns] = needed_claims(
            specification, reached, static, totals[:, :columns], likely[:, :columns]
        )
        sure = steps.negligible.copy()
        if state.open_goals:
            choice = GoalChoice(state, totals)
            share = POLICY.unplanned * left / len(state.open_goals)
            is_met = self._is_worth(choice, min(share, most))
            sure, done = sure | (for_goals := choice.relied(is_met)), self._keys(is_met)
            needed |= for_goals
        settled = claims = needed | sure
        charges, due = self._due(steps, settled)
        if due > POLICY.unplanned * left:
            settled = sure | (needed & likely & ~lasting)
            charges, due = self._due(steps, settled)
        return self._appended(steps, claims, settled, needed & likely, done, charges, due)

    @property
    def _charged(self) -> float:
        if self.budget_reset or self.settings.guarantee == "landmark":
            return 0.0
        # A breach that alone overdraws the ledger may be lifted yet, so the rest should still fit.
        return self.risk if self.risk <= 1 - self.delta else self.spent

    @property
    def _negligible(self) -> float:
        return POLICY.negligible * (1 - self.delta)

    @property
    def _static(self) -> Bools:
        return self._table(self.state.form.static)

    def _table(self, letters: Ints | int) -> Bools:
        """Return letters with a column for each of `TaskState.propositions`."""
        table = as_table(letters, len(self.state.form.propositions))
        more = np.zeros((*table.shape[:-1], len(self.state.propositions) - table.shape[-1]), bool)
        return np.concatenate([table, more], axis=-1)

    def _letters(self, table: Bools) -> Ints:
        return as_letters(table[..., : len(self.state.form.propositions)])

    def _is_worth(self, choice: GoalChoice, most: float) -> Bools:
        """To meet a goal must risk less than to leave it undone."""
        chances = np.array([each.chance for each in self.state.open_goals])
        return (choice.risks <= most) & (choice.risks < chances)

    def _keys(self, chosen: Bools) -> list[str]:
        return [self.state.open_goals[each].key for each in np.flatnonzero(chosen).tolist()]

    def _with(self, state: TaskState, trace: ExecutedTrace) -> "RiskLedger":
        word = trace.word(counts_poses=state.counts_poses)
        return replace(self, state=state.with_word(word), trace=trace)

    def _reached(self, trace: ExecutedTrace) -> int:
        word = trace.word(counts_poses=self.state.counts_poses) | self.static_letter
        return run(self.state.with_any_invariant.automaton(), 0, word)

    def _ground(self, propositions: list[Proposition], margin: float) -> Grounding:
        settings = _with_margin(self.settings, min(margin, _LARGEST_MARGIN))
        return ground(propositions, self.world, settings, self.waived)

    def _steps(self, chords: Floats, margin: float, yaws: Floats | None = None) -> _Steps:
        """Return the risks of chords that the robot was at most `margin` from."""
        propositions = self.state.propositions
        grounding = self.accounts.minus_charged(self._ground(propositions, margin), propositions)
        risks = estimate_risks(grounding, chords, yaws)
        negligible = (risks.totals <= self._negligible) & ~self._static
        negligible[:, len(self.state.form.propositions) :] = False
        return _Steps(chords, margin, grounding, risks, negligible)

    def _due(self, steps: _Steps, claims: Bools) -> tuple[Charges, float]:
        """Return the claims' charges, and what is due for them beyond what has been paid."""
        charges = charge(steps.grounding, steps.chords, steps.risks, claims)
        if (steps.risks.totals[claims] >= FALSE).any():
            return charges, 1.0
        return charges, min(self.accounts.incremental_risk(charges, steps.grounding).total, 1.0)

    def _encounters_in(self, steps: _Steps, claims: Bools) -> list[Encounter]:
        about = self.state.propositions, self.world, self.accounts.track_ids, steps.grounding
        return list(encounters_in(*about, steps.chords, steps.risks, claims))

    def _appended(
        self,
        steps: _Steps,
        claims: Bools,
        settled: Bools,
        needed: Bools,
        done: list[str],
        charges: Charges,
        due: float,
    ) -> "RiskLedger":
        state, world, columns = self.state, self.world, len(self.state.form.propositions)
        propositions, goals = state.propositions, needed & state.is_visited
        met = (
            MetGoal(
                goal.text,
                tuple(world.landmarks.as_given[each].id for each in sources),
                tuple(steps.chords[pose, 2:].tolist()),
                tuple(map(world.object_of, sources)),
            )
            for pose, goal, sources in arrivals(
                self.problem, goals, steps.risks, self.last_required
            )
        )
        found = (*self.encounters, *self._encounters_in(steps, claims & ~settled))
        by_risk = sorted(found, key=lambda each: (not each.is_disproved, each.risk))
        encounters = tuple({(e.claim, e.track_id): e for e in by_risk}.values())
        about = propositions, world, steps.grounding, steps.risks
        new = replace(
            self,
            accounts=self.accounts.with_charged(charges, steps.grounding, propositions),
            visits=(*self.visits, *met),
            witnesses=with_witnesses(self.witnesses, *about, settled, len(self.trace.claims)),
            encounters=encounters[-_MOST_ENCOUNTERS:],
            spent=self.spent + due,
            last_required=frozenset(propositions[each] for each in np.flatnonzero(goals[-1])),
        )
        claims, unsettled = claims[:, :columns], (claims & ~settled)[:, :columns]
        trace = self.trace.extended(steps.chords, steps.margin, claims, unsettled)
        return new._with(
            state.with_done([*state.done, *done]) if done else state, trace
        )._repriced()

    def _reopening_goals(self) -> "RiskLedger":
        """Return the ledger with the goals open again whose objects have another class."""
        wrong = [each for each in self.witnesses if each.has_another_class(self.world)]
        if not wrong:
            return self
        state, trace, opened = self.state, self.trace, np.zeros_like(self.trace.claims)
        texts = {each.atom.signature: each.text for each in state.propositions if each.positive}
        for witness in wrong:
            first, last = self.witnesses[witness]
            for bit, (atom, positive, _) in enumerate(state.form.propositions):
                opened[first : last + 1] |= (positive and atom.signature == witness.atom) << bit
        lost = {(texts.get(each.atom), each.object_id) for each in wrong}
        visits = tuple(
            each._replace(is_withdrawn=True)
            if lost & {(each.atom, e) for e in each.objects}
            else each
            for each in self.visits
        )
        witnesses = {each: rows for each, rows in self.witnesses.items() if each not in wrong}
        done = (key for key in state.done if not any(each.atom in key for each in wrong))
        trace = trace._replace(unsettled=trace.unsettled | opened & trace.claims)
        new = replace(self, visits=visits, witnesses=witnesses, last_required=frozenset())
        return new._with(state.with_done(done), trace)

    def _refuting(self, known_from: Ints) -> "RiskLedger":
        form, trace = self.state.form, self.trace
        grounding = self._ground(form.propositions, 0.0)
        refuted, by_newcomers = refuted_claims(form, grounding, trace, known_from)
        matters = by_newcomers.any() and (
            self._reached(trace.without(by_newcomers)) != self._reached(trace)
        )
        bits = bits_of(int(np.bitwise_or.reduce(by_newcomers))) if matters else []
        violated = tuple(dict.fromkeys(form.propositions[each].text for each in bits))
        return replace(self, refuted=refuted, violated_by_newcomers=violated)

    def _with_hazards_at(self, robot: Pose) -> "RiskLedger":
        """Return the ledger with a step where the robot stands, if the map has a hazard there."""
        if not self.begun:
            return self
        steps = self._steps(np.array([robot[:2] * 2]), 0.0)
        propositions = enumerate(self.state.form.propositions)
        rules = sum((each.on_chord and not each.positive) << bit for bit, each in propositions)
        claims = self._table(self.trace.claims[-1:] & rules) & (steps.risks.totals > REFUTED)
        known = {(each.claim, each.track_id) for each in self.encounters}
        if {(each.claim, each.track_id) for each in self._encounters_in(steps, claims)} - known:
            return self.record_off_path(steps.chords, 0.0)
        return self

    def _repriced(self) -> "RiskLedger":
        """Return the ledger with the open claims priced on the newest map.

        One that is in serious doubt is withdrawn for good if the task can go on without it: the
        robot then takes on what follows from it, such as washing after the bin.
        """
        trace, standing = self.trace, [each for each in self.encounters if not each.is_disproved]
        risks = {each.claim: each.risk for each in sorted(standing, key=lambda each: each.risk)}
        doubted, price = trace.unsettled.copy(), max(risks.values(), default=0.0)
        doubted[: len(self.refuted)] |= self.refuted & trace.claims[: len(self.refuted)]
        rows = np.flatnonzero(doubted)
        if not (len(rows) or price or self.open_risk):
            return self
        if len(rows):
            steps = self._steps(trace.chords[rows], float(trace.margins[rows].max()))
            totals, claims = steps.risks.totals, self._table(doubted[rows])
            serious = claims & (totals > POLICY.doubtful * max(1 - self.delta - self.spent, 0.0))
            for column in np.flatnonzero(serious.any(axis=0)).tolist():
                bits = np.zeros_like(doubted)
                bits[rows[serious[:, column]]] = 1 << column
                if self._reached(lighter := trace.without(bits)) != DEAD:
                    trace = lighter
                    claims[serious[:, column], column] = False
            price = max(price, self._due(steps, claims)[1])
            worst = np.where(claims, totals, 0.0).max(axis=0)
            for column in np.flatnonzero(worst).tolist():
                text = self.state.propositions[column].text
                risks[text] = max(risks.get(text, 0.0), min(float(worst[column]), 1.0))
        at_risk = tuple(text for text, risk in risks.items() if risk >= max(risks.values()) / 4)
        return replace(self, open_risk=price, at_risk=at_risk)._with(self.state, trace)


@lru_cache(maxsize=4)  # to check all the settings again takes longer than to record a step
def _with_margin(settings: Settings, margin: float) -> Settings:
    return replace(settings, tracking_margin=margin)
