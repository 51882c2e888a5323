"""Drives whose odometry drifts, and whose localiser corrects it in various ways."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from made_up_camera import Camera, holds, pose, sigmas

from ltl_semantic_planner.perception.detections import Frame
from ltl_semantic_planner.perception.fuser import Fuser

STEP = 0.25  # metres between frames, which come at 2 Hz
ROW = {"dock": (3, 1), "desk": (14, -1), "sink": (25, 1), "stairs": (36, 1)}


class Drive:
    """`odom` is the robot by its odometry, and `correction` is `map` to `odom`."""

    def __init__(self, objects, cameras=((0, 0, 0),)):
        self.fuser, self.objects, self.cameras, self.now = Fuser(), objects, cameras, 0.0
        self.true, self.odom, self.correction = pose(), pose(), pose()

    def step(self, ahead=0.0, turn=0.0, drift=(0, 0, 0)):
        self.true = self.true @ pose(ahead, 0, turn)
        self.odom = self.odom @ pose(ahead, 0, turn) @ pose(*drift)
        self.look()

    def look(self):
        self.now += 0.5
        for mount in self.cameras:
            at, believed = self.true @ pose(*mount), self.correction @ self.odom @ pose(*mount)
            seen = [
                Camera.seen(at, name.split()[0], *place) for name, place in self.objects.items()
            ]
            seen = [
                d for d in seen if 0.8 < d.position[0] < 4 and abs(d.position[1]) < d.position[0]
            ]
            self.fuser.update(
                Frame(self.now, seen, believed, believed, self.correction, str(mount))
            )

    def close_loop(self, steps=1, ahead=0.0):
        """Blend the believed pose into the true one."""
        for left in range(steps, 0, -1):
            self.true, self.odom = self.true @ pose(ahead), self.odom @ pose(ahead)
            believed = self.correction @ self.odom
            error = np.linalg.inv(believed) @ self.true
            part = pose(*error[:2, 3] / left, math.atan2(error[1, 0], error[0, 0]) / left)
            self.correction = believed @ part @ np.linalg.inv(self.odom)
            self.look()

    def checked_map(self):
        """Return the landmarks, each of which is the only one that holds its object."""
        landmarks = self.fuser.landmarks()
        assert len(landmarks) == len(self.objects)
        found = {}
        for name, place in self.objects.items():
            alike = [each for each in landmarks if each.likeliest_class == name.split()[0]]
            found[name] = min(alike, key=lambda each: math.dist(each.mean, place))
            assert holds(found[name], *place, share=0.99), name
        return found


@settings(max_examples=25)
@given(
    slip=st.tuples(st.floats(-0.03, 0.03), st.floats(-0.03, 0.03), st.floats(-0.002, 0.002)),
    steps=st.sampled_from([1, 5, 30]),
    ahead=st.sampled_from([0.0, STEP]),
)
def test_a_correction_counts_however_it_comes(slip, steps, ahead):
    drive = Drive(ROW)
    for _ in range(160):
        # Errors that cancel by the end leave no correction, so these two have one sign.
        drive.step(
            STEP, drift=(slip[0] * STEP, math.copysign(slip[1], slip[2]) * STEP, slip[2] * STEP)
        )
    drive.close_loop(steps, ahead)
    dock = drive.checked_map()["dock"]
    assert math.dist(dock.mean, ROW["dock"]) < 0.15
    assert sigmas(dock)[1] < 0.25


@pytest.mark.parametrize("steps", [1, 10])
@pytest.mark.parametrize("cameras", [[(0, 0, 0)], [(0.3, 0, 0), (-0.3, 0, math.pi)]])
def test_the_copies_of_a_second_lap_merge_and_neighbours_do_not(steps, cameras):
    drive = Drive({"chair 1": (3, 1), "chair 2": (3, -1), "bin": (11, 5)}, cameras)
    for side in range(5):
        for _ in range(40 if side < 4 else 12):
            world = np.linalg.inv(drive.true[:2, :2]) @ (0.03 * STEP, 0)
            drive.step(STEP, drift=(*world, 0))
        drive.step(turn=math.pi / 2)
    assert len(drive.fuser.landmarks()) == 5
    drive.close_loop(steps)
    found = drive.checked_map()
    assert {found["chair 1"].id, found["chair 2"].id} == {"obj1", "obj2"}
    assert sigmas(found["chair 1"])[1] < (0.2 if len(cameras) == 1 else 0.3)
    assert drive.fuser.closures == 1


@pytest.mark.parametrize("every", [1, 4])
def test_a_localiser_that_keeps_the_pose_right_moves_nothing(every):
    drive, random = Drive(ROW), np.random.default_rng(0)
    for index in range(400):
        drive.step(STEP, drift=(0.03 * STEP, 0, 0.01 * STEP))
        if index % every == 0:
            jitter = pose(*random.normal(0, (0.015, 0.015, 0.004)))
            drive.correction = drive.true @ jitter @ np.linalg.inv(drive.odom)
    assert np.hypot(*drive.correction[:2, 3]) > 20
    for name, landmark in drive.checked_map().items():
        assert math.dist(landmark.mean, ROW[name]) < 0.08
        assert sigmas(landmark)[1] < 0.12


def test_a_closure_counts_among_the_small_corrections_of_a_scan_matcher():
    drive, random = Drive(ROW), np.random.default_rng(0)
    for _ in range(160):
        drive.step(STEP, drift=(0, 0.025 * STEP, 0))
        drive.correction = pose(*random.normal(0, 0.005, 2))
    drive.close_loop(steps=8)
    assert math.dist(drive.checked_map()["stairs"].mean, ROW["stairs"]) < 0.3


@pytest.mark.parametrize("driven", [0, 30])
@pytest.mark.parametrize("start", [(20, 0, 0), (0, 0, 2.5), (-3, 7, -1)])
def test_a_first_pose_takes_everything_along(start, driven):
    drive = Drive({"stairs": tuple((pose(*start) @ (3, 1, 0, 1))[:2])})
    drive.true = pose(*start)
    for index in range(6 + driven):
        drive.step(STEP * (index > 5))
    drive.close_loop()
    for _ in range(6):
        drive.look()
    assert sigmas(drive.checked_map()["stairs"])[1] < 0.2


def test_a_robot_that_was_carried_keeps_what_it_saw_before_in_its_ellipse():
    drive = Drive(ROW)
    for _ in range(140):
        drive.step(STEP)
    drive.true = pose(30, 15, 1)
    drive.look()
    drive.close_loop()
    assert len(drive.checked_map()) == 4


def test_odometry_that_starts_again_moves_nothing():
    drive = Drive(ROW)
    for _ in range(160):
        drive.step(STEP)
    before = drive.fuser.landmarks()
    drive.correction, drive.odom = drive.true, pose()
    drive.step(STEP)
    assert drive.fuser.landmarks() == before


def test_a_jump_that_is_taken_back_leaves_no_trace():
    drive = Drive(ROW)
    for _ in range(160):
        drive.step(STEP)
    before = drive.fuser.landmarks()
    for drive.correction in (pose(0, 1), pose()):
        drive.look()
    assert drive.fuser.landmarks().shapes[:, [0, 1, 4]] == pytest.approx(
        before.shapes[:, [0, 1, 4]], abs=0.01
    )
