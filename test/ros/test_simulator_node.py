import math

import pytest
from geometry_msgs.msg import Twist, Vector3
from nav_msgs.msg import Odometry
from ros_harness import wait_until
from rosgraph_msgs.msg import Clock

from ltl_semantic_planner.ros.conversions import pose_from_msg


def seconds(stamp):
    return stamp.sec + stamp.nanosec * 1e-9


def test_a_command_holds_until_its_timeout_in_simulated_time(ros):
    parameters = {"start": [1.0, 2.0, math.pi / 2], "publish_clock": True, "speed_up": 10}
    ros.start("simulator_node", parameters | {"command_timeout": 2})
    odometry, ticks = ros.record(Odometry, "odom", 1000), ros.record(Clock, "/clock", 10)
    commands = ros.node.create_publisher(Twist, "cmd_vel", 1)

    def moves():
        commands.publish(Twist(linear=Vector3(x=9.0)))
        return odometry and odometry[-1].twist.twist.linear.x > 0

    wait_until(moves, "motion")
    wait_until(lambda: odometry[-1].twist.twist == Twist(), "the timeout")
    assert max(each.twist.twist.linear.x for each in odometry) == 0.5
    x, y, _ = pose_from_msg(odometry[-1].pose.pose)
    assert x == pytest.approx(1)
    assert y > 2.95
    assert (odometry[-1].header.frame_id, odometry[-1].child_frame_id) == ("map", "base_link")
    assert seconds(odometry[-1].header.stamp) - seconds(odometry[-2].header.stamp) == pytest.approx(
        0.05
    )
    assert 0 < seconds(wait_until(lambda: ticks, "/clock")[-1].clock) < 1e5


def test_a_command_that_is_not_finite_is_reported_and_moves_nothing(ros, tmp_path):
    log = tmp_path / "log"
    with log.open("w") as file:
        ros.start("simulator_node", stderr=file)
    odometry = ros.record(Odometry, "odom", 10)
    commands = ros.node.create_publisher(Twist, "cmd_vel", 1)
    ros.node.create_timer(0.05, lambda: commands.publish(Twist(linear=Vector3(x=math.nan))))
    wait_until(lambda: "cmd_vel is not finite" in log.read_text(), "the error")
    count = len(odometry)
    wait_until(lambda: len(odometry) > count + 3, "more poses")
    assert pose_from_msg(odometry[-1].pose.pose) == (0, 0, 0)


def test_odom_jumps_while_the_true_pose_stays(ros):
    faults = {"faults.jump": 0.25, "faults.jump_interval": 1, "faults.jump_duration": 1}
    ros.start("simulator_node", {"publish_clock": True, "speed_up": 5} | faults)
    reported = ros.record(Odometry, "odom", 1000)
    true = ros.record(Odometry, "ltl_simulator/true_pose", 1000)

    def distances(messages):
        return {round(math.hypot(*pose_from_msg(each.pose.pose)[:2]), 6) for each in messages[:]}

    wait_until(lambda: len(true) > 100 and distances(reported) == {0, 0.25}, "a jump")
    assert distances(true) == {0}
