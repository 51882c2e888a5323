"""What a mission reports, against sampled maps and the whole driven track."""

import numpy as np
import pytest

from benchmarks import missions
from benchmarks.closed_loop import MARGIN, Conditions, drive
from benchmarks.desk import Desk, landmark, world_of
from ltl_semantic_planner import LandmarkMap
from ltl_semantic_planner.execution.events import Code
from ltl_semantic_planner.world.world import World
from oracles.cases import Case, Thing
from oracles.sampled_maps import COUPLINGS, chance_of_so_few, success_rate

CAREFUL = "F near(a, 1) & G !near(hole, 1)"


def assert_true_report(desk, task):
    things = [Thing(e.id, e.classes, e.mean, np.array(e.covariance)) for e in desk.world.landmarks]
    for coupling in COUPLINGS:
        rate = success_rate(Case(task, things), np.array(desk.track), coupling=coupling)
        assert chance_of_so_few(rate, desk.end.bound) > 1e-4, (coupling, rate, desk.end.bound)


def nearest(points, x, y):
    return np.hypot(*(np.array(points)[:, :2] - (x, y)).T).min()


@pytest.mark.parametrize("margin", [0.0, 0.08])
@pytest.mark.parametrize(
    ("task", "delta", "places"),
    [
        (
            "F G (!near(@p, 2) & !near(@q, 2) & !near(@r, 2))",
            0.9,
            {"p": (0, 1, 0.5), "q": (0, 1, 0.5), "r": (0, 1, 0.5)},
        ),
        (
            "F (near(a, 1) & F near(b, 2))",
            0.95,
            {"a": (3, 1, 0.01, {"a": 0.96, "z": 0.04}), "b": (9, 0, 0.5)},
        ),
        (CAREFUL, 0.95, {"a": (8, 0), "hole": (4, 0, 0.3, {"hole": 0.04, "z": 0.96})}),
        (CAREFUL, 0.9, {"a": (12, 0), **{f"h{x}": (x, 0.5, 0.4, "hole") for x in (3, 5, 7, 9)}}),
    ],
    ids=["shared", "a doubtful first goal", "a bystander", "many hazards"],
)
def test_the_risks_of_a_whole_mission_add_up_to_at_most_its_share(task, delta, places, margin):
    desk = Desk(task, world_of(**places), delta, tracking_margin=margin)
    desk.follow()
    assert (desk.code, desk.end.replans) == ("NONE", 0)
    assert desk.end.bound >= delta
    assert_true_report(desk, task)


@pytest.mark.parametrize("name", ["hole", ""])
def test_a_hazard_that_is_passed_over_many_maps_is_charged_once(name):
    def risk_when_it_shifts_by(metres):
        def shift():
            x, y = random.normal((3, 1.65), metres)
            desk.observe(
                World(LandmarkMap([landmark("a", 7, 0), landmark(name, x, y, 0.3, "hole")]))
            )

        random, desk = np.random.default_rng(0), Desk(CAREFUL, world_of(a=(7, 0)))
        shift()
        desk.steer((5.5, 0), each_step=shift)
        return desk.ledger.risk

    still, shifting = risk_when_it_shifts_by(0), risk_when_it_shifts_by(0.001)
    assert 0.0151 < still < 0.0158  # 0.0151 exactly
    assert shifting < 0.025


def test_each_replan_gets_only_what_is_left():
    """The hazards come one by one, so each plan alone could spend all of 1 − δ on the newest."""
    task, places = CAREFUL, {"a": (32, 0)}
    desk = Desk(task, world_of(**places), 0.8, tracking_margin=0.05)
    for number in range(5):
        x, y, _ = desk.path[np.abs(desk.path[:, 0] - desk.pose[0] - 3.5).argmin()]
        places[f"h{number}"] = (x, y + 0.3, 0.4, "hole")
        desk.observe(world_of(**places))
        desk.follow(6)
    desk.follow()
    assert desk.code == "NONE" and desk.end.replans >= 5
    assert_true_report(desk, task)


def test_when_nothing_fits_it_goes_on_warns_and_ends_breached_with_the_true_bound():
    task, doubtful = "F (near(a, 1) & F near(b, 1))", {"a": 0.96, "z": 0.04}
    desk = Desk(task, world_of(a=(3, 0, 0.01, doubtful), b=(8, 0)))
    desk.follow(4)
    desk.observe(world_of(a=(3, 0, 0.01, doubtful), b=(8, 0, 0.05, {"b": 0.97, "z": 0.03})))
    assert desk.state == "ACTIVE" and "fresh share" in desk.report.warnings[-1]
    desk.follow()
    assert desk.code == "BREACHED" and 0.88 < desk.end.bound <= 0.93
    assert_true_report(desk, task)


@pytest.mark.parametrize("driven", [0, 2])
def test_a_class_is_read_on_the_newest_map(driven):
    task, chair = "F near(@l7, 1) & is(@l7, chair)", (5, 0, 0.05, {"chair": 0.97, "table": 0.03})
    desk = Desk(task, world_of(l7=chair))
    desk.follow(driven)
    desk.observe(world_of(l7=(5, 0, 0.05, "table")))
    desk.steer((5, 0))
    assert (desk.state, desk.end) == ("BLOCKED", None)
    desk.observe(world_of(l7=chair))
    assert desk.code == "NONE" and 0.95 <= desk.end.bound <= 0.97


def test_a_drift_that_trips_a_condition_gives_a_new_path():
    task = "F near(desk, 1) & G (near(key, 1) -> G !near(stairs, 2))"
    world = world_of(key=(2, 1.2, 0.02), stairs=(7, 0), desk=(12, 0))
    desk = Desk(task, world, tracking_margin=0.08, resolution=0.1)
    assert nearest(desk.path, 7, 0) < 1
    desk.steer((1, 0), (2, 0.22), (3, 0))
    desk.follow()
    assert desk.code == "NONE" and nearest(desk.track, 7, 0) > 2


@pytest.mark.parametrize("goal", ["F near(desk, 1)", "X F near(desk, 1)"])
@pytest.mark.parametrize("sink", ["F near(sink, 1)", "X F near(sink, 1)"])
def test_an_obligation_met_during_a_breach_still_stands(goal, sink):
    places = {"bin": (3, 0, 0.02), "sink": (6, 4), "desk": (8, 0)}
    desk = Desk(f"{goal} & G (near(bin, 0.5) -> {sink}) & G !near(stairs, 1)", world_of(**places))
    desk.steer((1.8, 0))
    desk.observe(world_of(**places, stairs=(3, 0)))
    desk.steer((4.5, 0))
    assert "!near(stairs, 1)" in desk.report.warnings[-1]
    desk.observe(world_of(**places, stairs=(3, 0, 0.05, "rug")))
    desk.follow()
    assert desk.code == "NONE" and nearest(desk.track, 6, 4) < 1


@pytest.mark.parametrize("goal", ["F near(a, 0.5)", "X F near(a, 0.5)"])
def test_a_breach_is_reported_until_a_better_estimate_lifts_it(goal):
    desk = Desk(f"{goal} & G !near(hole, 0.5)", world_of(a=(6, 0), hole=(3, 0, 0.3)))
    desk.steer((4.5, 0))
    for y, is_breach in [(0, True), (0.3, True), (0.9, False), (0, True)]:
        desk.observe(world_of(a=(6, 0), hole=(3, y)))
        assert ("near(hole, 0.5)" in "".join(desk.report.warnings)) == is_breach
    desk.follow()
    assert (desk.code, desk.end.bound) == ("BREACHED", 0)


@pytest.mark.parametrize("later", [{}, {"a": (-4, 2)}, {"a": (2, 0.9, 0.01)}])
def test_a_goal_that_was_met_stays_met(later):
    desk = Desk("F (near(a, 0.8) & F near(b, 0.5))", world_of(a=(2, 0, 0.25), b=(8, 0)))
    desk.follow(4)
    desk.observe(world_of(b=(4, 3), **later))
    assert desk.path[:, 0].min() > 3.5
    desk.follow()
    assert desk.code == "NONE"


def test_a_key_that_was_picked_up_keeps_its_class_and_its_consequences():
    task = "F (near(@k, 0.5) & F near(b, 0.5)) & is(@k, key) & G (near(@k, 1) -> G !near(hole, 1))"
    rest = {"b": (9, 0), "hole": (6, 0)}
    desk = Desk(task, world_of(k=(2, 0, 0.05, {"key": 0.98, "z": 0.02}), **rest))
    desk.follow(3)
    desk.observe(world_of(**rest), seconds=1)
    desk.follow()
    assert desk.code == "NONE" and desk.end.bound <= 0.98
    assert nearest(desk.track, 6, 0) > 1


@pytest.mark.parametrize(
    ("before", "name", "code"),
    [
        ([landmark("s", 3, 2, 0.4, "hole")], "s", "BREACHED"),
        ([landmark("", 3, 2, 0.4, "hole")], "", "BREACHED"),
        ([landmark("s", 3, 0.8, 0.02, {"hole": 0.01, "z": 0.99})], "s", "BREACHED"),
        ([landmark("s", 3, 4, 0.4, "hole")], "s", "NONE"),
        ([], "s", "NONE"),
    ],
    ids=["sharpens", "with no id", "changes class", "jumps", "appears"],
)
def test_a_hazard_that_turns_up_on_the_track(before, name, code):
    goal = landmark("a", 8, 0)
    desk = Desk(CAREFUL, World(LandmarkMap([goal, *before])))
    desk.steer((5, 0))
    desk.observe(World(LandmarkMap([landmark(name, 3, 0.8, 0.02, "hole"), goal])))
    warning = desk.report.warnings[-1]
    assert ("may have broken" if code == "BREACHED" else "appeared or jumped") in warning
    desk.follow()
    assert desk.code == code


def test_a_trigger_that_sharpens_onto_the_track_brings_its_obligation():
    task, places = (
        "F near(a, 1) & G (near(bin, 1) -> F near(sink, 1))",
        {"a": (8, 0), "sink": (8, 9)},
    )
    desk = Desk(task, world_of(bin=(3, 2, 0.4), **places))
    desk.follow(5)
    desk.observe(world_of(bin=(3, 0.8, 0.02), **places))
    desk.follow()
    assert desk.code == "NONE" and nearest(desk.track, 8, 9) < 1


def test_a_task_that_is_set_in_a_forbidden_place_begins_when_the_robot_has_left_it():
    desk = Desk(CAREFUL, world_of(a=(6, 0), hole=(0, 0.5)))
    assert desk.report.outcome.code is Code.START_UNSAFE
    desk.steer((2, 0))
    desk.follow()
    assert desk.code == "NONE"


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_seeded_missions_hold_in_their_true_worlds(seed):
    run = drive(Conditions(missions.doubtful_world(seed)), seed)
    assert run.code is Code.NONE and run.held
    assert run.tracking_error < MARGIN
