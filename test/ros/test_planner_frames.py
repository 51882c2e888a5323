"""Poses in `odom`, landmarks in `map`."""

import math
import subprocess
import sys

import pytest
from builtin_interfaces.msg import Time
from geometry_msgs.msg import TransformStamped, Vector3
from ltl_semantic_planner_msgs.msg import TaskStatus
from planner_rig import CODES, Rig, landmark, nearest
from ros_harness import wait_until
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Header
from stock_robot import broadcaster

from ltl_semantic_planner.ros.conversions import path_from_msg
from ltl_semantic_planner.ros.rotations import quaternion_from_yaw

ODOM_IN_MAP = (10.0, 5.0, math.pi / 2)
CHAIR = landmark("c", "chair", 13, 5)
WITH_A_FIXED_TRANSFORM = f"""
from ltl_semantic_planner.ros.planner.planner_node import PlannerNode, run_node

class Fixed:
    def __init__(self, node): pass
    def transform(self, target, source): return {{("map", "odom"): {ODOM_IN_MAP}}}[target, source]

run_node(lambda: PlannerNode(frames=Fixed))
"""


def test_frames_with_no_transform_are_never_mixed(ros):
    rig = Rig(ros)
    rig.publish(CHAIR)
    rig.park(0, 0, frame="odom")
    response = rig.ask("F near(chair, 1)")
    assert (response.error_code, len(response.path.poses)) == (CODES.TF_ERROR, 0)
    assert "'odom' to 'map'" in response.error_msg
    rig.park(0, 0, frame="/map")
    rig.wait_for_state(TaskStatus.ACTIVE)


def test_coordinates_in_a_task_do_not_move_to_a_new_frame(ros):
    rig = Rig(ros)
    rig.publish(CHAIR)
    rig.park(0, 0)
    rig.ask("F at(4, 0, 0.5)")
    rig.publish(CHAIR, frame="other")
    wait_until(lambda: "now in 'other'" in rig.status.error_msg, "the task to wait")
    rig.publish(CHAIR)
    rig.wait_for_state(TaskStatus.ACTIVE)


def test_an_old_transform_is_not_used(ros):
    rig = Rig(ros, {"use_sim_time": True})
    clock, send = ros.node.create_publisher(Clock, "/clock", 1), broadcaster(ros)
    rig.publish(CHAIR)
    rig.park(0, 0, frame="odom")

    def answer_at(now, sent, x):
        clock.publish(Clock(clock=Time(sec=now)))
        message = TransformStamped(
            header=Header(stamp=Time(sec=sent), frame_id="map"), child_frame_id="odom"
        )
        message.transform.translation.x = x
        send(message)
        response = rig.ask("F near(chair, 1)", dry_run=True)
        return response.error_msg or response.path.poses[0].pose.position.x

    wait_until(lambda: answer_at(100, 100, 4.0) == 4, "the transform")
    wait_until(lambda: "in the last 10 s" in str(answer_at(115, 100, 4.0)), "it to expire")
    wait_until(lambda: answer_at(1, 1, 2.0) == 2, "the transform after a reset")


def test_poses_and_progress_go_through_the_transform(ros):
    process = subprocess.Popen([sys.executable, "-c", WITH_A_FIXED_TRANSFORM], env=ros.env)
    ros.processes.append(process)
    rig = Rig(ros, process=process)
    rig.publish(CHAIR)
    rig.park(1, 0, frame="odom")
    response = rig.ask("F near(chair, 1)")
    assert response.path.header.frame_id == "map"
    assert path_from_msg(response.path)[0] == pytest.approx((10, 6, math.pi / 2))
    rig.park(0, -3, frame="odom")
    rig.wait_for_state(TaskStatus.DONE)


def test_the_robot_drives_the_task_through_tf(ros):
    rig = Rig(ros, {"use_sim_time": True, "robot.tracking_margin": 0.08})
    rig.add_robot(frame="odom")
    rig.publish(CHAIR)
    handle = rig.execute("F near(chair, 0.6)")
    wait_until(lambda: rig.status.error_code == CODES.TF_ERROR, "the missing transform's fault")
    message = TransformStamped(header=Header(frame_id="map"), child_frame_id="odom")
    message.transform.translation = Vector3(x=ODOM_IN_MAP[0], y=ODOM_IN_MAP[1])
    message.transform.rotation = quaternion_from_yaw(ODOM_IN_MAP[2])
    broadcaster(ros, is_static=True)(message)
    assert rig.outcome(handle).result.error_code == CODES.NONE
    rig.wait_for_standstill()
    assert nearest(rig.driven[-1:], 0, -3) < 0.6
