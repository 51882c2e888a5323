"""The next goal that needs a heading.

A driver rounds corners and skips turns in place, but it does end a path on its last yaw. So the
robot is sent only as far as such a goal, and turns there.
"""

from typing import NamedTuple

import numpy as np

from ltl_semantic_planner.arrays import Floats
from ltl_semantic_planner.motion.kinematics import wrap_angle
from ltl_semantic_planner.risk.certificate import Certificate
from ltl_semantic_planner.risk.estimates import wanted_yaws
from ltl_semantic_planner.risk.ledger.trace import as_table
from ltl_semantic_planner.risk.problem import Problem

_ALIGNED = 0.05  # radians


class HeadingGoal(NamedTuple):
    """A pose of the plan, and the yaw to turn to there."""

    pose_index: int
    yaw: float

    def is_met_by(self, yaw: float) -> bool:
        """Return whether a yaw is as near to this one as a driver gets."""
        return is_aligned(yaw, self.yaw)


def is_aligned(yaw: float, other: float) -> bool:
    """Return whether two yaws differ by no more than a driver's error."""
    return abs(wrap_angle(yaw - other)) <= _ALIGNED


def is_same_aim(aim: HeadingGoal | None, other: HeadingGoal | None) -> bool:
    """Return whether a robot that is sent to one need not hear of the other."""
    if aim and other:
        return (
            aim.pose_index == other.pose_index
            and abs(wrap_angle(aim.yaw - other.yaw)) < _ALIGNED / 4
        )
    return aim is other


def next_aim(problem: Problem, certificate: Certificate, poses: Floats) -> HeadingGoal | None:
    """Return the first heading that a certificate of the last of these poses relies on."""
    grounding, relied = problem.grounding, certificate.relied
    first = len(poses) - len(relied)
    wanted = [(each.step, yaw) for each in certificate.meetings for yaw in each.yaws]
    needs_heading = relied & as_table(grounding.constraints.needs_heading, relied.shape[1])
    for row in np.flatnonzero(needs_heading.any(axis=1))[:1].tolist():
        columns, (x, y, _) = (
            np.flatnonzero(needs_heading[row]).tolist(),
            poses[first + row].tolist(),
        )
        wanted += [
            (row, yaw) for yaw in wanted_yaws(grounding, certificate.risks, row, columns, x, y)
        ]
    if not wanted:
        return None
    row = min(wanted)[0]
    yaws = [yaw for each, yaw in wanted if each == row]
    # The plan's yaw may be at the edge of one goal's tolerance, but it does suit several at once.
    return HeadingGoal(
        first + row, wrap_angle(yaws[0]) if len(yaws) == 1 else float(poses[first + row, 2])
    )
