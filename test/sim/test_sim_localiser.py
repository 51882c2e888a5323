import pytest

from ltl_semantic_planner.motion.kinematics import compose
from ltl_semantic_planner.sim.localiser import Localiser


def test_the_correction_takes_the_wheels_pose_to_the_truth_of_the_same_moment():
    localiser = Localiser()
    assert localiser.add_odometry(1.0, (1.0, 0.0, 3.1)) is None
    localiser.add_truth(1.5, (5.0, 6.0, 1.0))
    assert localiser.add_odometry(1.2, (1.2, 0.0, 3.1)) is None
    correction = localiser.add_odometry(1.8, (1.8, 0.0, 3.3 - 6.283185307))
    assert compose(correction, (1.5, 0.0, 3.2)) == pytest.approx((5.0, 6.0, 1.0))
