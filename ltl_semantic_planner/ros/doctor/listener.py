"""Takes a survey. It subscribes and reads parameters, and never publishes, sets or sends a goal."""

import os
from collections.abc import Callable, Mapping
from functools import partial
from time import monotonic
from typing import Any, NamedTuple

import rclpy
from rclpy.clock import Clock
from rclpy.clock_type import ClockType
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.signals import SignalHandlerOptions
from rclpy.validate_full_topic_name import validate_full_topic_name

from ltl_semantic_planner.arrays import Pose
from ltl_semantic_planner.control.nav2.profile import Nav2Plugins
from ltl_semantic_planner.control.pose_source import PoseSettings
from ltl_semantic_planner.errors import InputError
from ltl_semantic_planner.perception.inputs.geometry import nanoseconds
from ltl_semantic_planner.ros import conversions
from ltl_semantic_planner.ros.any_qos import subscribe_to_any
from ltl_semantic_planner.ros.connections.remote_parameters import RemoteParameters
from ltl_semantic_planner.ros.connections.robot_pose import RobotPose, base_frame
from ltl_semantic_planner.ros.connections.topic_types import node_name
from ltl_semantic_planner.ros.doctor import wiring
from ltl_semantic_planner.ros.doctor.survey import MAPS, MASKS, Endpoint, Input, Survey, Transform
from ltl_semantic_planner.ros.drive.nav2_parameters import Nav2Parameters
from ltl_semantic_planner.ros.frames import FrameError, Frames, compose
from ltl_semantic_planner.ros.fusion.object_map import objects_from_msg
from ltl_semantic_planner.ros.fusion.subscriptions import message_class
from ltl_semantic_planner.world.grids.obstacles import obstacles_of

_DISCOVERY = 0.35  # of the time, before it is known what to listen to
_MOST_ATTEMPTS = 3
_POLL = 0.1  # seconds
_SIGMA = 0.1  # stands in for an all-zero covariance, on which nothing here depends
_NAV2_MARGIN = 0.15  # as in config/nav2.yaml
_READERS: dict[str, Callable[[Any, float], Any]] = {
    "objects": objects_from_msg,
    "landmarks": conversions.landmarks_from_msg,
    "detections": conversions.landmarks_from_detections,
}


def take_survey(planner: str, arguments: Mapping[str, str], seconds: float) -> Survey:
    """Listen for this many seconds. `arguments` are those of `robot.launch.py`.

    On a busy network a node may show up late, and change what there is to listen to. The survey
    is then taken again.
    """
    context = rclpy.Context()
    rclpy.init(args=[], context=context, signal_handler_options=SignalHandlerOptions.NO)
    executor = SingleThreadedExecutor(context=context)

    def listen(share: float) -> None:
        end = monotonic() + share * seconds
        while monotonic() < end:
            executor.spin_once(timeout_sec=_POLL)

    try:
        executor.add_node(scout := _quiet_node("scout", context))
        listen(_DISCOVERY)
        for attempt in range(_MOST_ATTEMPTS):
            survey = Survey()
            found = _find_wiring(scout, survey, planner, arguments)
            executor.add_node(node := _listening_node(str(attempt), context, found))
            listener = _Listener(node, survey, found.topics)
            listen(1 - _DISCOVERY)
            executor.remove_node(node)
            if _find_wiring(scout, survey, planner, arguments) == found:
                break
        listener.conclude()
        return survey
    finally:
        executor.shutdown()
        context.try_shutdown()


class _Wiring(NamedTuple):
    planner: str
    topics: dict[str, str]
    has_clock: bool


def _find_wiring(node: Node, survey: Survey, planner: str, arguments: Mapping[str, str]) -> _Wiring:
    _read_graph(node, survey)
    survey.planner = wiring.planner_name(planner, arguments, survey.nodes)
    topics = wiring.topics_of(survey, arguments)
    for name in (survey.planner, *topics.values()):
        _check_name(name)
    return _Wiring(survey.planner, topics, bool(survey.publishers_on("/clock")))


def _quiet_node(suffix: str, context: rclpy.Context, **options: Any) -> Node:
    name = f"_ltl_doctor_{os.getpid()}_{suffix}"
    return Node(
        name, context=context, enable_rosout=False, start_parameter_services=False, **options
    )


def _listening_node(suffix: str, context: rclpy.Context, found: _Wiring) -> Node:
    """With the nodes' own remappings and clock, their own classes can do the listening."""
    topics = found.topics
    rules = [f"odom:={topics['odom']}", *(f"/{n}:={topics[n]}" for n in ("tf", "tf_static"))]
    return _quiet_node(
        suffix,
        context,
        namespace=found.planner.rpartition("/")[0] or "/",
        cli_args=["--ros-args", *(word for rule in rules for word in ("-r", rule))],
        parameter_overrides=[Parameter("use_sim_time", value=found.has_clock)],
    )


def _check_name(name: str) -> None:
    try:
        validate_full_topic_name(name)
    except Exception:  # rclpy has several kinds for this
        raise InputError(f"{name!r} is not a valid name in ROS") from None


def _read_graph(node: Node, survey: Survey) -> None:
    def endpoints(find: Callable[[str], Any]) -> list[Endpoint]:
        found = (
            Endpoint(node_name(each), topic, each.topic_type)
            for topic, _ in node.get_topic_names_and_types()
            for each in find(topic)
        )
        return sorted({each for each in found if "/_ltl_doctor" not in each.node})

    survey.publishers = endpoints(node.get_publishers_info_by_topic)
    survey.subscriptions = endpoints(node.get_subscriptions_info_by_topic)
    survey.nodes = sorted(
        f"{namespace.rstrip('/')}/{name}"
        for name, namespace in node.get_node_names_and_namespaces()
        if not name.startswith("_")
    )


class _Listener:
    """Fills in a survey's inputs as messages come, and the rest in `conclude`."""

    def __init__(self, node: Node, survey: Survey, topics: Mapping[str, str]) -> None:
        self._node, self._survey = node, survey
        self._frames, self._nav2 = Frames(node), Nav2Parameters(node)
        self._robot_pose = RobotPose(node, self._frames)
        self._pose: tuple[Pose, str] | None = None
        self._pose_error = ""
        self._newest: dict[str, Any] = {}
        self._first_at: dict[str, float] = {}
        self._subscribed: set[str] = set()
        namespace = survey.planner.rpartition("/")[0]
        owners = (f"{namespace}/ltl_follower", f"{namespace}/ltl_nav2_driver", survey.planner)
        self._owners = [RemoteParameters(node, partial(self._if_running, each)) for each in owners]
        survey.cmd_vel = topics["cmd_vel"]
        for name, (_, types) in wiring.INPUTS.items():
            survey.inputs[name] = Input(name=name, topic=topics[name], types=types)
        node.create_timer(_POLL, self._poll, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def conclude(self) -> None:
        """Judge the newest messages as the nodes would."""
        survey, settings = self._survey, self._survey.settings
        frame = self._read_landmarks()
        if odometry := self._newest.get("odom"):
            base = base_frame(odometry, self._pose_settings()) or odometry.header.frame_id
            links = self._frames.chain(base) or self._frames.chain(odometry.header.frame_id)
            now = self._now()
            survey.chain = [Transform(a, b, stamp and now - stamp) for a, b, stamp in links]
        survey.frame_errors += filter(None, [self._pose_error])
        survey.pose_warning, offset = self._robot_pose.warning, self._robot_pose.offset
        survey.pose_gap = offset.gap if offset.disagrees else None
        if self._pose and frame is not None:
            self._transform(frame, self._pose[1])
        self._read_grid(frame)
        for name in MASKS:
            self._read_mask(name, frame)
        asked = Nav2Plugins(**{key: str(settings.get(key, "")) for key in vars(Nav2Plugins())})
        margin = settings.get("robot.tracking_margin") if survey.runs("ltl_nav2_driver") else None
        survey.nav2_faults = self._nav2.profile(asked, margin or _NAV2_MARGIN).faults

    def _if_running(self, name: str) -> str:
        running = self._node.get_node_names_and_namespaces()
        return name if any(f"{space.rstrip('/')}/{each}" == name for each, space in running) else ""

    def _poll(self) -> None:
        self._nav2.poll()
        for each in self._owners:
            each.poll()
        self._survey.settings = {k: v for each in self._owners for k, v in each.values.items()}
        for wanted in self._survey.inputs.values():
            if wanted.name not in self._subscribed:
                self._subscribe(wanted)

    def _subscribe(self, wanted: Input) -> None:
        publishers = self._node.get_publishers_info_by_topic(wanted.topic)
        kind = next((e.topic_type for e in publishers if e.topic_type in wanted.types), None)
        if kind is None:
            return
        self._subscribed.add(wanted.name)
        if found := message_class(kind):
            subscribe_to_any(self._node, found, wanted.topic, partial(self._hear, wanted))
        else:
            package = kind.partition("/")[0].replace("_", "-")
            wanted.refusal = f"its type is not installed here: install ros-$ROS_DISTRO-{package}"

    def _hear(self, heard: Input, message: Any) -> None:
        self._newest[heard.name], heard.count = message, heard.count + 1
        elapsed = monotonic() - self._first_at.setdefault(heard.name, monotonic())
        heard.rate = (heard.count - 1) / elapsed if heard.count > 1 and elapsed > 0 else None
        if header := getattr(message, "header", None):
            stamp, heard.frame = nanoseconds(header) * 1e-9, header.frame_id
            heard.age = self._now() - stamp if stamp and self._now() else None
        if heard.name == "odom":
            heard.refusal = self._pose_error = ""
            try:
                self._pose = self._robot_pose.read(message, self._pose_settings())
            except InputError as error:
                heard.refusal = str(error)
            except FrameError as error:
                self._pose_error = str(error)

    def _pose_settings(self) -> PoseSettings:
        settings = self._survey.settings
        return PoseSettings(
            pose_source="tf" if settings.get("robot.pose_source") == "tf" else "odom",
            base_frame=str(settings.get("robot.base_frame", "")),
        )

    def _read_landmarks(self) -> str | None:
        """Take the map that the planner would, and return its frame."""
        for name in (each for each in MAPS if each in self._newest):
            try:
                self._survey.landmarks, _ = _READERS[name](self._newest[name], _SIGMA)
                return self._survey.inputs[name].frame
            except InputError as error:
                self._survey.inputs[name].refusal = str(error)
        return None

    def _read_grid(self, frame: str | None) -> None:
        survey, grid = self._survey, self._survey.inputs["map"]
        try:
            walls = conversions.occupancy_from_msg(self._newest["map"]) if grid.count else None
        except InputError as error:
            walls, grid.refusal = None, str(error)
        if walls is None:
            return
        survey.grid_warnings = walls.warnings
        if frame is not None:
            self._transform(frame, grid.frame)
        if self._pose and (to_grid := self._transform(grid.frame, self._pose[1])):
            x, y, _ = compose(to_grid, self._pose[0])
            if walls.interpreted(allow_unknown=True).is_blocked_at(x, y):
                survey.floor = "occupied"
            else:
                survey.floor = "unknown" if walls.is_blocked_at(x, y) else "free"

    def _read_mask(self, name: str, frame: str | None) -> None:
        heard = self._survey.inputs[name]
        if not heard.count:
            return
        try:
            mask = conversions.mask_from_msg(self._newest[name])
        except InputError as error:
            heard.refusal = str(error)
            return
        if frame is not None:
            self._transform(frame, heard.frame)
        zones = obstacles_of(None, mask) if name == MASKS[0] else None
        if zones and self._pose and (to_mask := self._transform(heard.frame, self._pose[1])):
            self._survey.is_kept_out = zones.is_blocked_at(*compose(to_mask, self._pose[0])[:2])

    def _transform(self, target: str, source: str) -> Pose | None:
        try:
            return self._frames.transform(target, source)
        except FrameError as error:
            self._survey.frame_errors.append(str(error))
            return None

    def _now(self) -> float:
        return self._node.get_clock().now().nanoseconds * 1e-9
