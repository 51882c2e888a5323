"""The planner node as its own process, with everything that a robot would connect to it."""

import threading

import numpy as np
from geometry_msgs.msg import Point, PoseStamped
from ltl_semantic_planner_msgs.action import ExecuteTask
from ltl_semantic_planner_msgs.msg import Landmark, LandmarkMap, TaskStatus
from ltl_semantic_planner_msgs.srv import SetTask
from nav_msgs.msg import Odometry, Path
from rcl_interfaces.srv import GetParameters
from rclpy.action import ActionClient
from rclpy.qos import DurabilityPolicy, QoSProfile
from ros_harness import PATIENCE, wait_until
from std_msgs.msg import Header
from std_srvs.srv import Trigger

from ltl_semantic_planner.ros.conversions import path_from_msg, pose_from_msg, pose_to_msg
from oracles.shapes import points_along

CODES = SetTask.Response
LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
HISTORY = QoSProfile(depth=1000, durability=DurabilityPolicy.TRANSIENT_LOCAL)


def landmark(name, kind, x, y, sigma=0.05, **fields):
    defaults = {"classes": [kind], "covariance": [sigma**2, 0.0, 0.0, sigma**2]}
    return Landmark(id=name, mean=Point(x=float(x), y=float(y)), **defaults | fields)


def landmark_map(*landmarks, frame="map"):
    return LandmarkMap(header=Header(frame_id=frame), landmarks=list(landmarks))


def start_at(x, y, yaw=0.0, frame="map"):
    """Return the fields of a request that plans from this pose."""
    start = PoseStamped(header=Header(frame_id=frame), pose=pose_to_msg((x, y, yaw)))
    return {"use_start": True, "start": start}


def nearest(poses, x, y):
    return np.hypot(poses[:, 0] - x, poses[:, 1] - y).min()


class Rig:
    def __init__(self, ros, parameters=None, landmark_qos=LATCHED, process=None, **popen):
        self.ros = ros
        self.process = process or ros.start("planner_node", parameters, **popen)
        self.landmarks = ros.node.create_publisher(LandmarkMap, "landmarks", landmark_qos)
        self.paths = ros.record(Path, "ltl_planner/path", HISTORY)
        self.statuses = ros.record(TaskStatus, "ltl_planner/status", HISTORY)
        self.set_task = ros.client(SetTask, "ltl_planner/set_task")
        self.odometry = []
        self.track = []
        self._parked = self._action = self._odom = self._pinger = None
        wait_until(lambda: self.paths and self.statuses, "the first path and status")

    @property
    def path(self):
        return path_from_msg(self.paths[-1])

    @property
    def status(self):
        return self.statuses[-1]

    @property
    def driven(self):
        return np.array([pose_from_msg(each.pose.pose) for each in self.odometry[:]])

    def publish(self, *landmarks, frame="map"):
        self.landmarks.publish(landmark_map(*landmarks, frame=frame))

    def park(self, x, y, yaw=0.0, frame="map", sigma=0.0):
        """Keep publishing this pose."""
        is_first, parked = self._parked is None, Odometry(header=Header(frame_id=frame))
        parked.pose.pose = pose_to_msg((x, y, yaw))
        parked.pose.covariance[[0, 7]] = sigma**2
        self._parked = parked
        if is_first:
            self.track.append((x, y))
            self._odom = self.ros.node.create_publisher(Odometry, "odom", 1)
            self.ros.node.create_timer(0.05, lambda: self._odom.publish(self._parked))

    def steer(self, *points):
        """Move the parked robot through the points, no faster than the node hears of it."""
        here = pose_from_msg(self._parked.pose.pose)[:2]
        for point in points_along(np.array([here, *points], dtype=float), 0.04)[1:].tolist():
            if point != list(here):
                self.park(*point, np.arctan2(point[1] - here[1], point[0] - here[0]))
                self._odom.publish(self._parked)
                self._ping()
                self.track.append(here := tuple(point))

    def follow(self, until=lambda: False):
        """Move the parked robot exactly along each path, until the task is done."""

        def is_over():
            return until() or self.status.state == TaskStatus.DONE

        while not is_over():
            wait_until(lambda: len(self.path) or is_over(), "a path")
            count, poses = len(self.paths), self.path
            here = pose_from_msg(self._parked.pose.pose)[:2]
            first = np.hypot(*(poses[:8, :2] - here).T).argmin() + 1 if len(poses) else 0
            for point in poses[first:, :2]:
                if len(self.paths) > count or until():
                    break
                self.steer(point)
            wait_until(lambda count=count: len(self.paths) > count or is_over(), "a new path")

    def _ping(self):
        self._pinger = self._pinger or self.ros.client(GetParameters, "ltl_planner/get_parameters")
        answered = threading.Event()
        self._pinger.send().add_done_callback(lambda _: answered.set())
        assert answered.wait(PATIENCE)

    def call(self, name):
        return self.ros.client(Trigger, f"ltl_planner/{name}")()

    def add_robot(self, frame="map"):
        """Start the simulated robot at the origin, and the follower that drives it."""
        self.odometry = self.ros.record(Odometry, "odom", 1000)
        self.ros.start(
            "simulator_node",
            {"speed_up": 4.0, "publish_clock": True, "lockstep": True, "frame": frame},
        )
        self.ros.start("follower_node", {"use_sim_time": True})
        wait_until(lambda: self.odometry, "the robot")

    def wait_for_state(self, state):
        wait_until(lambda: self.status.state == state, f"state {state}")
        return self.status

    def wait_for_x(self, x):
        wait_until(lambda: self.odometry[-1].pose.pose.position.x > x, f"the robot to pass x = {x}")

    def wait_for_standstill(self):
        def is_still():
            return len({str(each.pose.pose) for each in self.odometry[-25:]}) == 1

        wait_until(is_still, "the robot to stop")

    def ask(self, task, **fields):
        """Call the service, again for as long as the inputs are still on their way."""

        def answered():
            response = self.set_task(task=task, **fields)
            return response.error_code not in (CODES.NO_MAP, CODES.NO_POSE) and response

        return wait_until(answered, "the node to hear the map and pose")

    def execute(self, task, feedback=None):
        """Return the handle of an action goal."""
        if self._action is None:
            self._action = ActionClient(self.ros.node, ExecuteTask, "ltl_planner/execute_task")
            wait_until(self._action.server_is_ready, "the action")
        goal = ExecuteTask.Goal(task=task)
        return self.ros.result(self._action.send_goal_async(goal, feedback_callback=feedback))

    def outcome(self, handle):
        return self.ros.result(handle.get_result_async())
