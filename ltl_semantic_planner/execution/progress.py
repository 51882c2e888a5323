"""What the robot has done of a task so far."""

from collections import deque
from typing import NamedTuple

import numpy as np

from ltl_semantic_planner.arrays import Floats, Ints
from ltl_semantic_planner.risk.certificate import Certificate
from ltl_semantic_planner.risk.estimates import estimate_risks
from ltl_semantic_planner.risk.grounding import Grounding
from ltl_semantic_planner.task.automaton import DEAD
from ltl_semantic_planner.task.stepping import run
from ltl_semantic_planner.task.task import Task

_MOST_BREACHES = 2000  # chords; with this many, no later map clears them


class _Breach(NamedTuple):
    """A chord whose letter ended the task from a state, even with the `granted` bits."""

    chord: Floats
    letter: int
    state: int
    granted: int


class Progress:
    """Runs the automaton over the driven poses. What it has counted stays counted.

    A goal counts once it is as sure as the plan meant it to be. A pose that would end the task
    is passed over, so that the task can resume when the map allows; `breach` then says so.
    """

    def __init__(self, task: Task, delta: float) -> None:
        self._task, self._delta = task, delta
        self._automaton = task.automaton()
        self._counts_poses = task.counts_poses
        self._letters: list[int] = []
        self._state = 0
        self._breaches: deque[_Breach] = deque()
        propositions = task.normal_form.propositions
        self._lasting = np.array(
            [
                each.on_chord and (not each.positive or bool(self._automaton.vital >> index & 1))
                for index, each in enumerate(propositions)
            ],
            dtype=bool,
        )
        self._allowed = np.where(
            self._lasting, 1 - delta, (1 - delta) / (4 * len(propositions) + 1)
        )

    @property
    def history(self) -> Ints:
        """The letters so far."""
        return np.array(self._letters, dtype=np.int64)

    @property
    def done(self) -> bool:
        """Whether the driven poses fulfil the task."""
        return bool(self._letters) and bool(self._automaton.accepting[self._state])

    @property
    def breach(self) -> str:
        """How the robot may have broken the task on its way, or nothing."""
        if not self._breaches:
            return ""
        letter, propositions = self._breaches[0].letter, self._task.normal_form.propositions
        broken = [propositions[i].text for i in np.flatnonzero(self._lasting) if ~letter >> i & 1]
        return f"on its way the robot may have broken {' or '.join(broken) or 'the task'}"

    def expect(self, certificate: Certificate) -> None:
        """Allow each goal the risk that a plan gives it, and a share of what the plan has spare."""
        relied = certificate.relied.any(axis=0) & ~self._lasting
        planned = np.where(certificate.relied, certificate.risks.totals, 0.0).max(axis=0)
        spare = max(0.0, certificate.bound - self._delta) / (1 + relied.sum())
        self._allowed = np.where(relied, planned + spare + 1e-9, self._allowed)
        # Under `guarantee: landmark`, several hazards together may have more than 1 - δ.
        self._allowed[self._lasting] = np.maximum(planned[self._lasting], 1 - self._delta)

    def read(self, grounding: Grounding, chords: Floats) -> None:
        """Take in the driven chords, one letter each, up to the one that completes the task."""
        for chord, letter in zip(chords, self._letters_of(grounding, chords), strict=True):
            if self.done or (not self._counts_poses and self._letters[-1:] == [letter]):
                continue
            state = self._after(self._state, letter)
            if state == DEAD:
                self._note_breach(chord, letter, 0)
            elif state != self._state or self._counts_poses or not self._letters:
                self._letters.append(letter)
                self._state = state

    def watch(self, grounding: Grounding, chords: Floats) -> None:
        """Look for breaches along chords that are no steps of the task."""
        granted = int(~self._lasting @ (1 << np.arange(len(self._lasting))))
        for chord, letter in zip(chords, self._letters_of(grounding, chords), strict=True):
            if self._after(self._state, letter | granted) == DEAD:
                self._note_breach(chord, letter, granted)

    def review(self, grounding: Grounding) -> None:
        """Forget the oldest breaches, for as long as a newer map shows that they were none."""
        while self._breaches and len(self._breaches) < _MOST_BREACHES:
            chord, _, state, granted = self._breaches[0]
            if self._after(state, self._letters_of(grounding, chord[None])[0] | granted) == DEAD:
                return
            self._breaches.popleft()

    def _letters_of(self, grounding: Grounding, chords: Floats) -> list[int]:
        sure = estimate_risks(grounding, chords).totals <= self._allowed
        letters: list[int] = (sure @ (1 << np.arange(sure.shape[1]))).tolist()
        return letters

    def _after(self, state: int, letter: int) -> int:
        return run(self._automaton, state, np.array([letter]))

    def _note_breach(self, chord: Floats, letter: int, granted: int) -> None:
        # Before the first letter, the task has not begun.
        if self._letters and len(self._breaches) < _MOST_BREACHES:
            self._breaches.append(_Breach(chord, letter, self._state, granted))
