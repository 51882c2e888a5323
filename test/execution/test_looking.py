"""Whole missions that have no plan at first, with the real follower, judged by `oracles`."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
import yaml

from benchmarks.closed_loop import Conditions, drive, holds_on
from benchmarks.desk import Desk, landmark, world_of
from benchmarks.missions import ROUGH_MAPS, ROUGH_ROBOT
from ltl_semantic_planner import LandmarkMap, OccupancyMap, Planner, Scenario
from ltl_semantic_planner.execution.events import Answer, Code, Pause, Restore
from ltl_semantic_planner.execution.executive import Executive
from ltl_semantic_planner.execution.storage.state_file import load_checkpoint, save_checkpoint
from ltl_semantic_planner.exploration.history import ExplorationHistory, LandmarkObservation
from ltl_semantic_planner.sim.faults import MapFaults, RobotFaults
from ltl_semantic_planner.sim.mapper import Sensor
from oracles.cases import Case, Walls, thing
from oracles.sampled_maps import success_rate

HIDING, GROWING = MapFaults(occlusion=True), MapFaults(occlusion=True, growing_grid=True)
HALL = (-1, -3, 15, 3)


def rooms():
    """Three rooms of 5 × 6 m in a row, with doors at (5, 4.5) and (10, 1.5)."""
    blocked = np.ones((60, 150), dtype=bool)
    blocked[1:-1, 1:-1] = False
    blocked[:40, 50] = blocked[50:, 50] = blocked[:10, 100] = blocked[20:, 100] = True
    return OccupancyMap(blocked=blocked, resolution=0.1)


class Trip:
    """One mission. `truth` has x and y by class, which is also the id but for its digits."""

    def __init__(self, task, truth, prior=(), *, start=(0, 0, 0), bounds=HALL, walls=None, **rest):
        sensor = rest.pop("sensor", Sensor(field_of_view=rest.get("field_of_view", 7)))
        faults = rest.pop("faults", GROWING if walls else MapFaults())
        robot_faults, regions = rest.pop("robot_faults", RobotFaults()), rest.pop("regions", {})
        distort = rest.pop("distort", lambda world, _: world)
        places = {name: (*place[:2], 0.0, place[2:]) for name, place in truth.items()}
        self.scenario = Scenario(
            task=task,
            start=start,
            landmarks=LandmarkMap(
                landmark(name, x, y, sigma, (*kind, name.rstrip("0123456789"))[0])
                for name, (x, y, sigma, kind) in places.items()
            ),
            bounds=None if walls else bounds,
            occupancy=walls,
            regions=regions,
            planner=Planner(**{"enabled": True} | rest),
        )
        self.moments = []
        conditions = Conditions(
            self.scenario,
            sensor,
            faults,
            robot_faults,
            prior=LandmarkMap(prior),
            step=0.1,
            steps_per_pose=3,
            distort=distort,
            watch=lambda executive, pose: self.moments.append(
                (executive.report(), executive.session.monitor.ledger, pose)
            ),
        )
        self.run = drive(conditions, seed=0)
        self.track, self.message = self.run.track, self.run.end and self.run.end.outcome.message
        self.metres = np.hypot(*np.diff(self.track[:, :2], axis=0).T).sum()
        self.looks = [report for report, *_ in self.moments if report.state.name == "LOOKING"]
        assert all(each.bound == 0 and each.target.reason for each in self.looks)
        assert self.run.wall_gap > 0

    @property
    def is_success(self):
        return self.run.code is Code.NONE and self.run.held and self.run.end.bound >= 0.95

    @property
    def subjects(self):
        return [key for key, _ in itertools.groupby(each.target.subject for each in self.looks)]

    def keeps(self, rule):
        return holds_on(replace(self.scenario, task=rule), self.scenario.landmarks, self.track)

    def nearest(self, x, y):
        return np.hypot(*(self.track[:, :2] - (x, y)).T).min()


def test_it_is_off_unless_it_is_asked_for():
    trip = Trip("F near(desk, 1)", {"desk": (12, 2)}, enabled=False)
    assert trip.run.code is Code.NO_PLAN and trip.metres == 0 and not trip.looks


def test_an_uncertain_goal_is_looked_at_from_within_the_sensors_range():
    trip = Trip("F near(desk, 0.6)", {"desk": (11.6, 1.3)}, [landmark("desk", 12, 1, 0.45)])
    first = trip.looks[0].target
    assert "'desk'" in first.subject and "position is too uncertain" in first.reason
    assert 1 < math.dist(first.viewpoint[:2], (12, 1)) < 3.5
    assert trip.is_success and trip.metres < 13


def test_a_goal_behind_a_wall_is_looked_at_from_its_own_room():
    prior = [landmark("desk", 6, 1, 0.3)]
    walled = {"walls": rooms(), "faults": HIDING, "start": (4, 1, 0), "through_walls": "never"}
    trip = Trip("F near(desk, 0.6)", {"desk": (6.1, 1.1)}, prior, **walled)
    assert trip.looks[0].target.viewpoint[0] > 5 and trip.is_success


@pytest.mark.parametrize(("near", "far", "order"), [(0.5, 0.6, "ab"), (0.15, 0.9, "b")])
def test_doubtful_candidates_are_tried_by_their_chance_for_the_distance(near, far, order):
    prior = [
        landmark("a", -7, 0, 0.03, {"desk": near, "sofa": 1 - near}),
        landmark("b", 12, 0, 0.03, {"desk": far, "sofa": 1 - far}),
    ]
    truth = {"a": (-7, 0, "sofa"), "b": (12, 0, "desk")}
    trip = Trip("F near(desk, 1)", truth, prior, bounds=(-9, -3, 15, 3))
    assert trip.subjects == [f"landmark {each!r}" for each in order]
    assert "or existence is too doubtful" in trip.looks[0].target.reason and trip.is_success


def test_a_hazard_whose_ellipse_closes_the_way_is_looked_at_from_a_safe_place():
    prior = [landmark("desk", 13, 0), landmark("stairs", 7, 0, 0.6)]
    task = "F near(desk, 1) & G !near(stairs, 1)"
    trip = Trip(task, {"desk": (13, 0), "stairs": (7.2, 0.4)}, prior, bounds=(-1, -1.8, 15, 1.8))
    first = trip.looks[0].target
    assert "'stairs'" in first.subject and "closes the way" in first.reason
    on_the_first_map = Case("G !near(stairs, 1)", [thing("s", "stairs", 7, 0, 0.6)])
    assert success_rate(on_the_first_map, np.array([(0, 0, 0), first.viewpoint])) >= 0.95
    assert trip.is_success


def test_a_hazard_that_forces_a_long_detour_is_looked_at_first():
    blocked = np.zeros((200, 120), dtype=bool)
    blocked[:5, 60] = blocked[35:180, 60] = True
    prior = [landmark("desk", 11, 2), landmark("puddle", 6, 2, 0.03, {"puddle": 0.3, "rug": 0.7})]
    truth = {"desk": (11, 2), "puddle": (6, 2, "rug"), "puddle2": (1, 19)}
    task = "F near(desk, 0.6) & G !near(puddle, 1.5)"
    walled = {"walls": OccupancyMap(blocked=blocked, resolution=0.1), "faults": HIDING}
    trip, plain = (
        Trip(task, truth, prior, start=(1, 7, 0), enabled=each, **walled) for each in (True, False)
    )
    assert "forces a detour" in trip.looks[0].target.reason
    assert trip.is_success and plain.is_success and trip.metres < 0.6 * plain.metres


@pytest.mark.parametrize("faults", [GROWING, HIDING], ids=["frontiers", "a known floor"])
def test_a_class_that_no_landmark_has_is_searched_for_room_by_room(faults):
    walls, truth = rooms(), {"desk": (10.7, 5.3), "sofa": (2, 2)}
    walled = {"walls": walls, "faults": faults, "start": (1, 1, 0), "through_walls": "never"}
    trip = Trip("F near(desk, 1)", truth, **walled)
    assert "no landmark has the class 'desk'" in {each.target.reason for each in trip.looks}
    assert trip.is_success and trip.metres < 50
    opaque = Case(
        "F near(desk, 1)",
        [thing("desk", "desk", 10.7, 5.3)],
        walls=Walls(walls.blocked, 0.1),
        settings={"through_walls": "never"},
    )
    assert success_rate(opaque, trip.track[::5], samples=1) == 1


@pytest.mark.parametrize("until", ["U", "W"])
def test_it_does_not_pass_the_door_before_the_key(until):
    rule = f"(!near(door, 1.2) {until} near(key, 1))"
    trip = Trip(f"{rule} & F near(door, 1)", {"door": (4, 0), "key": (14, 2)})
    assert trip.is_success and trip.keeps(rule)
    assert "no landmark has the class 'key'" in {each.target.reason for each in trip.looks}


@pytest.mark.parametrize("first", [(2, 2), (9, -2.5)], ids=["one is in view", "none is in view"])
def test_it_keeps_the_rule_of_a_foralls_members_that_it_has_not_found_yet(first):
    task = "F near(gate, 1) & forall p in plant: (!near(gate, 1) U near(p, 1))"
    trip = Trip(task, {"plant1": first, "gate": (4, 0), "plant2": (14, 2)})
    assert trip.is_success
    assert not any("found yet" in str(report) for report, *_ in trip.moments)


def test_what_looking_risks_is_charged_to_the_mission():
    prior = [landmark("stairs", 5, 2.4, 0.25)]
    blind_to_stairs = {"desk": (14, 0)}
    task = "F near(desk, 1) & G !near(stairs, 2)"
    trip = Trip(task, blind_to_stairs, prior, bounds=(-1, -0.5, 15, 3))
    ledger = [ledger for report, ledger, _ in trip.moments if report.target][-1]
    things = [thing("s", "stairs", 5, 2.4, 0.25)]
    risked = 1 - success_rate(Case("G !near(stairs, 2)", things), trip.track[::5], samples=20000)
    assert trip.is_success and 0 < risked <= ledger.risk <= 1 - trip.run.end.bound


def test_it_does_the_steps_that_it_can_on_the_way():
    task = "F (near(printer, 1) & F near(desk, 1))"
    trip = Trip(task, {"printer": (2, -2.5), "desk": (14, 2)}, [landmark("printer", 2, -2.5)])
    assert trip.subjects[0] == "near(printer, 1)"
    assert [each.atom for each in trip.looks[-1].visits if each.done] == ["near(printer, 1)"]
    assert trip.is_success and trip.metres < 22


def test_it_leaves_a_step_that_would_close_a_way():
    task = "F near(alarm, 1) & F near(desk, 1) & G (near(alarm, 1) -> G !inside(wing))"
    regions = {"wing": [(8, -3), (15, -3), (15, 3), (8, 3)]}
    truth = {"alarm": (2.5, 0), "desk": (14, 2)}
    trip = Trip(task, truth, [landmark("alarm", 2.5, 0)], regions=regions)
    assert trip.is_success and trip.track[-1, 0] < 4


def test_it_takes_on_no_duty_that_it_may_not_be_able_to_do():
    task = "F near(desk, 1) & G (near(bin, 1.5) -> F near(sink, 1))"
    trip = Trip(task, {"bin": (5, 0), "desk": (14, 2)})
    assert trip.is_success and trip.nearest(5, 0) > 1.5


def test_it_takes_on_a_duty_that_it_can_do_if_there_is_no_other_way():
    task = "F near(desk, 1) & G (near(bin, 1.5) -> F near(sink, 1))"
    truth = {"sink": (1, 0.5), "bin": (5, 0), "desk": (14, 0)}
    trip = Trip(task, truth, bounds=(-1, -1.2, 15, 1.2))
    assert trip.is_success and trip.nearest(5, 0) < 1.5


def test_a_landmark_that_does_not_sharpen_is_given_up():
    prior = [landmark("ghost", 6, 0, 0.03, {"desk": 0.5, "sofa": 0.5})]
    trip = Trip("F near(desk, 1)", {}, prior, bounds=(-1, -2, 9, 2))
    assert trip.run.code is Code.NO_PLAN and trip.metres < 25
    assert "it gave up landmark 'ghost', which did not sharpen" in trip.message


def test_a_landmark_that_jumps_about_under_ever_new_ids_is_given_up():
    random, track_ids = np.random.default_rng(0), itertools.count()

    def distort(world, _):
        desk = landmark(f"d{next(track_ids)}", *random.normal((6, 0), 0.5), 0.5, "desk")
        return replace(world, landmarks=LandmarkMap([desk]))

    trip = Trip("F near(desk, 1)", {}, bounds=(-1, -2, 9, 2), distort=distort)
    assert trip.run.code is Code.NO_PLAN and trip.run.seconds < 120
    assert "which did not sharpen" in trip.message


@pytest.mark.parametrize("truth", [{"desk": (14, 2)}, {}], ids=["a desk", "no desk"])
def test_false_detections_that_come_and_go_do_not_hold_it_for_ever(truth):
    random, track_ids, ghosts = np.random.default_rng(0), itertools.count(), []

    def distort(world, pose):
        serial, place = next(track_ids), pose[:2] + random.uniform(-3, 3, 2)
        if serial % 8 in (0, 5):
            doubtful = {"desk": 0.4, "sofa": 0.6}
            ghosts[:] = [] if serial % 8 else [landmark(f"g{serial}", *place, 0.1, doubtful)]
        return replace(world, landmarks=LandmarkMap([*world.landmarks, *ghosts]))

    trip = Trip("F near(desk, 1)", truth, distort=distort)
    assert trip.run.seconds < 300
    assert trip.is_success if truth else "only at those that last" in trip.message


def test_neighbours_and_namesakes_are_not_given_up_for_one_another():
    looked_at = landmark("a", 0, 0, 0.5)
    history = ExplorationHistory(watches=(LandmarkObservation.of(LandmarkMap([looked_at]), 0),) * 2)
    assert history.given_up(LandmarkMap([landmark("b", 0.3, 0, 0.5), looked_at])) == [1]
    assert history.given_up(LandmarkMap([looked_at, landmark("a", 9, 0, 0.5)])) == [0]
    assert history.given_up(LandmarkMap([landmark("a", 0, 0, 0.2)])) == []


def test_a_grid_that_shifts_a_little_each_time_does_not_revive_the_search():
    random = np.random.default_rng(0)

    def distort(world, _):
        grid = world.occupancy
        origin = np.add(grid.origin, (*random.uniform(-0.06, 0.06, 2), 0))
        cells = {"blocked": grid.blocked, "unknown": grid.unknown, "resolution": 0.1}
        return replace(world, occupancy=OccupancyMap(**cells, origin=origin))

    trip = Trip("F near(desk, 1)", {}, walls=rooms(), start=(1, 1, 0), distort=distort)
    states = [key for key, _ in itertools.groupby(each.state.name for each, *_ in trip.moments)]
    assert trip.run.code is Code.NO_PLAN and states.count("BLOCKED") == 1
    assert trip.moments[-2][0].covered > 75


def test_with_nothing_left_to_see_it_is_blocked_and_says_what_was_searched():
    trip = Trip("F near(desk, 1)", {"sofa": (2, 2)}, walls=rooms(), start=(1, 1, 0))
    report = trip.moments[-2][0]
    assert report.state.name == "BLOCKED" and 75 < report.covered < 90
    assert "no landmark has the class 'desk'" in trip.message
    assert f"covered {report.covered:.0f} m²; nothing is left to see" in trip.message
    xs, ys = np.meshgrid(np.arange(0.5, 15, 1.0), np.arange(0.5, 6, 1.0))
    for x, y in zip(xs.ravel(), ys.ravel(), strict=True):
        in_the_room = trip.track[trip.track[:, 0] // 5 == x // 5]
        assert np.hypot(*(in_the_room[:, :2] - (x, y)).T).min() < 3.5 or abs(x % 5 - 2.5) == 2


def test_a_distance_limit_keeps_it_in():
    trip = Trip("F near(desk, 1)", {"desk": (39, 0)}, bounds=(-1e5, -3, 1e5, 3), max_distance=10)
    assert 7 < trip.metres < 10.3
    assert "explore.max_distance (10 m) lets it go no farther" in trip.message


def test_bounds_keep_it_in():
    trip = Trip("F near(desk, 1)", {"desk": (14, 0)}, bounds=(-1, -3, 8, 3))
    assert trip.run.code is Code.NO_PLAN and "nothing is left to see" in trip.message
    assert (trip.track[:, :2] > (-1, -3)).all() and (trip.track[:, :2] < (8, 3)).all()


def test_with_neither_grid_nor_bounds_it_stays_and_says_so():
    trip = Trip("F near(desk, 1)", {"desk": (14, 0)}, bounds=None)
    assert trip.metres == 0 and "needs an occupancy grid or bounds" in trip.message


@pytest.mark.parametrize("desk", [(-0.7, 0.3), (10.7, 5.3)], ids=["behind it", "two rooms on"])
def test_a_narrow_camera_is_turned_to_what_it_has_not_seen(desk):
    where = {"walls": rooms(), "start": (1, 1, 0)} if desk[0] > 0 else {"bounds": (-2, -2, 2, 2)}
    trip = Trip("F near(desk, 0.5)", {"desk": desk}, field_of_view=1.0, **where)
    assert trip.is_success


def test_a_narrow_camera_is_pointed_at_the_landmark():
    prior = [landmark("desk", 0, 2.5, 0.45)]
    trip = Trip("F near(desk, 0.6)", {"desk": (0.2, 2.3)}, prior, field_of_view=0.6)
    x, y, yaw = trip.looks[0].target.viewpoint
    assert yaw == pytest.approx(math.atan2(2.5 - y, -x), abs=0.05) and trip.is_success


def test_the_robots_settings_cope_with_a_rough_slam_on_a_growing_grid(request):
    document = yaml.safe_load((request.config.rootpath / "config/robot.yaml").read_text())
    sections = document["/**"]["ros__parameters"]
    settings = sections["robot"] | sections["map"] | sections["planner"] | sections["explore"]
    assert settings.pop("enabled") is False
    del settings["pose_source"]  # the node's alone
    truth = {"printer": (8, 5), "desk": (14, 5), "stairs": (7.5, 2.6), "sofa": (2, 4)}
    task = "F (near(printer, 1) & F near(desk, 1)) & G !near(stairs, 0.8)"
    rough = {"faults": ROUGH_MAPS, "robot_faults": ROUGH_ROBOT}
    assert Trip(task, truth, walls=rooms(), start=(1, 1, 0), **rough, **settings).is_success


@pytest.mark.parametrize(
    "task",
    [
        "forall p in plant: F near(p, 1)",
        "F facing(desk, 1) & F near(plant, 1)",
        "F (facing(plant, 1) & F near(desk, 1))",
        "X F near(desk, 1) & G !near(plant, 0.7)",
        "F near(plant, 1) & F G near(desk, 1)",
        "F (near(plant, 1) & near(desk, 2.5))",
        "F near(@plant3, 1)",
        "F near(sofa, 1) | F near(desk, 1)",
    ],
)
def test_other_kinds_of_task_are_done_from_an_empty_map(task):
    truth = {"plant1": (2, 2), "plant2": (8, -2.5), "plant3": (14, 2), "desk": (13, 0.5)}
    assert Trip(task, truth).is_success


def test_a_patrol_begins_once_its_places_are_found():
    desk = Desk("G F near(a, 1) & G F near(b, 1)", _in_the_hall(a=(2, 0)), enabled=True)
    desk.follow(4)
    assert desk.state == "LOOKING"
    desk.observe(_in_the_hall(a=(2, 0), b=(8, 0)), seconds=1)
    desk.follow(40)
    assert desk.state == "ACTIVE" and desk.report.laps >= 2 and not desk.report.breached_laps


def _in_the_hall(**places):
    return replace(world_of(**places), bounds=HALL)


def test_whoever_sets_the_task_hears_that_there_is_no_plan_yet():
    desk = Desk("F near(desk, 1)", _in_the_hall(), enabled=True)
    (answer,) = desk.of_kind(Answer)
    assert answer.outcome.code is Code.NO_PLAN and not len(answer.outcome.plan.poses)
    assert "looking at unseen space: no landmark has the class 'desk'" in answer.outcome.message


def test_a_pause_or_turning_it_off_stops_the_robot():
    desk = Desk("F near(desk, 1)", _in_the_hall(), enabled=True)
    desk.follow(1)
    desk.send(Pause(True))
    assert desk.state == "PAUSED" and not len(desk.path)
    desk.send(Pause(False))
    assert desk.state == "LOOKING" and len(desk.path)
    desk.settings = Planner()
    desk.wait()
    assert desk.state == "BLOCKED" and not len(desk.path)


def test_what_was_searched_outlives_a_crash(tmp_path):
    desk = Desk("F near(desk, 1)", _in_the_hall(), enabled=True)
    desk.follow(8)
    before = desk.report.covered
    save_checkpoint(desk.executive.checkpoint(), tmp_path / "state.json")
    desk.executive = Executive()
    desk.send(Restore(load_checkpoint(tmp_path / "state.json"), 1.0))
    desk.observe()
    assert desk.state == "LOOKING" and desk.report.covered >= before > 30
