"""`vision_msgs/Detection3DArray` as a landmark map."""

import time
from types import SimpleNamespace as Fields

import pytest
from geometry_msgs.msg import Point, Pose, PoseWithCovariance, Quaternion, Vector3
from planner_rig import CODES, LATCHED, Rig, landmark, nearest, start_at
from ros_harness import wait_until
from std_msgs.msg import Header

from ltl_semantic_planner.errors import InputError
from ltl_semantic_planner.ros.conversions import landmarks_from_detections, path_from_msg


def estimate(x, y):
    pose = PoseWithCovariance(pose=Pose(position=Point(x=x, y=y)))
    pose.covariance[[0, 1, 6, 7, 14]] = 0.04, 0.01, 0.01, 0.02, 99.0
    return pose


def read(*results, frame="", size=(2.0, 1.0, 0.7), use_boxes=False):
    """Convert the same fields as the message has, so that this runs without vision_msgs."""
    detection = Fields(
        id="d",
        header=Header(frame_id=frame),
        bbox=Fields(
            center=Pose(position=Point(x=7.0, y=8.0), orientation=Quaternion(z=1.0, w=1.0)),
            size=Vector3(x=size[0], y=size[1], z=size[2]),
        ),
        results=[
            Fields(hypothesis=Fields(class_id=name, score=score), pose=pose)
            for name, score, pose in results
        ],
    )
    array = Fields(header=Header(frame_id="map"), detections=[detection])
    return landmarks_from_detections(array, 0.5, use_boxes)[0][0]


def test_the_likeliest_hypothesis_gives_the_place():
    found = read(("stool", 0.25, estimate(9.0, 9.0)), ("chair", 0.75, estimate(1.0, 2.0)))
    assert (found.id, found.mean) == ("d", (1, 2))
    assert found.classes == {"stool": 0.25, "chair": 0.75}
    assert [*found.covariance[0], *found.covariance[1]] == pytest.approx([0.04, 0.01, 0.01, 0.02])


def test_a_box_alone_gives_its_centre_and_the_default_sigma():
    found = read(("chair", 1.0, PoseWithCovariance()))
    assert (found.mean, found.covariance[0][0]) == ((7, 8), 0.25)


def test_a_box_gives_the_footprint_only_when_asked():
    table, broken = ("table", 1.0, estimate(1.0, 2.0)), (-1.0, 1.0, 1.0)
    found = read(table, use_boxes=True)
    assert (*found.mean, *found.size, found.yaw) == pytest.approx((7, 8, 2, 1, 1.570796))
    assert read(table, size=broken).size is None
    assert read(table, size=(0.0, 0.0, 0.0), use_boxes=True) == read(table)
    with pytest.raises(InputError, match="'d': each side"):
        read(table, size=broken, use_boxes=True)


def test_a_detection_with_no_class_or_in_another_frame_is_refused():
    with pytest.raises(InputError, match="'d' has no class"):
        read()
    with pytest.raises(InputError, match="'camera'"):
        read(("chair", 1.0, estimate(1.0, 2.0)), frame="camera")


def test_the_node_plans_on_detections_until_landmarks_arrive(ros):
    vision = pytest.importorskip("vision_msgs.msg", reason="vision_msgs comes with a ROS install")
    rig = Rig(ros)
    hypothesis = vision.ObjectHypothesis(class_id="chair", score=0.99)
    result = vision.ObjectHypothesisWithPose(hypothesis=hypothesis, pose=estimate(4.0, 1.0))
    array = vision.Detection3DArray(
        header=Header(frame_id="map"), detections=[vision.Detection3D(id="c", results=[result])]
    )
    detections = ros.node.create_publisher(vision.Detection3DArray, "detections", LATCHED)
    detections.publish(array)
    response = rig.ask("F near(chair, 1)", **start_at(0, 0))
    assert response.error_code == CODES.NONE
    assert nearest(path_from_msg(response.path), 4, 1) < 1
    assert 0.95 <= response.probability_bound < 0.99

    rig.publish(landmark("other", "chair", -4, 0))
    wait_until(lambda: len(rig.path) and nearest(rig.path, -4, 0) < 1, "a path on the landmarks")
    detections.publish(array)
    time.sleep(1)  # being ignored, it gives nothing to wait for
    assert nearest(path_from_msg(rig.ask("F near(chair, 1)", **start_at(0, 0)).path), -4, 0) < 1
