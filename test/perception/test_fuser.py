"""The fuser, fed by a camera that is simulated here."""

import math
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from made_up_camera import CHAIR, Camera, facing, holds, is_goal, pose, sigmas

from ltl_semantic_planner.files.table import read_table
from ltl_semantic_planner.perception.detections import Detection, Frame
from ltl_semantic_planner.perception.fuser import Fuser
from ltl_semantic_planner.perception.inputs.backlog import Backlog, NotPlaced
from ltl_semantic_planner.perception.map_file import load_fuser, save_table, table_text
from ltl_semantic_planner.perception.settings import FusionSettings
from ltl_semantic_planner.perception.tracking.sight import looking_along_x


def test_an_object_is_published_once_confirmed_and_keeps_its_id():
    camera = Camera()
    assert not camera.show(CHAIR, seconds=0.8)
    (first,) = camera.show(CHAIR, seconds=0.4)
    (later,) = camera.show(CHAIR, at=facing(3, 0, 2.0, 2))
    assert (first.id, later.id) == ("obj1", "obj1")
    assert later.mean == pytest.approx((3, 0))
    assert later.classes == pytest.approx({"chair": 0.8})


def test_standing_still_makes_nothing_surer_and_takes_no_memory():
    camera, random, sizes = Camera(), np.random.default_rng(0), []
    (first,) = camera.show(CHAIR)
    for _ in range(2):
        for _ in range(300):
            phantom = ("cat", *random.uniform((1, -4), (6, 4)))
            chair = ("chair", *random.normal((3, 0), 0.03))
            shaken = pose(*random.normal(0, 0.02, 3))
            last, *phantoms = camera.show(chair, phantom, at=shaken, seconds=0.2)
        sizes.append(len(pickle.dumps(camera.fuser._tracks)))
    assert sigmas(last) == pytest.approx(sigmas(first), rel=0.05)
    assert last.classes["chair"] <= 0.8 + 1e-9
    assert len(phantoms) <= 3
    assert sizes[1] < 1.5 * sizes[0]


def test_views_from_all_round_sharpen_it_down_to_a_floor():
    camera = Camera()
    (first,) = camera.show(CHAIR)
    for angle in np.linspace(0, 40, 300):
        (last,) = camera.show(CHAIR, at=facing(3, 0, angle, 3), seconds=0.2)
    assert 0.06 < sigmas(last)[0] <= sigmas(last)[1] < 0.6 * sigmas(first)[1]


def test_the_ellipses_hold_the_truth_despite_errors_that_repeat():
    inside = 0
    for seed in range(100):
        camera, random = Camera(), np.random.default_rng(seed)
        camera.error, bias = pose(*random.normal(0, 0.05, 2)), random.normal(size=2)
        for angle in np.linspace(0, random.uniform(0, 3), random.integers(1, 6)):
            distance = random.uniform(1, 5)
            along, across = (0.5 * bias + 0.85 * random.normal(size=2)) * (0.05, 0.02) * distance
            seen = Detection([("chair", 0.8)], (distance + along, across, 0))
            landmarks = camera.show(seen, at=facing(0, 0, angle, distance), seconds=1)
        inside += len(landmarks) == 1 and holds(landmarks[0], 0, 0)
    assert inside >= 90


def test_a_flicker_is_not_confirmed_until_it_is_steady():
    camera = Camera()
    for _ in range(30):
        assert not camera.show(CHAIR, seconds=0.2)
        camera.show(seconds=1.8)
    assert camera.show(CHAIR, seconds=6)


@pytest.mark.parametrize(("period", "frames"), [(0.2, 5), (0.5, 3), (4, 3), (20, 3)])
def test_a_slow_detector_needs_fewer_frames(period, frames):
    camera = Camera(period=period)
    assert not camera.show(CHAIR, seconds=(frames - 1) * period)
    assert camera.show(CHAIR, seconds=period)
    assert frames * period <= camera.fuser.seconds_to_confirm <= (frames + 2) * period


def test_glimpses_add_up_while_the_camera_looks_elsewhere_in_between():
    camera = Camera(period=0.5)
    for _ in range(3):
        landmarks = camera.show(("stop sign", 3, 0, 0, 1.0), seconds=0.5)
        camera.show(at=pose(yaw=2), seconds=8)
    assert [each.classes for each in landmarks] == [{"stop sign": 1.0}]


@pytest.mark.parametrize(
    "poor",
    [
        pytest.param(("chair", 3, 0, 0, 0.25, (0.5, 0.5, 0)), id="a low score"),
        pytest.param(("bench", 3, 0, 0, 0.9, (0.5, 0.5, 0)), id="another class"),
        pytest.param(("chair", 3.2, 0.3, 0, 0.9, (0.5, 0.5, 0)), id="another place"),
        pytest.param(("chair", 3.3, 0, 0, 0.9, (3, 2, 0)), id="a box that spills"),
    ],
)
def test_one_poor_view_does_not_spoil_many_good_ones(poor):
    camera = Camera()
    for angle in np.linspace(0, 2, 6):
        (before,) = camera.show(("chair", 3, 0, 0, 0.9, (0.5, 0.5, 0)), at=facing(3, 0, angle, 2.5))
    after, *_ = camera.show(poor, at=facing(3, 0, -1, 1.0), seconds=0.8)
    assert after.classes["chair"] == pytest.approx(0.9, abs=0.01)
    assert (*after.mean, *after.size) == pytest.approx((3, 0, 0.5, 0.5), abs=0.03)
    assert sigmas(after)[1] < 1.1 * sigmas(before)[1]


def test_a_low_score_for_its_class_is_no_goal_until_the_setting_changes():
    camera = Camera(goal_score=0.6, class_scores={"TV": 0.9, "tag": 1})
    objects = [
        (name, 3, y, 0, s) for name, y, s in [("tv", -1, 0.8), ("tag", 0, 1), ("cup", 1, 0.7)]
    ]
    goals = {each.likeliest_class: is_goal(each) for each in camera.show(*objects)}
    assert goals == {"tv": False, "tag": False, "cup": True}
    camera.fuser.configure(FusionSettings())
    assert all(map(is_goal, camera.fuser.landmarks()))


def test_close_objects_that_are_seen_together_stay_apart():
    camera = Camera()
    camera.show(CHAIR, ("chair", 3, 0.15))
    for _ in range(5):
        camera.show(CHAIR)
        landmarks = camera.show(("chair", 3, 0.15))
    assert [each.mean[1] for each in landmarks] == pytest.approx([0, 0.15])


def test_two_boxes_on_one_object_make_one_landmark():
    sofa = [("sofa", 3, y, 0, 0.8, (0.9, 2, 0)) for y in (0, 0.3)]
    assert len(Camera().show(*sofa)) == 1


def test_a_duplicate_is_merged_into_the_elder():
    camera = Camera()
    camera.show(CHAIR)
    assert len(camera.show(("chair", 3, 0.5))) == 2
    for y in np.linspace(0.5, 0.1, 30):
        camera.show(("chair", 3, y), seconds=0.6)
    assert [each.id for each in camera.show(("chair", 3, 0.1))] == ["obj1"]


def test_a_wavering_class_is_shared_and_a_cup_is_not_its_table():
    camera = Camera()
    for name in ["chair", "chair", "chair", "couch"] * 10:
        landmarks = camera.show((name, 3, 0), seconds=0.2)
    assert [each.classes for each in landmarks] == [
        pytest.approx({"chair": 0.6, "couch": 0.2}, abs=0.03)
    ]
    camera = Camera()
    camera.show(("table", 3, 0, 0, 0.9, (1.6, 0.8, 0)))
    landmarks = camera.show(("cup", 3, 0, 0.4, 0.9, (0.1, 0.1, 0)))
    assert [list(each.classes) for each in landmarks] == [["table"], ["cup"]]


def test_an_object_that_was_replaced_gives_way():
    camera = Camera(forget_after=4)
    for angle in np.linspace(0, 6, 12):
        camera.show(CHAIR, at=facing(3, 0, angle, 3), seconds=1)
    assert [each.classes for each in camera.show(("sign", 3, 0), seconds=8)] == [
        pytest.approx({"sign": 0.8})
    ]


@pytest.mark.parametrize("box", [(1.6, 0.8, 0.5), (1.0, 1.0, 0.7), (0.8, 1.6, -1.2)])
def test_a_box_is_fused_however_its_sides_are_named(box):
    camera, (length, width, yaw) = Camera(), box
    for turn in range(4):
        sides = (width, length) if turn % 2 else (length, width)
        table = ("table", 3, 0, 0, 0.9, (*sides, yaw + turn * math.pi / 2))
        (landmark,) = camera.show(table, at=facing(3, 0, turn, 3))
    corners = [
        pose(3, 0, yaw) @ (x * length / 2, y * width / 2, 0, 1) for x in (1, -1) for y in (1, -1)
    ]
    outline = landmark.footprint.outline(landmark.mean)
    assert all(np.hypot(*(outline - each[:2]).T).min() < 1e-6 for each in corners)


def test_what_is_missed_where_it_was_seen_is_dropped_and_its_id_is_not_reused():
    camera = Camera()
    camera.show(CHAIR)
    assert camera.show(seconds=19)
    assert not camera.show(seconds=2)
    assert camera.show(CHAIR)[0].id == "obj2"


@pytest.mark.parametrize(
    ("at", "others", "options"),
    [
        pytest.param(pose(yaw=1), [], {}, id="looking away"),
        pytest.param(facing(3, 0, 2, 3), [], {}, id="from a side that may be walled"),
        pytest.param(pose(-2), [], {}, id="from farther"),
        pytest.param(pose(2.5), [], {}, id="too near"),
        pytest.param(pose(), [("person", 1.5, 0)], {"ignore_classes": "Person"}, id="hidden"),
        pytest.param(pose(), [("chair", math.nan, 0)], {}, id="no depth"),
        pytest.param(pose(), [(*CHAIR, 0, 0.1)], {}, id="faint"),
    ],
)
def test_a_landmark_that_need_not_be_seen_stays(at, others, options):
    camera = Camera(forget_after=2, **options)
    before = camera.show(CHAIR)
    assert camera.show(*others, at=at, seconds=5)[:1] == before


def test_a_pause_or_a_clock_that_starts_again_drops_nothing():
    camera = Camera()
    before = camera.show(CHAIR)
    for camera.now in (1e4, 0, 1e5, 5, 1e6):
        assert camera.show(seconds=0.2) == before


def test_a_kept_class_that_has_gone_is_in_doubt_but_stays():
    camera = Camera(forget_after=2, keep_classes="stairs, chair")
    camera.show(CHAIR)
    chair, _ = camera.show(("box", 3, 0), seconds=30)
    assert (chair.id, chair.mean) == ("obj1", (3, 0))
    assert 0.2 < chair.classes["chair"] < 0.5


def test_a_detection_s_own_covariance_is_turned_and_only_widens():
    def fused(covariance):
        seen = Detection([("chair", 0.8)], (3, 0, 0), covariance)
        return np.array(Camera().show(seen, at=pose(yaw=math.pi / 2))[0].covariance)

    for token in (np.eye(3) * 1e-9, -np.eye(3), np.full((3, 3), math.nan)):
        assert fused(token) == pytest.approx(fused(None))
    assert fused(np.diag([1.0, 0, 0]))[1, 1] == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize(
    ("bad", "cause"),
    [
        (Detection([("cup", 0.9)], (math.nan, 0, 1)), "finite"),
        (Detection([("cup", 0.9)], (0, 0, 0)), "no depth"),
        (Detection([("cup", 90)], (1, 1, 0)), "score"),
        (Detection([(" ", 0.9)], (1, 1, 0)), "no class"),
    ],
)
def test_a_bad_detection_is_named_and_costs_no_other(bad, cause):
    camera = Camera()
    assert [each.likeliest_class for each in camera.show(bad, CHAIR)] == ["chair"]
    assert cause in camera.faults[0]


def test_an_unfilled_score_hides_no_hazard():
    assert Camera().show(("stairs", 3, 0, 0, 0.0))[0].classes == pytest.approx({"stairs": 0.5})


def test_without_the_camera_s_place_it_fuses_and_drops_nothing():
    fuser = Fuser(FusionSettings(forget_after=1))
    for step in range(40):
        fuser.update(Frame(step / 5, [Camera.seen(pose(), *CHAIR)] * (step < 10), pose(), None))
    assert [each.mean for each in fuser.landmarks()] == [pytest.approx((3, 0))]


ODD = st.one_of(st.floats(-4, 4), st.sampled_from([0.0, 1.0, math.nan, math.inf, 1e-300, 1e300]))
VECTORS = st.tuples(ODD, ODD, ODD).map(np.array)
DETECTIONS = st.builds(
    Detection,
    st.lists(
        st.tuples(st.sampled_from(["a", "A", "b", "", '"{,']), st.floats(0, 1) | ODD), max_size=3
    ),
    VECTORS | st.just((2.0, 0.0, 0.0)),
    st.none() | VECTORS.map(np.diag),
    st.none() | st.tuples(VECTORS, st.just(np.eye(3))),
)


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.lists(st.tuples(ODD, ODD, st.lists(DETECTIONS, max_size=4)), max_size=8))
def test_any_frames_give_a_valid_map_that_outlives_a_restart(tmp_path_factory, frames):
    fuser = Fuser(FusionSettings(confirm_frames=1, confirm_time=0, min_score=0))
    for stamp, x, detections in frames:
        fuser.update(Frame(stamp, detections, pose(), pose(), pose(x)))
    assert (fuser.landmarks().shapes[:, 5] >= 0.05).all()
    path = tmp_path_factory.getbasetemp() / "any.csv"
    save_table(table_text(fuser), path)
    assert read_table(path) == fuser.landmarks()
    assert len(load_fuser(path, fuser.settings).confirmed) == len(fuser.confirmed)


def test_an_optical_frame_looks_along_its_z():
    optical = np.eye(4)
    optical[:3, :3] = [[0, 0, 1], [-1, 0, 0], [0, -1, 0]]
    for name in ("camera_color_optical_frame", "camera"):
        assert looking_along_x(pose(1, 2, 0.4) @ optical, name) == pytest.approx(pose(1, 2, 0.4))
    assert looking_along_x(pose(1, 2, 0.4), "camera") == pytest.approx(pose(1, 2, 0.4))


def test_frames_wait_in_order_for_a_late_transform_but_not_for_ever():
    known = {2}

    def place(stamp):
        if stamp not in known:
            raise NotPlaced(f"no pose at {stamp}")
        return Frame(stamp, [], pose(), None)

    backlog = Backlog(place, patience=1)
    for stamp in (1, 2, 3):
        backlog.add(stamp, now=10)
    assert not list(backlog.take(10.5))
    known.add(1)
    assert [each.stamp for each in backlog.take(10.6)] == [1, 2]
    assert list(backlog.take(11)) == ["no pose at 3"]
    for _ in range(10_000):
        backlog.add(4, now=12)
    assert len(backlog) < 1000
