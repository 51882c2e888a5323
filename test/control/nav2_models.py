"""Nav2's stock parameters, and models of what its servers do with them."""

import math
from collections import deque

import numpy as np

from ltl_semantic_planner.control.nav2.profile import Nav2Plugins, read_profile
from ltl_semantic_planner.control.nav2.relay import Relay, RelaySettings, Spin
from ltl_semantic_planner.motion.kinematics import Control, drive, wrap_angle

STEP = 0.01  # seconds
SERVER = {
    "controller_plugins": ["FollowPath"],
    "goal_checker_plugins": ["general_goal_checker"],
    "progress_checker_plugins": ["progress_checker"],
    "general_goal_checker.plugin": "nav2_controller::SimpleGoalChecker",
    "general_goal_checker.xy_goal_tolerance": 0.25,
    "general_goal_checker.yaw_goal_tolerance": 0.25,
}
MPPI = SERVER | {
    "FollowPath.plugin": "nav2_mppi_controller::MPPIController",
    "FollowPath.vx_min": -0.35,
    "FollowPath.critics": [
        f"{name}Critic"
        for name in ("Goal", "PathAlign", "PathFollow", "PathAngle", "PreferForward")
    ],
    "FollowPath.GoalCritic.threshold_to_consider": 1.4,
    "FollowPath.PathFollowCritic.threshold_to_consider": 1.4,
    "FollowPath.PathAlignCritic.offset_from_furthest": 20,
}
DWB = SERVER | {
    "FollowPath.plugin": "dwb_core::DWBLocalPlanner",
    "FollowPath.critics": ["RotateToGoal", "PathAlign", "GoalDist"],
    "FollowPath.xy_goal_tolerance": 0.25,
}
PURSUIT = SERVER | {
    "FollowPath.plugin": "nav2_regulated_pure_pursuit_controller::RegulatedPurePursuitController",
    "FollowPath.lookahead_dist": 0.6,
    "FollowPath.allow_reversing": False,
}
BEHAVIORS = {
    "cycle_frequency": 10.0,
    "max_rotational_vel": 1.0,
    "min_rotational_vel": 0.4,
    "rotational_acc_lim": 3.2,
}


class StockRobot:
    """A base that answers late, behind the stock velocity smoother's limits, and Nav2's servers.

    Every controller steers at a point ahead on the path, and only forwards. MPPI steers at the
    path's end once that is within 1.4 m, and DWB does not drive within its own tolerance.
    """

    def __init__(self, path, server, visits=(), *, delay=0.05, is_read=True):
        self.relay, self.server = Relay(RelaySettings(tracking_margin=0.15)), server
        if is_read:
            self.relay.profile = read_profile(server, BEHAVIORS, Nav2Plugins(), 0.15)
        self.relay.set_path(path, 0.0, visits)
        self.poses, self.goals, self.now = [tuple(path[0])], [], 0.0
        self._velocity, self._command = np.zeros(2), (0.0, 0.0)
        self._late = deque([self._command] * round(delay / STEP))
        self._goal, self._began, self._turned = None, 0, 0.0

    def run(self, seconds=200):
        for tick in range(round(seconds / STEP)):
            is_moving = np.abs(self._velocity).max() > 0.03
            if self.relay.idle and not is_moving:
                break
            self.now += STEP
            if tick % 5 == 0:
                self.relay.update(self.poses[-1], self.now, is_moving=is_moving)
            self._serve(tick)
            self._late.append(self._command)
            change = self._late.popleft() - self._velocity
            self._velocity += change.clip((-2.5 * STEP, -3.2 * STEP), (2.5 * STEP, 3.2 * STEP))
            self._turned += self._velocity[1] * STEP
            self.poses.append(drive(self.poses[-1], Control(*self._velocity, STEP)))
        return self

    def _serve(self, tick):
        goal, pose = self.relay.goal, self.poses[-1]
        if goal is not self._goal:
            if self._goal:
                self.relay.finish(self._goal, pose, self.now, "cancelled")
            self._goal, self._began, self._turned, self._command = goal, tick, 0.0, (0.0, 0.0)
            self.goals += [goal] if goal else []
        if goal and (tick - self._began) % (10 if isinstance(goal, Spin) else 5) == 0:
            self.relay.hear(goal, self.now)
            command = self._spin(goal) if isinstance(goal, Spin) else self._follow(goal, pose)
            self._command = command or (0.0, 0.0)
            if command is None:
                self._goal = None
                self.relay.finish(goal, pose, self.now)

    def _spin(self, goal):
        left = abs(goal.angle) - abs(self._turned)
        if left < 1e-6:
            return None
        return 0.0, math.copysign(min(max(math.sqrt(2 * 3.2 * left), 0.4), 1.0), goal.angle)

    def _follow(self, goal, pose):
        offsets = ((goal.poses[:, :2] - pose[:2]) @ [1, 1j]) * np.exp(-1j * pose[2])
        plugin, to_end = self.server["FollowPath.plugin"], abs(offsets[-1])
        is_aligned = abs(wrap_angle(goal.poses[-1, 2] - pose[2])) <= 0.25
        if to_end <= self.server["general_goal_checker.xy_goal_tolerance"] and is_aligned:
            return None
        if "DWB" in plugin and to_end <= self.server["FollowPath.xy_goal_tolerance"]:
            return 0.0, 0.0
        ahead, reach = offsets[np.abs(offsets).argmin() :], 0.3
        reach = self.server.get("FollowPath.lookahead_dist", reach)
        carrot = next((each for each in ahead if abs(each) >= reach), ahead[-1])
        speed = min(0.5, max(0.8 * to_end, 0.05))
        if "MPPI" in plugin and to_end < 1.4:
            return speed, 4 * np.angle(ahead[-1])
        return speed, 2 * speed * carrot.imag / abs(carrot) ** 2
