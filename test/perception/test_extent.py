"""Large objects, of which each view shows a part."""

import math

import numpy as np
import pytest
import shapely
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from made_up_camera import Camera, pose, sigmas
from shapely import affinity

from ltl_semantic_planner import InputError, Landmark, LandmarkMap, Planner


def polygon(size, yaw, centre):
    box = shapely.box(-size[0] / 2, -size[1] / 2, size[0] / 2, size[1] / 2)
    return affinity.translate(affinity.rotate(box, yaw, use_radians=True), *centre)


@settings(max_examples=25, phases=[Phase.generate])
@given(
    length=st.floats(2, 6),
    yaw=st.floats(-3, 3),
    stride=st.floats(0.1, 0.7),
    drives=st.booleans(),
    order=st.sampled_from(["along", "ends first"]),
)
def test_views_of_parts_make_one_box_that_holds_them(length, yaw, stride, drives, order):
    camera, sofa, part = Camera(), pose(1, 2, yaw), 1.2
    offsets = np.linspace(-1, 1, 2 + int((length - part) / stride)) * (length - part) / 2
    for offset in offsets if order == "along" else [offsets[-1], *offsets]:
        x, y, *_ = sofa @ (offset, 0, 0, 1)
        at = sofa @ (
            pose(offset, -2, math.pi / 2) if drives else pose(0, -3, math.atan2(3, offset))
        )
        landmarks = camera.show(("sofa", x, y, 0, 0.9, (part, 0.8, yaw)), at=at, seconds=1)
    (found,) = landmarks
    true = polygon((length, 0.8), yaw, (1, 2))
    least, most = (
        polygon(s or found.size, found.yaw, found.mean) for s in (found.min_size, found.max_size)
    )
    assert found.id == "obj1"
    assert most.buffer(0.2).contains(true)
    assert true.buffer(0.05).contains(least)
    assert most.area < 1.1 * true.area
    assert sigmas(found)[1] < 0.25


def test_noise_does_not_grow_a_box_and_neighbours_stay_apart():
    camera, random = Camera(), np.random.default_rng(0)
    for x in np.linspace(-2, 2, 100):
        tables = [
            ("table", *random.normal((c, 3), 0.06), 0, 0.9, (1.2, 0.7, 0)) for c in (-0.65, 0.65)
        ]
        landmarks = camera.show(*tables, at=pose(x, 0, math.atan2(3, -x)), seconds=0.2)
    assert [each.size for each in landmarks] == [pytest.approx((1.2, 0.7), abs=0.1)] * 2


def test_shelves_that_touch_stay_two_however_long_the_camera_looks_at_one():
    camera = Camera()
    shelves = [("shelf", 3, y, 0, 0.9, (0.5, 1.5, 0)) for y in (-0.75, 0.75)]
    camera.show(*shelves, seconds=1.2)
    landmarks = camera.show(shelves[0], at=pose(1.5, -0.75), seconds=60)
    assert [each.size for each in landmarks] == [pytest.approx((1.5, 0.5))] * 2


def test_a_goal_counts_on_the_smaller_box_and_a_hazard_on_the_larger():
    sizes = {"size": (2, 2), "min_size": (1, 1), "max_size": (3, 3)}
    bed = LandmarkMap(
        [Landmark(id="b", classes="bed", mean=(5, 0), covariance=np.zeros((2, 2)), **sizes)]
    )
    for task, side, (low, high) in (
        ("F near(bed, 1)", 1, (0.7, 1)),
        ("F at(10, 0, 0.2) & G !near(bed, 1)", 3, (1, 1.3)),
    ):
        path = shapely.LineString(Planner().plan(task, bed, start=(0, 0, 0)).poses[:, :2])
        assert low <= path.distance(polygon((side, side), 0, (5, 0))) <= high


@pytest.mark.parametrize(
    ("sizes", "cause"),
    [
        ({"min_size": (1, 1)}, "no size"),
        ({"size": 1, "max_size": (2, 2)}, "no size"),
        ({"size": (1, 1), "min_size": (1, 2)}, "min_size must be from 0 to 1 m, not 2"),
        ({"size": (1, 1), "max_size": (0.5, 2)}, "max_size must be from 1 to"),
        ({"size": (1, 1), "max_size": 2}, r"max_size must be \[length, width\]"),
    ],
)
def test_sizes_that_contradict_each_other_are_refused(sizes, cause):
    with pytest.raises(InputError, match=cause):
        Landmark(id="b", classes="bed", mean=(0, 0), covariance=np.eye(2), **sizes)
