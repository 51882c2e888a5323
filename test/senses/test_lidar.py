import math

import numpy as np
import pytest

from ltl_semantic_planner.errors import InputError
from ltl_semantic_planner.motion.kinematics import compose
from ltl_semantic_planner.senses.grid import GridMapper
from ltl_semantic_planner.senses.odometry import LidarOdometry
from ltl_semantic_planner.senses.pose_history import PoseHistory
from ltl_semantic_planner.senses.scan import MOST_BEAMS, Scan
from ltl_semantic_planner.senses.scan_mapper import ScanMapper

ROOM = ((-2.02, -1.02), (4.02, 3.02))  # two corners
BEARINGS = np.linspace(-math.pi, math.pi, 360, endpoint=False)


def scan_from(pose, noise=0.0, seed=0, reach=8.0):
    rays = np.column_stack([np.cos(BEARINGS + pose[2]), np.sin(BEARINGS + pose[2])])
    with np.errstate(divide="ignore"):
        ranges = np.abs((np.where(rays > 0, ROOM[1], ROOM[0]) - pose[:2]) / rays).min(axis=1)
    ranges += np.random.default_rng(seed).normal(0, noise, len(ranges))
    return Scan(np.where(ranges < reach, ranges, np.inf), -math.pi, math.tau / 360, 0.1, reach)


def state_at(grid, x, y):
    row, column = (np.array([y - grid.origin[1], x - grid.origin[0]]) // grid.resolution).astype(
        int
    )
    if not (0 <= row < grid.blocked.shape[0] and 0 <= column < grid.blocked.shape[1]):
        return "unknown"
    if grid.unknown[row, column]:
        return "unknown"
    return "wall" if grid.blocked[row, column] else "free"


def test_the_lidar_holds_the_pose_while_the_wheels_drift():
    pytest.importorskip("kiss_icp", reason="it comes with the extra 'senses'")
    truth, wheels = (1.0, 0.0, 0.2), (0.0, 0.0, 0.0)
    mapper, start = ScanMapper(LidarOdometry(truth), GridMapper(0.05, 6)), truth
    for step in range(150):
        # Scans come before their poses at one step, and after them at the next.
        calls = [(mapper.add_wheels, wheels), (mapper.add_scan, scan_from(truth, 0.01, step))]
        for call, value in calls[:: 1 if step % 2 else -1]:
            call(0.2 * step, value)
        assert math.dist(compose(mapper.odometry.correction, wheels)[:2], truth[:2]) < 0.03
        truth, wheels = compose(truth, (0.1, 0, 0.1)), compose(wheels, (0.103, 0, 0.094))
    assert math.dist(compose(start, wheels)[:2], truth[:2]) > 0.5
    assert state_at(mapper.grid.grid(), 1, 1) == "free"


def test_a_scan_that_meets_nothing_leaves_the_pose_to_the_wheels():
    pytest.importorskip("kiss_icp", reason="it comes with the extra 'senses'")
    odometry = LidarOdometry((1.0, 1.0, 0.0))
    odometry.add(scan_from((1, 1, 0)), (0, 0, 0))
    assert odometry.add(scan_from((1, 1, 0), reach=0.5), (0.3, 0, 0)) == pytest.approx((1.3, 1, 0))


def test_one_scan_gives_free_floor_and_walls_without_holes():
    mapper = GridMapper(0.05, 8)
    assert mapper.grid() is None
    mapper.add(scan_from((-1, 0, 0.7)), (-1, 0, 0.7))
    grid = mapper.grid()
    assert {state_at(grid, 4.02, y) for y in np.arange(-0.9, 2.9, 0.02)} == {"wall"}
    floor = [(x, y) for x in np.arange(-1.8, 3.7, 0.07) for y in np.arange(-0.8, 2.8, 0.07)]
    assert {state_at(grid, *each) for each in floor} == {"free"}
    assert state_at(grid, 4.2, 0) == "unknown"


def test_the_grid_grows_and_keeps_what_it_had():
    mapper = GridMapper(0.05, 1.5)
    mapper.add(scan_from((3, 2, 0)), (3, 2, 0))
    assert state_at(mapper.grid(), -1, 0) == "unknown"
    mapper.add(scan_from((-1, 0, 0)), (-1, 0, 0))
    places = [(4.02, 2), (3, 2), (1, 1), (-1, 0), (-2.02, 0)]
    states = [state_at(mapper.grid(), *each) for each in places]
    assert states == ["wall", "free", "unknown", "free", "wall"]


def test_a_thin_leg_outlasts_a_few_misses_but_not_its_removal():
    mapper, empty, with_leg = GridMapper(0.05, 6), scan_from((0, 0, 0)), scan_from((0, 0, 0))
    with_leg.ranges[181] = 2.02
    for scan in [empty] * 20 + [with_leg]:
        mapper.add(scan, (0, 0, 0))
    assert state_at(mapper.grid(), 2.02, 0.035) == "wall"
    for scan in [with_leg, empty, empty, empty]:
        mapper.add(scan, (0, 0, 0))
    assert state_at(mapper.grid(), 2.02, 0.035) == "wall"
    for _ in range(10):
        mapper.add(empty, (0, 0, 0))
    assert state_at(mapper.grid(), 2.02, 0.035) == "free"


@pytest.mark.parametrize(
    ("value", "state"),
    [(np.inf, "free"), (np.nan, "unknown"), (-np.inf, "unknown"), (0.0, "unknown")],
)
@pytest.mark.parametrize("turn", [1, -1])
def test_only_a_beam_that_met_nothing_clears_the_floor(value, state, turn):
    ranges = np.where(np.arange(100) < 50, value, 3.0)
    mapper = GridMapper(0.05, 6)
    mapper.add(Scan(ranges, -turn, turn * 0.02, 0.1, 5.0), (0, 0, 0))
    assert state_at(mapper.grid(), 2, -turn) == state
    assert state_at(mapper.grid(), 2, turn) == "free"
    assert state_at(mapper.grid(), -1, 0) == "unknown"  # outside the lidar's sweep


@pytest.mark.parametrize(
    ("beams", "increment", "reach", "cause"),
    [
        (0, 0.1, 5, "beams"),
        (MOST_BEAMS + 1, 0.1, 5, "beams"),
        (9, 0, 5, "angle_increment"),
        (9, 0.1, np.nan, "range_max"),
    ],
)
def test_a_bad_scan_is_refused_with_the_cause(beams, increment, reach, cause):
    with pytest.raises(InputError, match=cause):
        Scan(np.ones(beams), 0.0, increment, 0.1, reach)


def test_a_pose_far_away_is_refused_and_the_grid_stays():
    mapper = GridMapper(0.05, 6)
    mapper.add(scan_from((0, 0, 0)), (0, 0, 0))
    with pytest.raises(InputError, match="the limit is"):
        mapper.add(scan_from((0, 0, 0)), (1e5, 1e5, 0))
    assert state_at(mapper.grid(), 1, 1) == "free"


def test_poses_are_interpolated_the_short_way_round_and_forgotten_at_a_reset():
    history = PoseHistory()
    history.add(1.0, (0, 0, 3.0))
    history.add(2.0, (1, 2, -3.0))
    assert history.at(1.5) == pytest.approx((0.5, 1, math.pi))
    assert history.at(0.9) is history.at(2.1) is None
    history.add(0.5, (0, 0, 0))
    assert history.at(1.5) is None
