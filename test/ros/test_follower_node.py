import math
import signal

import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from geometry_msgs.msg import TransformStamped, Twist, TwistStamped
from nav_msgs.msg import Odometry, Path
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter
from ros_harness import wait_until
from std_msgs.msg import Header
from stock_robot import broadcaster

from ltl_semantic_planner.ros.conversions import path_to_msg, pose_from_msg, pose_to_msg
from ltl_semantic_planner.ros.interfaces import TaskStatus
from ltl_semantic_planner.ros.lifecycle import LATCHED

AHEAD = np.array([[0.0, 0.0, 0.0], [5.0, 0.0, 0.0]])
FAST_SIMULATOR = {"publish_clock": True, "speed_up": 10, "lockstep": True}


def send_path(publisher, poses, frame="map"):
    publisher.publish(path_to_msg(np.array(poses, dtype=float), Header(frame_id=frame)))


class StuckRobot:
    """Reports one pose for ever, so the follower never arrives."""

    def __init__(self, ros, tmp_path):
        self.log = tmp_path / "follower.log"
        with self.log.open("w") as log:
            self.process = ros.start("follower_node", {"odom_timeout": 1}, stderr=log)
        self.commands = ros.record(Twist, "cmd_vel", 100)
        self.paths = ros.node.create_publisher(Path, "ltl_planner/path", LATCHED)
        self.odometry = Odometry(header=Header(frame_id="map"))
        publisher = ros.node.create_publisher(Odometry, "odom", 1)
        self.timer = ros.node.create_timer(0.04, lambda: publisher.publish(self.odometry))
        send_path(self.paths, AHEAD)
        self.drives()

    def drives(self):
        wait_until(lambda: self.commands and self.commands[-1].linear.x > 0.1, "driving")

    def stops(self, reason=""):
        wait_until(lambda: reason in self.log.read_text(), f"{reason!r} in the log")
        wait_until(lambda: self.commands[-3:] == [Twist()] * 3, "a stop")
        return self.process.poll() is None


@pytest.fixture
def robot(ros, tmp_path):
    return StuckRobot(ros, tmp_path)


def test_stops_for_an_empty_or_unusable_path_and_lives_on(robot):
    for poses, frame, reason in [
        ([], "", ""),
        ([[0, 0, 0], [math.nan, 0, 0]], "map", "the path is unusable"),
        ([[3, 0, 0], [4, 0, 0]], "map", "starts 3.00 m from the robot"),
        (AHEAD, "nowhere", "no transform from frame 'map' to 'nowhere'"),
    ]:
        send_path(robot.paths, poses, frame)
        assert robot.stops(reason)
        send_path(robot.paths, AHEAD)
        robot.drives()


def test_stops_while_odometry_is_missing_old_or_unusable(robot):
    robot.timer.cancel()
    assert robot.stops("odom is stale")
    robot.timer.reset()
    robot.drives()

    robot.odometry.header.stamp.sec = 1
    assert robot.stops("use_sim_time")
    robot.odometry.header.stamp.sec = 0
    robot.drives()

    robot.odometry.pose.pose = pose_to_msg((math.inf, 0, 0))
    assert robot.stops("pose is unusable")
    robot.odometry.pose.pose = pose_to_msg((0, 0, 0))
    robot.drives()


def test_its_last_command_on_sigterm_is_zero(robot):
    robot.process.send_signal(signal.SIGTERM)
    assert robot.process.wait(30) == 0
    assert wait_until(lambda: robot.commands[-1] == Twist(), "a stop")


def test_drives_the_simulator_with_stamped_commands_in_simulated_time(ros):
    stamped = {"enable_stamped_cmd_vel": True}
    ros.start("simulator_node", FAST_SIMULATOR | stamped)
    ros.start("follower_node", {"use_sim_time": True, "max_speed": 1} | stamped)
    commands = ros.record(TwistStamped, "cmd_vel", 1000)
    odometry = ros.record(Odometry, "odom", 1000)
    wait_until(lambda: odometry and ros.node.count_publishers("cmd_vel"), "the recording to begin")
    there_and_back = [[0, 0, 0], [2, 0, 0], [2, 0, math.pi], [1, 0, math.pi]]
    send_path(ros.node.create_publisher(Path, "ltl_planner/path", LATCHED), there_and_back)

    def arrived():
        x, _, yaw = pose_from_msg(odometry[-1].pose.pose)
        return abs(x - 1) < 0.01 and abs(yaw) > 3

    wait_until(lambda: odometry and arrived(), "the end of the path")
    poses = np.array([pose_from_msg(each.pose.pose) for each in odometry])
    assert poses[:, 0].max() == pytest.approx(2, abs=0.02)
    assert np.abs(poses[:, 1]).max() < 0.02
    assert 0.6 < max(each.twist.linear.x for each in commands) <= 1
    assert commands[-1].header.frame_id == "base_link"
    assert 0 < commands[-1].header.stamp.sec < 1e5


def test_follows_a_path_in_another_frame_through_tf(ros):
    link = TransformStamped(header=Header(frame_id="map"), child_frame_id="odom")
    link.transform.translation.x = 10.0
    link.transform.rotation = pose_to_msg((0, 0, math.pi / 2)).orientation
    broadcaster(ros, is_static=True)(link)
    odometry = ros.record(Odometry, "odom", 10)
    ros.start("simulator_node", FAST_SIMULATOR | {"frame": "odom"})
    ros.start("follower_node", {"use_sim_time": True})
    send_path(
        ros.node.create_publisher(Path, "ltl_planner/path", LATCHED), [[10, 0, 0], [11, 0, 0]]
    )

    def place():
        found = odometry[-1].pose.pose.position
        return 10 - found.y, found.x

    wait_until(lambda: odometry, "a pose")
    assert wait_until(lambda: math.dist(place(), (11, 0)) < 0.02, "the end of the path")


def diagnosis(reports, words):
    """Wait until the newest report has these words, and return it."""
    wait_until(lambda: reports and words in reports[-1].status[0].message, repr(words))
    return next(each.status[0] for each in reports[::-1] if words in each.status[0].message)


def test_it_takes_the_type_of_a_base_that_starts_later_and_says_when_there_is_none(ros):
    reports = ros.record(DiagnosticArray, "/diagnostics", 10)
    ros.start("follower_node", {"use_sim_time": True})
    assert diagnosis(reports, "nobody subscribes to /cmd_vel").level == DiagnosticStatus.WARN
    send_path(ros.node.create_publisher(Path, "ltl_planner/path", LATCHED), AHEAD)
    odometry = ros.record(Odometry, "odom", 10)
    ros.start("simulator_node", FAST_SIMULATOR | {"enable_stamped_cmd_vel": True})
    wait_until(lambda: odometry and odometry[-1].pose.pose.position.x > 4.99, "the end")
    report = diagnosis(reports, "no path to drive")
    assert (report.level, report.values[0].value) == (report.OK, "/cmd_vel (TwistStamped)")


def test_told_the_wrong_type_it_names_the_cure(ros):
    reports = ros.record(DiagnosticArray, "/diagnostics", 10)
    ros.start("simulator_node", FAST_SIMULATOR | {"enable_stamped_cmd_vel": True})
    ros.start("follower_node", {"use_sim_time": True, "enable_stamped_cmd_vel": False})
    send_path(ros.node.create_publisher(Path, "ltl_planner/path", LATCHED), AHEAD)
    report = diagnosis(reports, "to true; the robot is commanded and does not move")
    assert "ltl_simulator takes geometry_msgs/msg/TwistStamped on /cmd_vel" in report.message
    assert report.level == DiagnosticStatus.ERROR


def test_a_base_that_takes_commands_and_stands_is_reported(ros, robot):
    diagnosis(ros.record(DiagnosticArray, "/diagnostics", 10), "emergency stop")
    wait_until(lambda: "is commanded and does not move" in robot.log.read_text(), "the warning")


def test_speed_limits_change_while_it_drives_and_a_refused_one_changes_nothing(ros, robot):
    call = ros.client(SetParameters, "ltl_follower/set_parameters")

    def accepts(name, value):
        parameter = Parameter(name, value=value).to_parameter_msg()
        return call(parameters=[parameter]).results[0].successful

    for speed in (0.2, 0.9):
        assert accepts("max_speed", speed)
        assert not accepts("max_speed", "fast")
        wait_until(lambda v=speed: {each.linear.x for each in robot.commands[-5:]} == {v}, "speed")
    assert not accepts("enable_stamped_cmd_vel", True)


def test_it_stops_while_the_planner_is_silent_and_goes_on_when_one_returns(ros, robot):
    status = TaskStatus(state=TaskStatus.ACTIVE, remaining_length=5.0)
    statuses = ros.node.create_publisher(TaskStatus, "ltl_planner/status", LATCHED)
    statuses.publish(status)
    assert robot.stops("the planner is silent")

    status.state, status.remaining_length = TaskStatus.IDLE, 0.0  # one that knows of no path
    ticks, count = [], len(robot.commands)
    ros.node.create_timer(0.05, lambda: ticks.append(statuses.publish(status)))
    wait_until(lambda: len(ticks) > 10, "statuses")
    assert all(each == Twist() for each in robot.commands[count:])
    status.state = TaskStatus.ACTIVE
    robot.drives()


@pytest.mark.parametrize(("remaining", "farthest"), [(3.0, 2.0), (1.0, 1.0)], ids=["out", "back"])
def test_a_restarted_follower_goes_on_from_where_the_status_says(ros, remaining, farthest):
    there_and_back = [[0, 0, 0], [2, 0, 0], [2, 0, math.pi], [0, 0, math.pi]]
    send_path(ros.node.create_publisher(Path, "ltl_planner/path", LATCHED), there_and_back)
    status = TaskStatus(state=TaskStatus.ACTIVE, remaining_length=remaining)
    statuses = ros.node.create_publisher(TaskStatus, "ltl_planner/status", LATCHED)
    ros.node.create_timer(0.05, lambda: statuses.publish(status))
    odometry = ros.record(Odometry, "odom", 1000)
    ros.start("simulator_node", FAST_SIMULATOR | {"start": [1, 0, 0]})
    wait_until(lambda: odometry, "the recording to begin")
    ros.start("follower_node", {"use_sim_time": True})
    wait_until(lambda: odometry[-1].pose.pose.position.x < 0.01, "the end")
    assert max(each.pose.pose.position.x for each in odometry) == pytest.approx(farthest, abs=0.02)
