import math

import numpy as np
import pytest

from ltl_semantic_planner import InputError, Landmark, LandmarkMap, OccupancyMap
from ltl_semantic_planner.motion.kinematics import compose
from ltl_semantic_planner.motion.velocity import STILL, Velocity
from ltl_semantic_planner.sim.faults import MapFaults, RobotFaults
from ltl_semantic_planner.sim.mapper import Mapper, Sensor
from ltl_semantic_planner.sim.robot import Robot


def two_rooms(*boxes, origin=(0, 0, 0)):
    """10 × 6 m in cells of 0.1 m, with a wall at x = 5 whose door is from y = 4.5 to 5.5."""
    blocked = np.pad(np.zeros((58, 98), bool), 1, constant_values=True)
    blocked[:45, 50:52] = blocked[55:, 50:52] = True
    for x0, y0, x1, y1, value in boxes:
        blocked[y0:y1, x0:x1] = value
    return OccupancyMap(blocked=blocked, resolution=0.1, origin=origin)


def cups(*places):
    return LandmarkMap(
        Landmark(id=str(i), classes="cup", mean=at, covariance=np.eye(2) * 0.01)
        for i, at in enumerate(places)
    )


def test_commands_come_late():
    prompt, late = Robot((0, 0, 0)), Robot((0, 0, 0), faults=RobotFaults(command_delay=0.15))
    commands = [Velocity(0.5, 1.0)] * 20 + [STILL] * 20
    early_poses, late_poses = ([each.step(c, 0.05) for c in commands] for each in (prompt, late))
    assert late_poses == [(0, 0, 0)] * 3 + early_poses[:-3]


def test_the_reported_pose_jumps_and_recovers_while_the_true_one_stays():
    robot = Robot((1, 2, 0), faults=RobotFaults(jump=0.25, jump_interval=5), seed=4)
    errors = []
    for _ in range(1200):
        assert robot.step(STILL, 0.05) == (1, 2, 0)
        errors.append(round(math.dist(robot.pose, robot.reported_pose), 9))
    assert set(errors) == {0, 0.25}
    changes = np.flatnonzero(np.diff(errors))
    assert len(changes) > 10
    assert set(np.diff(changes)[::2]) == {40}


def test_raw_scores_are_one_class_from_the_first_map_on():
    world = cups((1, 1), (2, 1), (50, 50))
    mapper = Mapper(prior=world, truth=world, faults=MapFaults(raw_scores=True))
    maps = [mapper.landmarks, *(mapper.observe((0, 0, 0)) for _ in range(30))]
    assert {tuple(each.classes) for landmarks in maps for each in landmarks} == {("cup",)}
    scores = np.array([[each.classes["cup"] for each in landmarks] for landmarks in maps])
    assert 0.6 <= scores.min() < 0.65 and 0.85 < scores.max() <= 0.9
    assert len(set(scores[:, 2])) == 1  # out of range


def test_means_wobble_about_the_posterior_and_never_drift():
    world = cups((1, 1), (50, 50))
    clean = Mapper(prior=world, truth=world)
    rough = Mapper(prior=world, truth=world, faults=MapFaults(wobble=0.06))
    errors = [rough.observe((0, 0, 0)).shapes - clean.observe((0, 0, 0)).shapes for _ in range(400)]
    errors = np.vstack(errors)
    assert math.sqrt((errors[:, :2] ** 2).sum(axis=1).mean()) == pytest.approx(0.06, rel=0.1)
    assert np.abs(errors[:, 2:]).max() < 1e-9


@pytest.mark.parametrize(
    ("boxes", "place", "robot", "seen"),
    [
        ([], (7, 2), (3, 2), False),
        ([], (7, 5), (3, 5), True),
        ([], (5.35, 2), (3, 2), False),
        ([(20, 18, 40, 23, True)], (3, 2.05), (1, 2.05), True),
        ([(25, 15, 35, 25, True), (26, 16, 34, 24, False)], (3, 2), (1, 1), True),
        ([(52, 17, 58, 23, True)], (5.55, 2), (8, 3), True),
        ([(52, 17, 58, 23, True)], (5.55, 2), (3, 2), False),
        ([(18, 15, 20, 25, True), (25, 15, 35, 25, True)], (3, 2), (1, 2), False),
    ],
    ids=[
        "behind the wall",
        "through the door",
        "just behind the wall",
        "a sofa from its end",
        "an outline",
        "a cupboard from its room",
        "a cupboard from the next room",
        "behind other furniture",
    ],
)
def test_walls_hide_a_landmark_but_its_own_cells_do_not(boxes, place, robot, seen):
    def landmarks_seen(**faults):
        mapper = Mapper(
            prior=LandmarkMap(),
            truth=cups(place),
            sensor=Sensor(range=9),
            walls=two_rooms(*boxes),
            faults=MapFaults(**faults),
        )
        return len(mapper.observe((*robot, 0)))

    assert landmarks_seen() == 1
    assert landmarks_seen(occlusion=True) == seen


@pytest.mark.parametrize("origin", [(0, 0, 0), (-3, 7, 1)])
def test_the_grid_grows_and_agrees_with_the_true_walls(origin):
    walls, faults = two_rooms(origin=origin), MapFaults(growing_grid=True, lidar_range=3)
    mapper = Mapper(prior=cups(), truth=cups(), walls=walls, faults=faults)
    assert mapper.occupancy is None
    grids = []
    for x, y in [(7, 2), (7, 2), (5.1, 5), (2, 2), (-40, 2)]:
        mapper.observe(compose(origin, (x, y, 0)))
        grids.append(mapper.occupancy)
    assert grids[1] is grids[0] and grids[4] is grids[3]

    corners = []
    for grid in grids[1:4]:
        shift = (*np.subtract(grid.origin[:2], origin[:2]), 0)
        column, row, _ = np.rint(np.array(compose((0, 0, -origin[2]), shift)) / 0.1).astype(int)
        truth = walls.blocked[row:, column:][: grid.blocked.shape[0], : grid.blocked.shape[1]]
        assert np.array_equal(grid.blocked[~grid.unknown], truth[~grid.unknown])
        assert grid.unknown.any() and grid.blocked[grid.unknown].all()
        corners.append(column)
    assert corners[0] == 51 and corners[0] > corners[1] > corners[2] == 0
    assert not grids[0].unknown[5:35, 5:35].any()


def test_no_beam_slips_through_a_diagonal_wall():
    walls = OccupancyMap(blocked=np.eye(40, dtype=bool), resolution=0.1)
    mapper = Mapper(prior=cups(), truth=cups(), walls=walls, faults=MapFaults(growing_grid=True))
    mapper.observe((3, 1, 0))
    assert (~mapper.occupancy.blocked).sum() == 40 * 39 / 2


def test_a_lidar_of_too_many_cells_is_refused():
    walls = OccupancyMap(blocked=np.zeros((900, 900)), resolution=0.005)
    with pytest.raises(InputError, match=r"faults\.lidar_range must be at most 3 m"):
        Mapper(prior=cups(), truth=cups(), walls=walls, faults=MapFaults(growing_grid=True))
