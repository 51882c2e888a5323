"""Drives missions through Nav2 as it ships, in Gazebo, past a box that only the lidar sees.

Usage: scripts/with-gazebo python -m benchmarks.nav2_stock [--controllers mppi dwb pure_pursuit]

It needs Nav2 from Jazzy, and runs in real time. For each controller it starts Nav2's servers once,
with `nav2_bringup`'s own parameter file. The robot drives from one side of a wall to the other and
back. Then come an ordinary Nav2 goal, a mission with the box on its path, and an ordinary goal.
"""

import argparse
import contextlib
import json
import math
import statistics
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import rclpy
import yaml
from action_msgs.msg import GoalStatus
from ament_index_python.packages import get_package_prefix, get_package_share_directory
from nav2_msgs.action import NavigateToPose
from PIL import Image
from rclpy.action import ActionClient
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions
from std_srvs.srv import Trigger

from benchmarks.closed_loop import holds_on, least_wall_distance
from benchmarks.gazebo import tracking_error
from ltl_semantic_planner import OccupancyMap, Scenario, load_scenario
from ltl_semantic_planner.ros.conversions import pose_to_msg
from ltl_semantic_planner.ros.gazebo.connection import gz_program
from ltl_semantic_planner.ros.interfaces import SetTask, TaskStatus
from ltl_semantic_planner.ros.lifecycle import interrupt_on_signals
from ltl_semantic_planner.ros.scenario_parameters import node_parameters, shared_file
from ltl_semantic_planner.ros.sim.node_processes import private_domain, running, running_nodes
from ltl_semantic_planner.ros.sim.recorder import Recorder
from ltl_semantic_planner.sim.gazebo_world import world_sdf
from ltl_semantic_planner.sim.recording import Recording
from ltl_semantic_planner.sim.true_world import draw_true_world

# What goes in place of the stock file's FollowPath, which is MPPI.
CONTROLLERS: dict[str, dict[str, Any] | None] = {
    "mppi": None,
    "dwb": {  # it has no usable defaults, so these are the values that Humble ships
        "plugin": "dwb_core::DWBLocalPlanner",
        "max_vel_x": 0.26,
        "max_speed_xy": 0.26,
        "max_vel_theta": 1.0,
        "acc_lim_x": 2.5,
        "decel_lim_x": -2.5,
        "acc_lim_theta": 3.2,
        "decel_lim_theta": -3.2,
        "linear_granularity": 0.05,
        "transform_tolerance": 0.2,
        "critics": "RotateToGoal Oscillation BaseObstacle GoalAlign PathAlign PathDist GoalDist".split(),  # noqa: E501, SIM905
        "BaseObstacle": {"scale": 0.02},
        "PathAlign": {"scale": 32.0, "forward_point_distance": 0.1},
        "GoalAlign": {"scale": 24.0, "forward_point_distance": 0.1},
        "PathDist": {"scale": 32.0},
        "GoalDist": {"scale": 24.0},
        "RotateToGoal": {"scale": 32.0},
    },
    "pure_pursuit": {
        "plugin": "nav2_regulated_pure_pursuit_controller::RegulatedPurePursuitController"
    },
}
SERVERS = {
    "controller_server": "nav2_controller",
    "planner_server": "nav2_planner",
    "behavior_server": "nav2_behaviors",
    "velocity_smoother": "nav2_velocity_smoother",
    "collision_monitor": "nav2_collision_monitor",
    "bt_navigator": "nav2_bt_navigator",
}
_BEFORE_THE_SMOOTHER = ("controller_server", "behavior_server", "velocity_smoother")

# A room of 6 by 4.5 m, with a wall at x = 3 from the bottom up to y = 2.
_CELL = 0.05
_WALL = np.s_[:40, 59:61]
_BOX = np.s_[60:68, 56:64]  # 0.4 m wide, and 1 m beyond the wall's end
_BESIDE_THE_BOX = ((1.6, 3.2, 0.0), (4.4, 3.2, 0.0))
_GOALS = ((0.9, 0.9), (1.5, 2.2))  # the least and the greatest x and y, on the left
_LONGEST, _LONGEST_BLOCKED = 120.0, 25.0  # simulated seconds
_PATIENCE = 600.0  # real seconds
_ARRIVED = 0.35  # metres; the stock goal checker accepts 0.25


class Run(NamedTuple):
    """How one mission went. Distances are in metres, and time is simulated.

    Attributes:
        held: whether the true track fulfils the task in the true world, by `oracles`.
        gap: the least distance from the robot's centre to a wall or the box.
        pace: simulated seconds in a real second. Nav2's loops keep real time.
    """

    task: str
    done: bool
    held: bool
    seconds: float
    tracking_error: float
    gap: float
    replans: int
    pace: float


def write_room(folder: Path) -> Path:
    """Write the scenario that the robot is given, which lacks the box, and return its file."""
    cells = np.pad(np.full((88, 118), 254, dtype=np.uint8), 1)
    cells[_WALL] = 0
    Image.fromarray(cells[::-1]).save(folder / "room.pgm")
    grid = {"image": "room.pgm", "resolution": _CELL, "origin": [0, 0, 0], "negate": 0}
    grid |= {"occupied_thresh": 0.65, "free_thresh": 0.2}
    (folder / "room.yaml").write_text(yaml.safe_dump(grid))
    puddle = {"class": "puddle", "mean": [3.9, 1.7], "sigma": 0.03}
    scenario = {"task": "true", "start": [1, 1, 0], "occupancy": "room.yaml", "landmarks": [puddle]}
    (folder / "scenario.yaml").write_text(yaml.safe_dump(scenario))
    return folder / "scenario.yaml"


def drawn_task(number: int) -> str:
    """Return a goal on the right of the wall, or for an odd number the left. Some have a yaw."""
    random = np.random.default_rng(number)
    x, y = random.uniform(*_GOALS)
    yaw = f", yaw={random.uniform(-3, 3):.1f}" if number % 3 == 2 else ""
    return f"F at({x if number % 2 else 6 - x:.2f}, {y:.2f}, 0.35{yaw}) & G !near(puddle, 0.3)"


def nav2_commands(controller: str, folder: Path) -> dict[str, list[str]]:
    """Return the servers' commands, wired as in `nav2_bringup`'s `navigation_launch.py`."""
    stock = Path(get_package_share_directory("nav2_bringup"), "params/nav2_params.yaml")
    document = yaml.safe_load(stock.read_text())
    if plugin := CONTROLLERS[controller]:
        document["controller_server"]["ros__parameters"]["FollowPath"] = dict(plugin)
    # Our robot has no base_footprint.
    document["collision_monitor"]["ros__parameters"]["base_frame_id"] = "base_link"
    # On a busy computer no server acknowledges a goal within the stock 20 ms.
    document["bt_navigator"]["ros__parameters"]["default_server_timeout"] = 2000
    # MPPI's markers for RViz and the servers' heartbeats only cost processor time.
    document["controller_server"]["ros__parameters"]["FollowPath"]["visualize"] = False
    manager = {"autostart": True, "node_names": list(SERVERS), "bond_timeout": 0.0}
    document["lifecycle_manager"] = {"ros__parameters": manager}
    (file := folder / "nav2_params.yaml").write_text(yaml.safe_dump(document))
    return {
        name: [
            f"{get_package_prefix(package)}/lib/{package}/{name}",
            *("--ros-args", "--params-file", str(file), "-p", "use_sim_time:=true"),
            *("-p", "bond_heartbeat_period:=0.0"),
            *(("-r", "cmd_vel:=cmd_vel_nav") if name in _BEFORE_THE_SMOOTHER else ()),
        ]
        for name, package in (SERVERS | {"lifecycle_manager": "nav2_lifecycle_manager"}).items()
    }


class Operator:
    """Gives the running robot missions and ordinary Nav2 goals, and judges its true track."""

    def __init__(self, scenario: Scenario, solids: OccupancyMap, processes: dict[str, Any]) -> None:
        self._scenario, self._solids, self._processes = scenario, solids, processes
        self._recorder, self._executor = Recorder(), SingleThreadedExecutor()
        self._executor.add_node(self._recorder)
        self._navigator = ActionClient(self._recorder, NavigateToPose, "navigate_to_pose")
        self._set_task = self._recorder.create_client(SetTask, "ltl_planner/set_task")
        self._clear = self._recorder.create_client(Trigger, "ltl_planner/clear_task")

    def wait_for_planner(self) -> None:
        recording = self._recorder.recording
        self._wait(lambda: self._set_task.service_is_ready() and recording.poses.values)

    def wait_for_nav2(self) -> None:
        is_active = self._recorder.create_client(Trigger, "lifecycle_manager/is_active")
        self._wait(is_active.service_is_ready)

        def answers_yes() -> bool:  # an early request may be lost
            future = is_active.call_async(Trigger.Request())
            self._executor.spin_until_future_complete(future, timeout_sec=2)
            time.sleep(0.5)
            return future.done() and future.result().success

        self._wait(answers_yes)

    def mission(self, task: str, longest: float = _LONGEST) -> Run:
        """Drive a task, and clear it if it takes more than these simulated seconds."""
        recorder = self._recorder
        recording = recorder.recording = Recording()
        self._wait(lambda: recording.poses.values)
        began, really_began = recording.now, time.monotonic()
        answer = self._result(self._set_task.call_async(SetTask.Request(task=task)))
        if answer.error_code:
            raise RuntimeError(f"{task}: {answer.error_msg}")

        def has_ended() -> bool:
            return recorder.status.state == TaskStatus.DONE and recorder.status.task == task

        self._wait(lambda: has_ended() or recording.now > began + longest)
        status, seconds = recorder.status, recording.now - began
        done, pace = (
            has_ended() and not status.error_code,
            seconds / (time.monotonic() - really_began),
        )
        if not has_ended():
            self._result(self._clear.call_async(Trigger.Request()))
        self._wait(lambda: not recorder.moving)
        track, truth = recording.trajectory, draw_true_world(self._scenario.landmarks, 0)
        return Run(
            task,
            done,
            held=holds_on(replace(self._scenario, task=task), truth, track),
            seconds=seconds,
            tracking_error=tracking_error(recording),
            gap=least_wall_distance(track[:, :2], self._solids),
            replans=status.replans,
            pace=pace,
        )

    def ordinary_goal(self, pose: tuple[float, float, float]) -> bool:
        """Return whether Nav2's navigator takes the robot there, with its stock behaviour tree."""
        goal = NavigateToPose.Goal()
        goal.pose.header.frame_id, goal.pose.pose = "map", pose_to_msg(pose)
        self._wait(self._navigator.server_is_ready)
        handle = self._result(self._navigator.send_goal_async(goal))
        answer = self._result(handle.get_result_async())
        self._wait(lambda: not self._recorder.moving)
        miss = math.dist(self._recorder.recording.trajectory[-1, :2], pose[:2])
        return answer.status == GoalStatus.STATUS_SUCCEEDED and miss < _ARRIVED

    def _result(self, future: Any) -> Any:
        self._wait(future.done)
        return future.result()

    def _wait(self, condition: Callable[[], object]) -> None:
        limit = time.monotonic() + _PATIENCE
        while not condition():
            self._executor.spin_once(timeout_sec=0.1)
            if ended := [name for name, each in self._processes.items() if each.poll() is not None]:
                raise RuntimeError(f"{ended[0]} has ended; see its log")
            if time.monotonic() > limit:
                raise TimeoutError("the robot has stalled; see the logs")


@contextlib.contextmanager
def robot(controller: str, margin: float, folder: Path) -> Iterator[Operator]:
    """Run Gazebo, Nav2 and our nodes, with `config/robot.yaml`. The logs go in the folder."""
    folder.mkdir(parents=True, exist_ok=True)
    scenario = load_scenario(file := write_room(folder))
    cells = scenario.occupancy.blocked.copy()
    cells[_BOX] = True
    solids, truth = (
        OccupancyMap(blocked=cells, resolution=_CELL),
        draw_true_world(scenario.landmarks, 0),
    )
    world = world_sdf(
        shared_file("worlds"),
        truth,
        scenario.start,
        solids,
        drifts=True,
        step=0.01,
        sensors=["lidar"],
    )
    (folder / "world.sdf").write_text(world)
    gazebo = [
        str(gz_program()),
        "sim",
        "-r",
        "-s",
        "--headless-rendering",
        str(folder / "world.sdf"),
    ]
    given = node_parameters(file, scenario, seed=0)
    shared = {"use_sim_time": True, "robot.tracking_margin": margin}
    nodes = {
        "planner_node": given["planner_node"] | shared | {"state_file": "", "robot.radius": 0.22},
        "nav2_driver_node": shared,
        "mapper_node": given["mapper_node"],
        "localiser_node": {},
        "bridge_node": {},
    }
    with contextlib.ExitStack() as stack:
        stack.enter_context(private_domain())
        processes = stack.enter_context(running({"gazebo": gazebo}, folder))
        processes |= stack.enter_context(
            running_nodes(nodes, folder, shared_file("config/robot.yaml"))
        )
        rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
        stack.callback(rclpy.try_shutdown)
        operator = Operator(scenario, solids, processes)
        operator.wait_for_planner()
        processes |= stack.enter_context(running(nav2_commands(controller, folder), folder))
        operator.wait_for_nav2()
        yield operator


def row(controller: str, runs: Sequence[Run], blocked: Run, arrivals: Sequence[bool]) -> str:
    """Return one controller's row of Markdown."""
    cells = [controller, len(runs), sum(each.done for each in runs)]
    cells.append(sum(each.done and not each.held for each in [*runs, blocked]))
    cells.append(f"{100 * max(each.tracking_error for each in runs):.1f} cm")
    cells.append(f"{min(each.gap for each in [*runs, blocked]):.2f} m")
    cells.append(f"{statistics.median(each.seconds for each in runs):.0f} s")
    cells += ["Goes round" if blocked.done else "Waits", f"{sum(arrivals)} of {len(arrivals)}"]
    return "| " + " | ".join(map(str, cells)) + " |"


def reported(run: Run) -> Run:
    print(json.dumps(run._asdict()), file=sys.stderr, flush=True)
    return run


def main() -> None:
    """Print each run as a line of JSON on standard error, and a row for each controller."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--controllers", nargs="+", choices=CONTROLLERS, default=list(CONTROLLERS))
    parser.add_argument("--missions", type=int, default=10, help="for each controller (10)")
    parser.add_argument("--margin", type=float, default=0.15, help="robot.tracking_margin (0.15)")
    parser.add_argument("--logs", type=Path, default=Path("build/nav2-stock"), help="a folder")
    options = parser.parse_args()
    interrupt_on_signals()
    print(
        "| Controller | Missions | Done | False successes | Worst distance from the path "
        "| Least gap | Median time | With the box on its path | Ordinary goals |\n"
        + "|---" * 9
        + "|"
    )
    left, right = _BESIDE_THE_BOX
    for name in options.controllers:
        with robot(name, options.margin, options.logs.resolve() / name) as operator:
            runs = [reported(operator.mission(drawn_task(n))) for n in range(options.missions)]
            arrivals = [operator.ordinary_goal(left)]
            blocked = operator.mission("F at({}, {}, 0.35)".format(*right), _LONGEST_BLOCKED)
            arrivals.append(operator.ordinary_goal(left if blocked.done else right))
        print(row(name, runs, reported(blocked), arrivals), flush=True)


if __name__ == "__main__":
    main()
