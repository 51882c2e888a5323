"""Decides what goes into a mission's record, and when."""

import json
import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from geometry_msgs.msg import PoseStamped
from rcl_interfaces.msg import Log
from rclpy.node import Node
from std_msgs.msg import Header, String

from ltl_semantic_planner.arrays import Bounds, Pose
from ltl_semantic_planner.execution.events import (
    Begin,
    Code,
    Drive,
    Effect,
    End,
    Met,
    Observed,
    Outcome,
)
from ltl_semantic_planner.execution.report import Report
from ltl_semantic_planner.parameters import settings_of
from ltl_semantic_planner.records import topics
from ltl_semantic_planner.records.folder import RecordFolder
from ltl_semantic_planner.records.timeline import Line, Timeline
from ltl_semantic_planner.ros import conversions
from ltl_semantic_planner.ros.fusion.object_map import objects_to_msg
from ltl_semantic_planner.ros.planner.inputs import Inputs
from ltl_semantic_planner.ros.planner.messages import report_to_msg, visits_to_msg
from ltl_semantic_planner.ros.planner.persistence import state_path
from ltl_semantic_planner.ros.planner.record_writer import RecordWriter
from ltl_semantic_planner.settings import Settings
from ltl_semantic_planner.world.world import World

# Seconds between two messages of a topic, but for those that an event calls for.
_PERIODS = {topics.OBJECTS: 1.0, topics.STATUS: 1.0, topics.CONFIGURATION: 1.0}
_GRID_PERIOD = 10.0
_LEAST_STEP, _LEAST_TURN = 0.02, 0.02  # metres and radians between two poses
_LEVELS = {"warning": Log.WARN, "blocked": Log.ERROR}

_Maker = Callable[[Header], Any]


class Recorder:
    """With no `record_dir` it does nothing. All its calls are made on the executor's thread."""

    def __init__(self, node: Node, inputs: Inputs) -> None:
        options, self._writer = inputs.configuration.options, None
        if options.record_dir:
            path = state_path(options.record_dir, node.get_namespace())
            folder = RecordFolder(path, round(options.record_megabytes * 1e6))
            self._writer = RecordWriter(folder, node.get_logger().info)
        self._node, self._inputs = node, inputs
        self._request: Begin | None = None
        self._seen: Observed | None = None
        self._pose: Pose | None = None
        self._report, self._timeline = Report(), Timeline()
        self._written: dict[str, tuple[object, float]] = {}  # what each topic last had, and when

    @property
    def warnings(self) -> list[str]:
        """What has gone wrong with the record."""
        return [self._writer.problem] if self._writer and self._writer.problem else []

    def begin(self, request: Begin, *, is_restored: bool) -> None:
        """Begin a task's record."""
        if self._writer:
            self._timeline, self._report, self._seen = Timeline(), Report(), None
            self._open(request, "after a restart of the planner" * is_restored)

    def observe(self, seen: Observed) -> None:
        """Take in the newest inputs, before the executive does."""
        if not (self._writer and self._request):
            return
        self._seen = seen
        if self._writer.is_full:
            self._event(Line("goes_on", "the mission goes on in the next file"))
            self._open(self._request, "from the last file, which is full")
        self._write_pose(least_share=1.0)
        self._write_inputs()

    def take(self, effects: list[Effect], report: Callable[[], Report]) -> None:
        """Record what the executive has done. `report` says how the task then stands."""
        if not (self._writer and self._request):
            return
        end = next((e for e in effects if isinstance(e, End) and e.request == self._request), None)
        newest = report()
        if not end or end.outcome.code is not Code.CANCELED:  # or else it is the next task's
            self._report = newest
        lines = self._timeline.lines(self._report, effects)
        if lines:
            self._write_pose(least_share=0.0)
            self._write_inputs(is_urgent=True, has_ended=end is not None)
        for effect in effects:
            if isinstance(effect, Drive):
                self._write(topics.PATH, partial(conversions.path_to_msg, effect.poses))
            elif isinstance(effect, Met):
                self._write(topics.VISITS, partial(_visit_to_msg, effect))
        for line in lines:
            self._event(line)
        if end:
            self._writer.end()
            self._request = None

    def close(self) -> None:
        """Finish the open record."""
        if self._writer:
            self._writer.stop()

    def _open(self, request: Begin, continued: str) -> None:
        assert self._writer
        self._writer.begin()
        self._request, self._pose, self._written = request, None, {}
        self._write_inputs()
        self._event(Line("task", f"{request.task.text} (delta {request.delta:g})"))
        if continued:
            self._event(Line("continued", f"the task goes on {continued}"))

    def _write(self, topic: str, make: _Maker) -> None:
        assert self._writer
        now = self._node.get_clock().now()
        header = Header(stamp=now.to_msg(), frame_id=self._inputs.frame)
        self._writer.write(topic, now.nanoseconds, partial(make, header))

    def _event(self, line: Line) -> None:
        kind, text = line
        level = _LEVELS.get(kind, Log.INFO)
        self._write(topics.EVENTS, lambda h: Log(stamp=h.stamp, level=level, name=kind, msg=text))

    def _write_pose(self, least_share: float) -> None:
        seen, last = self._seen, self._pose
        if not (seen and isinstance(seen.world, World)) or isinstance(seen.pose, Outcome):
            return
        pose = seen.pose
        if last is None or (
            math.dist(pose[:2], last[:2]) > least_share * _LEAST_STEP
            or abs(math.remainder(pose[2] - last[2], math.tau)) > least_share * _LEAST_TURN
        ):
            self._pose, message = pose, conversions.pose_to_msg(pose)
            self._write(topics.POSE, lambda header: PoseStamped(header=header, pose=message))

    def _write_inputs(self, *, is_urgent: bool = False, has_ended: bool = False) -> None:
        """Write what has changed. An event needs the newest of all but the large grids."""
        now = self._node.get_clock().now().nanoseconds * 1e-9
        for topic, value, make in self._sources():
            before, at = self._written.get(topic, (None, -math.inf))
            period = _PERIODS.get(topic, _GRID_PERIOD)
            is_due = has_ended or (is_urgent and topic in _PERIODS) or not at <= now < at + period
            if (
                is_due
                and value is not before
                and not (isinstance(value, tuple) and value == before)
            ):
                self._written[topic] = value, now
                self._write(topic, make)

    def _sources(self) -> Iterator[tuple[str, object, _Maker]]:
        """Yield each topic that holds a state, a value that changes with it, and its message."""
        assert self._request
        seen, report, options = self._seen, self._report, self._inputs.configuration.options
        settings = seen.settings if seen else self._inputs.settings()
        skipped = tuple(each.goal for each in report.skipped)
        bounds = self._inputs.configuration.surroundings.bounds
        stated = self._request, skipped, settings, options.regions, bounds
        yield topics.CONFIGURATION, stated, lambda _: String(data=_configuration(*stated))
        if report.task:
            shown = (report._replace(outcome=report.outcome._replace(plan=None), target=None),)
            yield topics.STATUS, shown, partial(_status_to_msg, report)
        if seen and isinstance(world := seen.world, World):
            yield topics.OBJECTS, world.landmarks, partial(objects_to_msg, world.landmarks)
            if walls := world.occupancy:
                yield topics.WALLS, walls, partial(conversions.occupancy_to_msg, walls)
            for topic, masks in (
                (topics.KEEP_OUT, world.keep_out),
                (topics.SPEED_LIMITS, world.speed_limits),
            ):
                if masks:  # the last is the topic's, if there is one; a file is kept anyway
                    yield topic, masks[-1], partial(conversions.mask_to_msg, masks[-1])


def _configuration(
    request: Begin,
    skipped: tuple[str, ...],
    settings: Settings,
    regions: str,
    bounds: Bounds | None,
) -> str:
    """Settings that name other files or installed code only steer the search, so are left out."""
    values = {each.name: getattr(settings, each.name) for each in settings_of(Settings).values()}
    return json.dumps(
        {
            "version": topics.FORMAT_VERSION,
            "task": request.task.text,
            "delta": request.delta,
            "regions": regions,
            "bounds": bounds,
            "skipped": skipped,
            "settings": {
                name: value
                for name, value in values.items()
                if name not in ("primitives", "costs") and value != math.inf
            },
        }
    )


def _status_to_msg(report: Report, header: Header) -> Any:
    status = report_to_msg(report)
    status.header = header
    return status


def _visit_to_msg(met: Met, header: Header) -> Any:
    return visits_to_msg([met.visit])[0]
