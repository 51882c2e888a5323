"""Carry out the missions of `oracles/random_missions.py`, and judge each from its task's text.

A mission is faulty if anything raises, if two spellings of its task get different answers, if the
robot is sent off during a pause, or if it reports a success that the true world denies. Only where
the truth is a random draw from the map may a success be false, in at most 1 − δ of the missions.
"""

import argparse
import cmath
import math
import re
import sys
import traceback
from collections import Counter, deque
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely

from benchmarks.desk import Desk
from ltl_semantic_planner import Landmark, LandmarkMap, OccupancyMap
from ltl_semantic_planner.control.pose_source import OdometryOffset
from ltl_semantic_planner.control.speed_limits import slow_points
from ltl_semantic_planner.execution.events import Observed, Pause
from ltl_semantic_planner.perception.tracking.publishing import DOUBT
from ltl_semantic_planner.warming import warm_up
from ltl_semantic_planner.world.world import World
from oracles.body import blocked_shape, bodies_at, body_gaps, swept_poses
from oracles.cases import Walls, thing
from oracles.costs import metres_the_wrong_way
from oracles.masks import area_of, slow_areas
from oracles.optional import as_kept
from oracles.planning import filter_mask, plan_for
from oracles.random_missions import Event, RandomMission, random_mission, without_the_unseen
from oracles.sampled_maps import success_rate
from oracles.shapes import wall_distances

_STEP = 0.09  # metres between the poses that the executive is told
_LONGEST = 200  # metres after the last event
_LENGTH_TOLERANCE = 0.15  # the searches for two spellings may share the risk out differently


class Verdict(NamedTuple):
    """How one mission ended, and what was wrong with it, if anything."""

    seed: int
    ending: str
    is_false_success: bool = False
    fault: str = ""


class _Localiser:
    """The pose as the nodes make it from TF, which is two poses late, and from drifting wheels."""

    def __init__(self, start, wheel_error: float) -> None:
        self._offset, self._scale = OdometryOffset(), 1 + wheel_error
        self._wheels, self._transforms = start, deque([(0.0, start)], maxlen=3)

    def locate(self, time: float, pose):
        """Take the true pose, and return the robot's belief."""
        (*before, yaw), (*place, heading) = self._transforms[-1][1], self._wheels
        move = (complex(*pose[:2]) - complex(*before)) * cmath.rect(self._scale, heading - yaw)
        turn = math.remainder(pose[2] - yaw, math.tau) + (self._scale - 1) * abs(move)
        self._wheels = (place[0] + move.real, place[1] + move.imag, heading + turn)
        self._transforms.append((time, pose))
        self._offset.add_odometry(time, self._wheels)
        self._offset.add_transform(*self._transforms[0], None)
        return self._offset.pose


class _Run(Desk):
    """A desk whose maps, ids and frame change. `poses` and `beliefs` stay in the first frame."""

    def __init__(self, mission: RandomMission) -> None:
        self.mission, case = mission, mission.case
        self.truth = {each.id: each for each in mission.truth}
        self.beliefs = {each.id: each for each in without_the_unseen(mission).things}
        self.unseen = [each for each in case.things if each.id in mission.unseen]
        self.ids = {each.id: each.id * mission.has_ids for each in case.things}
        self.turn, self.shift, self.walls = 1 + 0j, 0j, None
        self.poses, self.lap_ends, self.met_a_person = [case.start], [], False
        self.closed = [case.keep_out] if case.keep_out else []
        self.doubted = set(mission.doubted)
        self.localiser = _Localiser(case.start, mission.wheel_error)
        self._move_the_walls()
        super().__init__(case.task, self._map(), at_visit=mission.at_visit, **case.settings)
        self.step = _STEP

    def send(self, event):
        if isinstance(event, Observed) and self.mission.wheel_error:
            x, y, yaw = self.localiser.locate(self.now, self._unplaced(event.pose))
            event = event._replace(pose=(*self._placed((x, y)), self._yaw(yaw)))
        super().send(event)

    def observe(self, world=None, pose=None, seconds=0.05):
        if pose and not self.end:
            self.poses.append(self._unplaced(pose))
        if self.settings.explores and self.unseen:
            here, reach = self.poses[-1][:2], self.settings.sensor_range
            if near := [each for each in self.unseen if math.dist(each.mean, here) < reach]:
                self._show(near[0])
                world = self._map()
        super().observe(world, pose, seconds)
        if self.mission.is_patrol and self.report.laps > len(self.lap_ends):
            self.lap_ends.append(len(self.poses) - 1)

    def drive(self, metres: float, until=lambda: False) -> None:
        """Follow the paths, and go on from each goal at which the robot waits."""
        for _ in range(math.ceil(metres)):
            if self.state == "PAUSED":
                self.send(Pause(False))
            if not len(self.path):
                self.wait(3.0)
            if self.end or until() or self.state == "BLOCKED":
                return
            first = len(self.poses)
            self.follow(min(metres, 1.0), self._check_the_site_s_rules)
            if self.frame == "map" and len(track := self.poses[first:]) > 1:
                # The poses cut a path's corners, which may lie on a one-way region's outline.
                assert metres_the_wrong_way(self.mission.case, track) < _STEP, "the wrong way"
            if self.walls and self.settings.footprint:
                case, track = self.mission.case, swept_poses(self.poses[first - 1 :])
                gaps = body_gaps(case.setting("footprint"), track, blocked_shape(case.walls))
                assert gaps.min() > 0, f"the body touches a wall at {track[gaps.argmin()]}"

    def happen(self, event: Event) -> None:
        self.drive(event.metres)
        if not self.end:
            getattr(self, event.kind.replace(" ", "_") + "_")(np.random.default_rng(event.seed))

    def follow_(self, random):
        self.drive(3.0)

    def drift_(self, random):
        self._steer_to(np.add(self.poses[-1][:2], random.uniform(-0.25, 0.25, 2)))

    def detour_(self, random):
        target = self.truth[random.choice(["h", "k", "plant0", "b"])].mean
        self._steer_to(target + random.uniform(0.3, 0.7, 2) * random.choice([-1, 1], 2))

    def measure_(self, random):
        """Fuse one more measurement of each landmark, as sharp as its belief."""
        for name, old in self.beliefs.items():
            if name in self.truth and (sigma := math.sqrt(old.covariance[0, 0])) > 0.02:
                error = random.standard_normal(2)
                error = error if self.mission.is_honest else error.clip(-0.5, 0.5)
                mean = (np.add(old.mean, self.truth[name].mean) + sigma * error) / 2
                self.beliefs[name] = old._replace(mean=tuple(mean), covariance=old.covariance / 2)
        self._publish()

    def find_(self, random):
        for each in self.unseen.copy():
            # A lap that is over is not judged again, so nothing turns up on a patrol's track.
            gaps = np.hypot(*(np.array(self.poses)[:, :2] - each.mean).T)
            if not (self.mission.is_patrol and "chair" in each.classes and gaps.min() < 2.1):
                self._show(each)
        self._publish()

    def relabel_(self, random):
        """The doubtful goal turns out to have its other class."""
        if not (self.mission.is_honest or self.mission.is_patrol):
            self.truth["a0"] = self.truth["a0"]._replace(classes={"z": 1.0})
        self.beliefs["a0"] = self.beliefs["a0"]._replace(classes=self.truth["a0"].classes)
        self._publish()

    def renumber_(self, random):
        self.ids = dict(zip(self.ids, random.permutation([*self.ids.values()]), strict=True))
        self.beliefs = {name: self.beliefs[name] for name in random.permutation([*self.beliefs])}
        self._publish()

    def restart_the_mapper_(self, random):
        """The map is empty for a moment, and then has its ids in another order."""
        if "forall p in plant" in self.mission.case.task:
            self.observe(replace(self.world, landmarks=LandmarkMap()))
        self.renumber_(random)

    def change_the_frame_(self, random):
        if not re.search(r"\b(at|inside)\(", self.mission.case.task):
            self.turn, self.shift = cmath.rect(1, random.uniform(-3, 3)), complex(*random.random(2))
            x, y, yaw = self.poses[-1]
            self.frame, self.pose = f"{self.frame}'", (*self._placed((x, y)), self._yaw(yaw))
            self._move_the_walls()
            self.beliefs = dict(reversed(self.beliefs.items()))
            self._publish()

    def ghost_(self, random):
        x, y = self.poses[-1][:2] + random.uniform(1.2, 2, 2) * random.choice([-1, 1], 2)
        self._pass_by(thing("ghost", "h", x, y, 0.05))

    def person_(self, random):
        """Somebody walks through the robot's place."""
        self.wait()
        self.met_a_person |= not self.end and self.state in ("ACTIVE", "LOOKING")
        x, y, _ = self.poses[-1]
        self._pass_by(*(thing("walker", "person", x + dx, y, 0.05) for dx in (-0.9, 0.1, 0.9)))

    def pause_(self, random):
        self.send(Pause(True))
        self.measure_(random)
        self.crash_(random) if random.random() < 0.3 else self.wait()
        assert self.end or (self.state, len(self.path)) == ("PAUSED", 0), "a pause was lifted"

    def close_a_zone_(self, random):
        """A new keep-out mask covers the path a little way ahead."""
        gaps = np.hypot(*(self.path[:, :2] - self.pose[:2]).T)
        if len(ahead := self.path[(gaps > 1.2) & (gaps < 3)]):
            corner = (complex(*ahead[0, :2]) - self.shift) / self.turn - (0.2 + 0.2j)
            self.closed.append(Walls(np.full((2, 2), 100), 0.2, (corner.real, corner.imag, 0.0)))
            self._move_the_walls()
            self._publish()

    def crash_(self, random):
        self.restart()

    def settle_the_doubts_(self, random):
        self.doubted.clear()
        self.beliefs.pop("mirage", None)
        self._publish()

    def doubt_a_hazard_(self, random):
        self.doubted |= {"h", "k", "chair0"}
        self._publish()

    def see_a_false_goal_(self, random):
        """The fuser doubts a goal that is nearer than any true one, and does not exist."""
        x, y = self.poses[-1][:2] + random.uniform(-1, 1, 2)
        name = str(random.choice(["a", "b", "sink"]))
        self.beliefs["mirage"] = thing("mirage", name, x, y, 0.02)
        self.doubted.add("mirage")
        self._publish()

    def see_more_sides_(self, random):
        """Each uncertain size turns out to be the true one."""
        for name, old in self.beliefs.items():
            if old.max_size:
                size = self.truth[name].size
                self.beliefs[name] = old._replace(size=size, min_size=None, max_size=None)
        self._publish()

    def holds(self) -> bool:
        """Return whether the track fulfils the task, among the true things that were mapped."""
        task = as_kept(self.mission.case.task, [each.goal for each in self.report.skipped])
        # A heading is promised for the landmark's mean, from which the truth differs a little.
        task = re.sub(r"(facing\([^()]*)\)", r"\1, within=0.5)", task)
        # So is a side: a goal's cone gets a little more room, and a hazard's a little less.
        task = task.replace("side=left", "side=left, cone=0.6").replace("cone=0.7", "cone=0.9")
        task = task.replace("side=front", "side=front, cone=0.2")
        things = [each for name, each in self.truth.items() if name in self.beliefs]
        case = _exact(replace(self.mission.case, task=task, things=things))
        if self.met_a_person and "person" in task:
            return False
        if not self.lap_ends:
            return success_rate(case, self.poses, samples=1) == 1
        *_, first, last = self.lap_ends
        return success_rate(case, self.poses[: last + 1], samples=1, cycle_start=first) == 1

    def _check_the_site_s_rules(self) -> None:
        """The body is out of each keep-out mask, and a driver is told the limit of its place."""
        here = shapely.Point(self.pose[:2])
        # The poses cut a path's corners by less than the tracking margin.
        body = here.buffer(self.settings.radius)
        if self.settings.footprint:
            body = bodies_at(self.settings.outline, [self.pose])[0]
        assert not self.kept_out.intersects(body), "in a keep-out zone"
        limit = min((speed for area, speed in self.slow if area.contains(here)), default=math.inf)
        if len(self.path) and limit < math.inf:
            margin = self.settings.tracking_margin
            told = slow_points(self.world.speed_map(self.settings), self.path, margin)
            assert told.allowed_speed(self.pose, 0.5, 0.2) <= limit + 1e-9, "too fast"

    def _show(self, believed) -> None:
        self.unseen = [each for each in self.unseen if each is not believed]
        self.beliefs[believed.id] = believed

    def _pass_by(self, *beliefs) -> None:
        for each in beliefs:
            self.beliefs[each.id] = each
            self._publish()
        del self.beliefs[each.id]
        self._publish()

    def _steer_to(self, place) -> None:
        """Take the robot there by hand, unless a wall is in the way."""
        points = np.linspace(self.pose[:2], self._placed(place), 200)
        around = (0.3 * np.array([(0, 0), (1, 1), (1, -1), (-1, 1), (-1, -1)]))[:, None] + points
        reach = self.settings.robot.reach + 0.1
        if self.kept_out.distance(shapely.LineString(points)) < max(reach, 0.45):
            return
        line, walls = np.linspace(self.poses[-1][:2], place, 50), self.mission.case.walls
        if self.settings.footprint and wall_distances(line, walls).min() < reach:
            return
        if not (self.walls and any(self.walls.is_blocked_at(*e) for e in around.reshape(-1, 2))):
            self.send(Pause(True))
            self.steer(points[-1])
            self.send(Pause(False))

    def _placed(self, point) -> tuple[float, float]:
        place = complex(*point) * self.turn + self.shift
        return place.real, place.imag

    def _unplaced(self, pose):
        place = (complex(*pose[:2]) - self.shift) / self.turn
        return place.real, place.imag, pose[2] - cmath.phase(self.turn)

    def _yaw(self, yaw: float) -> float:
        return math.remainder(yaw + cmath.phase(self.turn), math.tau)

    def _move_the_walls(self) -> None:
        def moved(grid: Walls) -> Walls:
            x, y, yaw = grid.origin
            return grid._replace(origin=(*self._placed((x, y)), self._yaw(yaw)))

        case, closed = self.mission.case, [*map(moved, self.closed)]
        if case.walls:
            self.walls = OccupancyMap(**moved(case.walls)._asdict())
        speeds = case.speed_limits and moved(case.speed_limits)
        self.masks = {
            "keep_out": tuple(map(filter_mask, closed)),
            "speed_limits": (filter_mask(speeds),) if speeds else (),
        }
        self.kept_out = shapely.union_all([area_of(each) for each in closed])
        self.slow = slow_areas(case.regions, speeds)

    def _map(self) -> World:
        landmarks = (
            Landmark(
                id=self.ids.get(name, name),
                classes={
                    key: score * (DOUBT if name in self.doubted else 1)
                    for key, score in each.classes.items()
                },
                mean=self._placed(each.mean),
                covariance=each.covariance,
                size=each.size,
                yaw=self._yaw(each.yaw) if each.size else 0.0,
                min_size=each.min_size,
                max_size=each.max_size,
            )
            for name, each in self.beliefs.items()
        )
        world = World.checked(LandmarkMap(landmarks), self.walls, self.mission.case.regions)
        return replace(world, **self.masks)

    def _publish(self) -> None:
        self.observe(self._map(), seconds=0.3)


def _exact(case):
    """Return the case for a robot that is just where it says."""
    return replace(case, settings={"camera_yaw": case.setting("camera_yaw")})


def _check_spellings(mission: RandomMission) -> None:
    case = without_the_unseen(mission)
    one, other = plan_for(case), plan_for(replace(case, task=mission.respelt))
    assert one.status == other.status, f"spellings differ: {one.message}; {other.message}"
    is_alike = math.isclose(one.cost, other.cost, rel_tol=_LENGTH_TOLERANCE, abs_tol=0.5)
    assert is_alike or mission.is_patrol, f"spellings differ: {one.message}; {other.message}"
    assert len(one.skipped) == len(other.skipped), "spellings skip other goals"
    for plan in (each for each in (one, other) if each.ok and not each.promise_from):
        things = [e._replace(covariance=0 * e.covariance) for e in case.things]
        things = [e._replace(classes={next(iter(e.classes)): 1.0}) for e in things]
        kept = as_kept(case.task, [each.goal for each in one.skipped])
        at_means = _exact(replace(case, task=kept, things=things))
        held = success_rate(at_means, plan.poses, samples=1, cycle_start=plan.cycle_start)
        assert held == 1, "a plan is false with each landmark at its mean"


def _ending(run: _Run) -> str:
    for event in run.mission.events:
        run.happen(event)
    laps = run.report.laps + 3  # the last is driven on the last map alone
    run.drive(_LONGEST, until=lambda: run.report.laps >= laps)
    report = run.report
    assert report.outcome.code.name != "INTERNAL_ERROR", report.outcome.message
    assert run.end or report.laps >= laps or run.state == "BLOCKED", "it never ends"
    if run.end:
        assert (run.code == "NONE") == (run.end.bound >= 0.95), "the bound belies the result"
        return "success" if run.code == "NONE" else "breached"
    return "blocked" if report.laps < laps else "breached" if report.breached_laps else "success"


def judge(seed: int) -> Verdict:
    """Carry out the mission of this seed."""
    mission = random_mission(seed)
    try:
        _check_spellings(mission)
        run = _Run(mission)
        ending = _ending(run)
        is_false = ending == "success" and not run.holds()
    except Exception:
        return Verdict(seed, "faulty", fault=traceback.format_exc(-3))
    is_fault = is_false and not mission.is_honest
    return Verdict(seed, ending, is_false, "a false success" * is_fault)


def main(argv: list[str] | None = None) -> int:
    """Print the faults and a Markdown table. Return 1 if the promise was not kept."""
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks.random_missions", description=__doc__
    )
    parser.add_argument("--missions", type=int, default=2000, help="how many (default: 2,000)")
    parser.add_argument("--first", type=int, default=0, help="the first seed (default: 0)")
    parser.add_argument("--jobs", type=int, help="processes (default: one for each core)")
    options = parser.parse_args(argv)
    warm_up()
    verdicts, seeds = [], range(options.first, options.first + options.missions)
    with ProcessPoolExecutor(options.jobs) as pool:
        for verdict in pool.map(judge, seeds):
            verdicts.append(verdict)
            if verdict.fault:
                mission = random_mission(verdict.seed)
                events = ", ".join(each.kind for each in mission.events)
                print(f"seed {verdict.seed}: {mission.case.task}; {events}", flush=True)
                print(verdict.fault, flush=True)
    endings = Counter(each.ending for each in verdicts)
    false = sum(each.is_false_success for each in verdicts)
    faults = sum(bool(each.fault) for each in verdicts)
    honest = sum(random_mission(seed).is_honest for seed in seeds)
    cells = (len(seeds), endings["success"], false, endings["breached"], endings["blocked"], faults)
    print("| Missions | Success | Of those, false | Breached | Blocked | Faulty |")
    print("|--:" * len(cells) + "|\n| " + " | ".join(map(str, cells)) + " |")
    return int(bool(faults) or false > 0.05 * honest)


if __name__ == "__main__":
    sys.exit(main())
