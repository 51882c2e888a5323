"""Where the robot has been, and what is claimed to have held there."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ltl_semantic_planner.arrays import Bools, Floats, Ints, as_letters
from ltl_semantic_planner.task.state import TaskState


class ExecutedTrace(NamedTuple):
    """A row for each step of the task so far.

    Attributes:
        chords: x0, y0, x1, y1 of the step.
        margins: the robot was at most this far from that chord.
        claims: a bit for each proposition that the mission counts on there.
        unsettled: the claims that are open: they are not charged, but priced on the newest map.
    """

    chords: Floats = np.empty((0, 4))
    margins: Floats = np.empty(0)
    claims: Ints = np.empty(0, dtype=np.int64)
    unsettled: Ints = np.empty(0, dtype=np.int64)

    def extended(
        self, chords: Floats, margin: float, claims: Bools, unsettled: Bools
    ) -> "ExecutedTrace":
        """Return the trace with more steps."""
        return ExecutedTrace(
            np.concatenate([self.chords, chords]),
            np.append(self.margins, np.full(len(chords), margin)),
            np.append(self.claims, as_letters(claims)),
            np.append(self.unsettled, as_letters(unsettled)),
        )

    def without(self, bits: Ints) -> "ExecutedTrace":
        """Return the trace with these claims withdrawn."""
        return self._replace(claims=self.claims & ~bits, unsettled=self.unsettled & ~bits)

    def for_state(self, state: TaskState, signatures: Sequence[str]) -> "ExecutedTrace":
        """Return a trace whose bits stood for these propositions, with those of another state.

        That a new member of a `forall` was avoided is an open claim at every step.
        """
        (claims, unsettled), assumed = state.renumbered(np.array(self[2:]), signatures)
        return self._replace(claims=claims | assumed, unsettled=unsettled | assumed)

    def word(self, *, counts_poses: bool) -> Ints:
        """Return the claims as letters. Without `X`, a repeated letter says nothing new."""
        return self.claims if counts_poses else self.claims[self.changes]

    @property
    def changes(self) -> Bools:
        """Whether each step claims something else than the one before."""
        changes: Bools = np.diff(self.claims, prepend=-1) != 0
        return changes
