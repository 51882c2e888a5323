"""What the robot has done of a task so far."""

import numpy as np

from ltl_semantic_planner.arrays import Floats, Ints
from ltl_semantic_planner.search.certificate import Certificate
from ltl_semantic_planner.search.evidence import Evidence
from ltl_semantic_planner.search.risks import estimate_risks
from ltl_semantic_planner.search.stepping import run
from ltl_semantic_planner.task.automaton import DEAD
from ltl_semantic_planner.task.task import Task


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
        self.breach = ""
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

    def expect(self, certificate: Certificate) -> None:
        """Allow each goal the risk that a plan gives it, and a share of what the plan has spare."""
        relied = certificate.relied.any(axis=0) & ~self._lasting
        planned = np.where(certificate.relied, certificate.risks.totals, 0.0).max(axis=0)
        spare = max(0.0, certificate.bound - self._delta) / (1 + relied.sum())
        self._allowed = np.where(relied, planned + spare + 1e-9, self._allowed)

    def read(self, evidence: Evidence, chords: Floats) -> None:
        """Take in the driven chords, one letter each, up to the one that completes the task."""
        sure = estimate_risks(evidence, chords).totals <= self._allowed
        for letter in (sure @ (1 << np.arange(sure.shape[1]))).tolist():
            if self.done or (not self._counts_poses and self._letters[-1:] == [letter]):
                continue
            state = run(self._automaton, self._state, np.array([letter]))
            if state == DEAD:
                self._note_breach(letter)
            elif state != self._state or self._counts_poses or not self._letters:
                self._letters.append(letter)
                self._state = state

    def _note_breach(self, letter: int) -> None:
        propositions = self._task.normal_form.propositions
        broken = [
            propositions[i].text for i in np.flatnonzero(self._lasting) if not letter >> i & 1
        ]
        if self._letters:
            self.breach = (
                f"on its way the robot may have broken {' or '.join(broken) or 'the task'}"
            )
