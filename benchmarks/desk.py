"""The executive on a desk: searches end at once, and the robot is moved by hand."""

import tempfile
from pathlib import Path

import numpy as np

from ltl_semantic_planner import Landmark, LandmarkMap, Planner, Task
from ltl_semantic_planner.execution.events import Begin, Drive, End, Observed, Restore, Searched
from ltl_semantic_planner.execution.executive import Executive
from ltl_semantic_planner.execution.replanning import ReplanRequest
from ltl_semantic_planner.execution.session import ExecutiveSettings
from ltl_semantic_planner.execution.storage.state_file import load_checkpoint, save_checkpoint
from ltl_semantic_planner.world.world import World
from oracles.shapes import poses_along

ORIGIN = (0.0, 0.0, 0.0)
STEP = 0.03  # metres between poses
SECONDS = 0.05


def landmark(name, x, y, sigma=0.05, classes=None):
    return Landmark(id=name, classes=classes or name, mean=(x, y), covariance=np.eye(2) * sigma**2)


def world_of(occupancy=None, **places):
    """Each keyword is an id and a class, with x, y, and optionally sigma and other classes."""
    return World(LandmarkMap(landmark(name, *place) for name, place in places.items()), occupancy)


class Desk:
    def __init__(self, task, world, delta=0.95, start=ORIGIN, at_visit="pass", **settings):
        self.executive = Executive(ExecutiveSettings(at_visit=at_visit))
        self.world, self.settings, self.pose, self.speed = world, Planner(**settings), start, 0.0
        self.now, self.path, self.effects, self.track = 0.0, np.empty((0, 3)), [], [start[:2]]
        self.holds_searches, self.search = False, None
        self.frame, self.step = "map", STEP
        if task:
            self.send(Begin(task, Task(task), delta))
            self.observe()

    @property
    def report(self):
        return self.executive.report()

    @property
    def state(self):
        return self.report.state.name

    @property
    def end(self):
        return next(iter(self.of_kind(End)), None)

    @property
    def code(self):
        return self.end and self.end.outcome.code.name

    @property
    def ledger(self):
        return self.executive.session.monitor.ledger

    def of_kind(self, kind):
        return [each for each in self.effects if isinstance(each, kind)]

    def send(self, event):
        for _ in range(20):
            for effect in self.executive.handle(event, self.now):
                self.effects.append(effect)
                self.path = effect.poses if isinstance(effect, Drive) else self.path
                self.search = effect if isinstance(effect, ReplanRequest) else self.search
            if self.search is None or self.holds_searches:
                return
            event, self.search = Searched(self.search, self.search.run()), None
        raise AssertionError("the executive searches without end")

    def observe(self, world=None, pose=None, seconds=SECONDS):
        self.world, self.pose, self.now = world or self.world, pose or self.pose, self.now + seconds
        if not self.end and pose:
            self.track.append(pose[:2])
        self.send(Observed(self.world, self.settings, self.pose, self.speed, self.frame))

    def wait(self, seconds=1.0):
        self.observe(seconds=seconds)

    def restart(self, world=None, age=1.0):
        """Hand the task to a new executive by way of a state file, as after a crash."""
        self.wait()
        if saved := self.executive.checkpoint():
            with tempfile.TemporaryDirectory() as folder:
                save_checkpoint(saved, Path(folder, "state.json"))
                saved = load_checkpoint(Path(folder, "state.json"))
            self.executive, self.path = Executive(self.executive.settings), np.empty((0, 3))
            self.send(Restore(saved, age))
            self.observe(world)

    def steer(self, *points, each_step=None):
        """Drive through the points, whatever the path says."""
        for _ in self._steps(points):
            if each_step:
                each_step()

    def follow(self, metres=200.0, each_step=None):
        """Drive each path exactly, until there is none or the distance is up."""
        waits = 0
        while len(path := self.path) and metres > 0 and waits < 20:
            active_path = self.executive.session.monitor.path
            rest = active_path.cursor.between(active_path.cursor.along, active_path.end)
            for step in self._steps(rest if self.settings.footprint else rest[:, :2]):
                metres -= step
                if each_step:
                    each_step()
                if self.path is not path or metres <= 0:
                    break
            else:
                if active_path.heading_goal and self.path is path:
                    self.observe(pose=(*self.pose[:2], float(path[-1, 2])))
                waits += 1
                self.wait()

    def _steps(self, points):
        """Points with a yaw are driven at that yaw, and the others facing ahead."""
        rows = np.array([self.pose[: len(points[0])], *points], dtype=float)
        for x, y, yaw in poses_along(rows, self.step)[1:].tolist():
            dx, dy = x - self.pose[0], y - self.pose[1]
            if dx or dy or abs(yaw - self.pose[2]) > 0:
                self.observe(pose=(x, y, float(np.arctan2(dy, dx)) if np.isnan(yaw) else yaw))
                yield np.hypot(dx, dy)
