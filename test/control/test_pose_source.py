import math

import numpy as np
import pytest

from ltl_semantic_planner.control.pose_source import OdometryOffset

SAME_FRAME = (0.0, 0.0, 0.0)


def on_a_circle(time, turn_rate=1.0):
    angle = turn_rate * time
    return math.sin(angle) / turn_rate, (1 - math.cos(angle)) / turn_rate, angle


def drive(wheels, lag, seconds=20):
    """Yield the offset 50 times a second, with a transform that comes 10 times a second."""
    offset = OdometryOffset()
    for time in np.arange(0, seconds, 0.02):
        offset.add_odometry(time, wheels(time))
        stamp = math.floor((time - lag) * 10) / 10 + 0.007
        offset.add_transform(stamp, on_a_circle(stamp), SAME_FRAME)
        yield time, offset


@pytest.mark.parametrize("lag", [-0.15, 0.0, 0.3, 2.0])
def test_a_transform_that_is_only_early_or_late_agrees(lag):
    for time, offset in drive(on_a_circle, lag):
        assert not offset.disagrees
        if lag > 0 and time > lag + 0.2:
            assert math.dist(offset.pose[:2], on_a_circle(time)[:2]) < 0.001


def test_the_pose_does_not_drift_with_the_wheels_and_the_drift_is_noticed():
    for time, offset in drive(lambda time: on_a_circle(time, 1.05), lag=0.05):
        assert time < 0.2 or math.dist(offset.pose[:2], on_a_circle(time)[:2]) < 0.005
        assert offset.disagrees == (time > 2) or 1 < time < 3


def test_a_topic_in_another_frame_is_compared_through_tf_or_not_at_all():
    for topic_frame, disagrees in (((5, 0, 0), False), (SAME_FRAME, True), (None, False)):
        offset = OdometryOffset()
        offset.add_odometry(1.0, (1, 0, 0))
        offset.add_transform(1.0, (6, 0, 0), topic_frame)
        assert (offset.pose, offset.disagrees) == ((6, 0, 0), disagrees)


def test_a_reset_clock_leaves_no_old_pose_behind():
    offset = OdometryOffset()
    for time, x in ((1.0, 3), (100.0, 9), (1.0, 0)):
        offset.add_odometry(time, (x, 0, 0))
        offset.add_transform(time, (2, 0, 0), SAME_FRAME)
    assert offset.pose == (2, 0, 0)
