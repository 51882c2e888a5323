"""The next goal that needs a heading.

A driver rounds corners and skips turns in place, but it does end a path on its last yaw. So the
robot is sent only as far as such a goal, and turns there.
"""

import math
from typing import NamedTuple

import numpy as np

from ltl_semantic_planner.arrays import Floats
from ltl_semantic_planner.motion.kinematics import wrap_angle
from ltl_semantic_planner.risk.certificate import Certificate, witnesses_at
from ltl_semantic_planner.risk.query import Query

_ALIGNED = 0.05  # radians


class Aim(NamedTuple):
    """A pose of the plan, and the yaw to turn to there."""

    pose_index: int
    yaw: float

    def is_met_by(self, yaw: float) -> bool:
        """Return whether a yaw is as near to this one as a driver gets."""
        return is_aligned(yaw, self.yaw)


def is_aligned(yaw: float, other: float) -> bool:
    """Return whether two yaws differ by no more than a driver's error."""
    return abs(wrap_angle(yaw - other)) <= _ALIGNED


def is_same_aim(aim: Aim | None, other: Aim | None) -> bool:
    """Return whether a robot that is sent to one need not hear of the other."""
    if aim and other:
        return (
            aim.pose_index == other.pose_index
            and abs(wrap_angle(aim.yaw - other.yaw)) < _ALIGNED / 4
        )
    return aim is other


def next_aim(query: Query, certificate: Certificate, poses: Floats) -> Aim | None:
    """Return the first heading that a certificate of the last of these poses relies on."""
    propositions = query.task.normal_form.propositions
    aimed = certificate.relied & np.array([bool(each.atom.heading) for each in propositions])
    if not aimed.any():
        return None
    row = int(aimed.any(axis=1).argmax())
    index = len(poses) - len(aimed) + row
    x, y, yaw = poses[index].tolist()
    wanted: list[float] = []
    for column in np.flatnonzero(aimed[row]).tolist():
        heading = propositions[column].atom.heading
        assert heading
        centres = query.grounding.shapes.centres[witnesses_at(certificate.risks, row, column)]
        bearings = np.arctan2(centres[:, 1] - y, centres[:, 0] - x).tolist()
        wanted += bearings if math.isnan(heading.yaw) else [heading.yaw]
    # The plan's yaw may be at the edge of one goal's tolerance, but it does suit several at once.
    return Aim(index, wrap_angle(wanted[0]) if len(wanted) == 1 else yaw)
