"""The next goal that needs a heading.

A driver rounds corners and skips turns in place, but it does end a path on its last yaw. So the
robot is sent only as far as such a goal, and turns there.
"""

from typing import NamedTuple

from ltl_semantic_planner.arrays import Floats
from ltl_semantic_planner.motion.kinematics import wrap_angle
from ltl_semantic_planner.risk.certificate import Certificate
from ltl_semantic_planner.risk.estimates import wanted_yaws
from ltl_semantic_planner.risk.goal_constraints import WITHIN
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


def is_same_goal(goal: HeadingGoal | None, other: HeadingGoal | None) -> bool:
    """Return whether a robot that is sent to one need not hear of the other."""
    if goal and other:
        is_alike = abs(wrap_angle(goal.yaw - other.yaw)) < _ALIGNED / 4
        return goal.pose_index == other.pose_index and is_alike
    return goal is other


def next_heading_goal(
    problem: Problem, certificate: Certificate, poses: Floats
) -> HeadingGoal | None:
    """Return the first heading that a certificate of the last of these poses relies on."""
    grounding, first = certificate.grounding, len(poses) - len(certificate.relied)
    claims = certificate.claims(grounding.constraints.headings[:, WITHIN] > 0)
    if not len(claims):
        return None
    row = int(claims[0, 0])
    columns, (x, y, yaw) = claims[claims[:, 0] == row, 1].tolist(), poses[first + row].tolist()
    yaws = wanted_yaws(grounding, {e: certificate.witnesses(row, e) for e in columns}, x, y)
    # The plan's yaw may be at the edge of one goal's tolerance, but it does suit several at once,
    # and the body has room for it.
    is_free = len(yaws) == 1 and problem.robot.may_turn(
        problem.world.obstacles, (x, y, yaw), yaws[0]
    )
    return HeadingGoal(first + row, wrap_angle(yaws[0]) if is_free else yaw)
