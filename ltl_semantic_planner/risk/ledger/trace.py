"""Where the robot has been, and what is claimed to have held there."""

from typing import NamedTuple

import numpy as np

from ltl_semantic_planner.arrays import Bools, Floats, Ints
from ltl_semantic_planner.task.normal_form import NormalForm


class ExecutedTrace(NamedTuple):
    """A row for each step of the task so far.

    Attributes:
        chords: x0, y0, x1, y1 of the step.
        margins: the robot was at most this far from that chord.
        claims: a bit for each proposition that the mission counts on there.
        unsettled: the claims that have not been charged, and are read on the newest map.
    """

    chords: Floats = np.empty((0, 4))
    margins: Floats = np.empty(0)
    claims: Ints = np.empty(0, dtype=np.int64)
    unsettled: Ints = np.empty(0, dtype=np.int64)

    def extended(
        self, chords: Floats, margin: float, claims: Bools, unsettled: Bools
    ) -> "ExecutedTrace":
        """Return the track with more steps."""
        return ExecutedTrace(
            np.concatenate([self.chords, chords]),
            np.append(self.margins, np.full(len(chords), margin)),
            np.append(self.claims, as_letters(claims)),
            np.append(self.unsettled, as_letters(unsettled)),
        )

    def without(self, bits: Ints) -> "ExecutedTrace":
        """Return the track with these claims withdrawn."""
        return self._replace(claims=self.claims & ~bits, unsettled=self.unsettled & ~bits)

    def renumbered(self, old: NormalForm, new: NormalForm) -> "ExecutedTrace":
        """Return the track for a task whose `forall`s have other members.

        A new member has not been visited, and counts as avoided unless the map denies that.
        """
        if new is old:
            return self
        claims, unsettled = np.zeros((2, len(self.claims)), dtype=np.int64)
        for bit, each in enumerate(new.propositions):
            if each in old.propositions:
                claims |= (self.claims >> old.propositions.index(each) & 1) << bit
                unsettled |= (self.unsettled >> old.propositions.index(each) & 1) << bit
            elif not (each.positive or each.atom.is_static):
                claims, unsettled = claims | 1 << bit, unsettled | 1 << bit
        return self._replace(claims=claims, unsettled=unsettled)

    def word(self, *, counts_poses: bool) -> Ints:
        """Return the claims as letters. Without `X`, a repeated letter says nothing new."""
        return self.claims if counts_poses else self.claims[self.changes]

    @property
    def changes(self) -> Bools:
        """Whether each step claims something else than the one before."""
        changes: Bools = np.diff(self.claims, prepend=-1) != 0
        return changes


def as_letters(table: Bools) -> Ints:
    """Return each row as a number with a bit for each column."""
    letters: Ints = table @ (1 << np.arange(table.shape[-1]))
    return letters


def as_table(letters: Ints | int, columns: int) -> Bools:
    """The inverse of `as_letters`."""
    table: Bools = (np.asarray(letters)[..., None] >> np.arange(columns) & 1).astype(bool)
    return table
