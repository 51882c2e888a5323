"""TF, and each detector's message, through the pipeline that the node and `ltl-plan fuse` share.

The messages have the fields of the real ones, filled in as each detector's source fills them.
"""

import math
from types import SimpleNamespace as Fields

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation, Slerp

from ltl_semantic_planner import InputError, Landmark, LandmarkMap, Planner
from ltl_semantic_planner.perception.adapters.vision_3d import detection
from ltl_semantic_planner.perception.fuser import Fuser
from ltl_semantic_planner.perception.inputs.backlog import NotPlaced
from ltl_semantic_planner.perception.inputs.pipeline import Pipeline
from ltl_semantic_planner.perception.inputs.transforms import TransformTree
from ltl_semantic_planner.perception.settings import FusionOptions, FusionSettings

VISION_3D, VISION_2D = "vision_msgs/msg/Detection3DArray", "vision_msgs/msg/Detection2DArray"
YOLO, ZED = "yolo_msgs/msg/DetectionArray", "zed_msgs/msg/ObjectsStamped"
APRILTAG = "apriltag_msgs/msg/AprilTagDetectionArray"
OPTICAL, LEVEL, NOWHERE = (-0.5, 0.5, -0.5, 0.5), (0, 0, 0, 1), (0, 0, 0)
# The robot stands at (1, 2) and faces +y. Its camera is 0.5 m up, and sees this object 3 m ahead.
IN_MAP, IN_LINK, IN_OPTICAL = (0.5, 5), (3, 0.5, 0), (-0.5, 0, 3)


def vector(values):
    return Fields(**dict(zip("xyzw", map(float, values), strict=False)))


def header(frame, seconds=0.0):
    sec, nanosec = divmod(round(seconds * 1e9), 10**9)
    return Fields(frame_id=frame, stamp=Fields(sec=sec, nanosec=nanosec))


def posed(place, turn=LEVEL):
    return Fields(position=vector(place), orientation=vector(turn))


def transform(parent, child, place, turn=LEVEL, seconds=0.0):
    motion = Fields(translation=vector(place), rotation=vector(turn))
    return Fields(header=header(parent, seconds), child_frame_id=child, transform=motion)


def hypothesis(name, place=NOWHERE):
    estimate = Fields(pose=posed(place), covariance=np.zeros(36))
    return Fields(hypothesis=Fields(class_id=name, score=0.9), pose=estimate)


def vision_3d(name, place=NOWHERE, centre=NOWHERE, sides=NOWHERE):
    box = Fields(center=posed(centre), size=vector(sides))
    return Fields(header=header(""), results=[hypothesis(name, place)], bbox=box)


class Robot:
    def __init__(self, **settings):
        self.faults, self.now = [], 100.0
        self.fuser = Fuser(FusionSettings(**settings))
        self.pipeline = Pipeline(self.fuser, FusionOptions(), lambda _, f: self.faults.append(f))
        mounts = [
            transform("map", "base_link", (1, 2, 0), (0, 0, 1, 1)),
            transform("base_link", "camera_link", (0, 0, 0.5)),
            transform("base_link", "velodyne", (0, 0, 0.5)),
            transform("camera_link", "camera_optical", NOWHERE, OPTICAL),
        ]
        self.pipeline.add_transforms(mounts, is_static=True)

    def hear(self, type_name, frame, then=lambda: None, frames=10, **fields):
        for _ in range(frames):
            self.now += 0.2
            message = Fields(header=header(frame, self.now), **fields)
            self.pipeline.add_detections(type_name, message, self.now, self.now)
            self.pipeline.advance(self.now)
            then()
        self.pipeline.advance(math.inf)
        return list(self.fuser.landmarks())


POSES = st.tuples(*[st.floats(-9, 9)] * 3, st.integers(0, 2**31))


@settings(max_examples=40)
@given(st.lists(POSES, min_size=4, max_size=4), st.floats(0, 1))
def test_transforms_are_chained_and_interpolated_as_scipy_does(poses, share):
    turns = [Rotation.random(random_state=each[3]) for each in poses]
    tree, links = TransformTree(), [("odom", "base", 1), ("odom", "base", 2), ("base", "eye", 0)]
    for index in (1, 3, 0, 2):  # not in the order of their stamps
        parent, child, seconds = [*links, ("odom", "dock", 0)][index]
        sent = transform(f"/{parent}", child, poses[index][:3], turns[index].as_quat(), seconds)
        tree.add(sent, is_static=not seconds)
    base = Slerp([0, 1], Rotation.concatenate(turns[:2]))(share)
    place = (1 - share) * np.array(poses[0][:3]) + share * np.array(poses[1][:3])
    point = base.apply(turns[2].apply((1, 2, 3)) + poses[2][:3]) + place
    found = tree.pose("dock", "eye", round((1 + share) * 1e9)) @ (1, 2, 3, 1)
    assert found[:3] == pytest.approx(turns[3].inv().apply(point - poses[3][:3]), abs=1e-5)


def test_a_transform_that_is_missing_or_bad_is_explained():
    tree = TransformTree()
    for seconds in (100, 101):
        tree.add(transform("odom", "base", NOWHERE, seconds=seconds), is_static=False)
    with pytest.raises(NotPlaced, match="'base' to 'map': TF has odom -> base"):
        tree.pose("map", "base", 0)
    with pytest.raises(
        NotPlaced, match=r"102.00 s, but 'base' in 'odom' is known from 100.00 to 101"
    ):
        tree.pose("odom", "base", 102 * 10**9)
    for bad in (transform("a", "b", (math.nan, 0, 0)), transform("a", "b", NOWHERE, (0, 0, 0, 0))):
        with pytest.raises(InputError, match="'b' is not finite, or has no unit quaternion"):
            tree.add(bad, is_static=True)
    tree.add(transform("odom", "base", (5, 0, 0), seconds=1), is_static=False)  # a clock's reset
    tree.add(transform("base", "odom", NOWHERE), is_static=True)  # a loop
    with pytest.raises(NotPlaced):
        tree.pose("map", "base", 0)
    assert tree.pose("odom", "base", 10**9)[0, 3] in (0, 5)


@pytest.mark.parametrize(
    ("place", "centre", "sides", "expected", "has_box"),
    [
        pytest.param((1, 0, 2), NOWHERE, NOWHERE, (1, 0, 2), False, id="a pose"),
        pytest.param(NOWHERE, (1, 0, 2), (1, 1, 1), (1, 0, 2), True, id="a box"),
        pytest.param(NOWHERE, (40, 9, 0), (2, 1, 0), (40, 9, 0), True, id="a flat box"),
        pytest.param((1, 0, 2), NOWHERE, (1, 1, 1), (1, 0, 2), True, id="a pose and a size"),
        pytest.param((1, 0, 2), (1, 0, 2.4), (1, 1, 1), (1, 0, 2.4), True, id="both"),
        pytest.param((1, 0, 2), (200, 150, 0), (9, 12, 0), (1, 0, 2), False, id="a box in pixels"),
        pytest.param(NOWHERE, (3, 4, 0), (6, 8, 0.01), NOWHERE, False, id="pixels and no depth"),
    ],
)
def test_whichever_fields_a_detector_fills_in_are_read(place, centre, sides, expected, has_box):
    message = vision_3d("cup", place, centre, sides)
    message.results[0].pose.covariance[14] = 0.25
    found = detection(message)
    assert (found.scores, tuple(found.position)) == ([("cup", 0.9)], expected)
    assert found.covariance[2, 2] == 0.25
    assert bool(found.box and found.box[0].any()) == has_box


def test_a_depthai_detection_with_no_depth_is_neither_a_position_nor_a_miss():
    robot, pixels = Robot(labels={15: "person"}, forget_after=1), ((150, 140, 0), (60, 200, 0.01))
    before = robot.hear(
        VISION_3D, "camera_optical", detections=[vision_3d("15", IN_OPTICAL, *pixels)]
    )
    assert [(each.classes, each.size) for each in before] == [({"person": 0.9}, None)]
    blind = [vision_3d("15", NOWHERE, *pixels)]
    assert robot.hear(VISION_3D, "camera_optical", frames=40, detections=blind) == before
    assert "no depth" in robot.faults[0]
    assert not robot.hear(VISION_3D, "camera_optical", detections=[])


@pytest.mark.parametrize(
    ("frame", "place"),
    [("camera_optical", (0.5, 0, -3)), ("camera_link", (0.5, 0, -3)), ("camera_link", (-3, 0, 0))],
)
def test_a_detection_behind_the_camera_is_refused_with_the_likely_cause(frame, place):
    robot = Robot()
    assert not robot.hear(VISION_3D, frame, detections=[vision_3d("box", place)])
    assert "behind the camera" in robot.faults[0] and "Gazebo" in robot.faults[0]
    assert not robot.pipeline.has_map


@pytest.mark.parametrize(("frame", "fov"), [("velodyne", 0.9), ("camera_link", 6.29)])
def test_a_sensor_that_sees_all_round_may_look_behind(frame, fov):
    seen = [vision_3d("box", (-3, 0, 0))]
    (box,) = Robot(horizontal_fov=fov).hear(VISION_3D, frame, detections=seen)
    assert box.mean == pytest.approx((1, -1))


def yolo(frame, name="chair"):
    in_space = Fields(center=posed((3, 0.5, 0.5)), size=vector((0.4, 0.6, 0.9)), frame_id=frame)
    in_pixels = Fields(center=Fields(position=vector((110, 120))), size=vector((70, 90)))
    return Fields(class_id=56, class_name=name, score=0.9, bbox=in_pixels, bbox3d=in_space)


def test_yolo_s_boxes_are_in_a_frame_of_their_own_and_its_header_is_the_camera_s():
    robot = Robot(forget_after=1)
    (chair,) = robot.hear(YOLO, "camera_optical", detections=[yolo("base_link")])
    assert chair.classes == {"chair": 0.9}
    assert (*chair.mean, *chair.size, math.sin(chair.yaw)) == pytest.approx((*IN_MAP, 0.6, 0.4, 0))
    assert not robot.hear(YOLO, "camera_optical", detections=[])


@pytest.mark.parametrize(
    ("label", "sublabel", "state", "expected"),
    [
        ("Vehicle", "Car", 1, ["Vehicle"]),
        ("Body_12", "", 0, ["person"]),
        ("", "7", 1, ["7"]),
        ("Person", "Person", 2, []),
    ],
)
def test_zed_s_objects(label, sublabel, state, expected):
    ring = [(-0.2, 0.3), (0.2, 0.3), (0.2, -0.3), (-0.2, -0.3)]
    corners = [Fields(kp=np.add(IN_LINK, (x, y, z))) for z in (0.4, -0.4) for x, y in ring]
    seen = Fields(label=label, sublabel=sublabel, label_id=3, confidence=80.0, tracking_state=state)
    seen.position, seen.bounding_box_3d = IN_LINK, Fields(corners=corners)
    seen.position_covariance = [0, 0, 0, 0.25, 0, 0]  # across the view, which is the map's x
    landmarks = Robot().hear(ZED, "camera_link", objects=[seen])
    assert [each.classes for each in landmarks] == [{name: 0.8} for name in expected]
    for each in landmarks:
        assert (*each.mean, *each.size) == pytest.approx((*IN_MAP, 0.6, 0.4))
        assert each.covariance[0][0] == pytest.approx(0.25, abs=0.01)


@pytest.mark.parametrize("frames", [("tag36h11:7", "tag36h11:2"), ("door", "base"), ()])
def test_a_tag_is_placed_by_the_transform_that_follows_it(frames):
    robot = Robot(labels="{2: dock}")

    def send_poses():
        pairs = zip(frames, [IN_OPTICAL, (1, 0, 2)], strict=False)
        sent = [transform("camera_optical", *each, seconds=robot.now) for each in pairs]
        robot.pipeline.add_transforms(sent, is_static=False)

    tags = [Fields(family="tag36h11", id=each) for each in (7, 2)]
    landmarks = robot.hear(APRILTAG, "camera_optical", send_poses, detections=tags)
    expected = {"tag7": pytest.approx(IN_MAP), "dock": pytest.approx((2, 4))} if frames else {}
    assert {each.likeliest_class: each.mean for each in landmarks} == expected
    assert frames or "pose_estimation_method" in robot.faults[0]


def depth_image(seconds, encoding, shrink=1, metres=3.0):
    """A board 0.6 m wide and 0.8 m high before a wall, for a focal length of 300 pixels."""
    depths = np.full((240, 320), 6.0)
    depths[80:160, 80:140], depths[110:114] = metres, 0
    depths = depths[::shrink, ::shrink]
    kind, unit = {"16UC1": (">u2", 1000), "32FC1": ("<f4", 1), "rgb8": ("u1", 1)}[encoding]
    rows = np.pad(depths * unit, ((0, 0), (0, 3))).astype(kind)
    size = {"height": len(depths), "width": depths.shape[1], "step": rows.strides[0]}
    content = {"encoding": encoding, "is_bigendian": kind[0] == ">", "data": rows.tobytes()}
    return Fields(header=header("camera_optical", seconds), **size, **content)


def in_pixels(robot, type_name, lag=0.0, **image):
    k = [300, 0, 160, 0, 300, 120, 0, 0, 1]
    robot.pipeline.set_camera(Fields(header=header("camera_optical"), k=k, width=320, height=240))
    box = Fields(center=Fields(position=vector((110, 120))), size_x=70, size_y=90)
    plain = Fields(header=header(""), results=[hypothesis("chair")], bbox=box)
    return robot.hear(
        type_name,
        "camera_optical",
        lambda: robot.pipeline.add_depth(depth_image(robot.now + lag, **image)),
        detections=[yolo("") if type_name == YOLO else plain],
    )


@pytest.mark.parametrize("type_name", [VISION_2D, YOLO])
@pytest.mark.parametrize(("encoding", "shrink"), [("16UC1", 1), ("32FC1", 2)])
def test_a_box_in_pixels_is_placed_by_the_depth_image(type_name, encoding, shrink):
    (chair,) = in_pixels(Robot(), type_name, encoding=encoding, shrink=shrink)
    assert (*chair.mean, *chair.size) == pytest.approx((*IN_MAP, 0.6, 0), abs=0.04)


@pytest.mark.parametrize(
    ("image", "cause"),
    [
        ({"encoding": "rgb8"}, "must be 16UC1 or 32FC1, not 'rgb8'"),
        ({"encoding": "32FC1", "lag": 5}, "the nearest depth image is"),
        ({"encoding": "32FC1", "metres": math.nan}, "no depth"),
    ],
)
def test_a_depth_image_that_cannot_place_a_box_is_explained(image, cause):
    robot = Robot()
    assert not in_pixels(robot, VISION_2D, **image)
    assert cause in robot.faults[0]


@pytest.mark.parametrize(
    "labels", ["cat, no", "[cat, no]", ["cat", "no"], "{1: no}", "1: no", {1: "no"}, '{"1": "no"}']
)
def test_labels_may_be_a_list_or_a_mapping(labels):
    seen = [vision_3d("1", IN_LINK)]
    assert Robot(labels=labels).hear(VISION_3D, "camera_link", detections=seen)[0].classes == {
        "no": 0.9
    }


@pytest.mark.parametrize(
    "bad", [{"labels": "{1: [a]}"}, {"labels": [1]}, {"class_scores": "tv: 2"}]
)
def test_bad_values_for_classes_are_refused(bad):
    with pytest.raises(InputError, match=f"fusion.{next(iter(bad))} must"):
        FusionSettings(**bad)


def test_label_info_that_comes_late_renames_the_map_and_the_setting_overrides_it():
    robot, seen = Robot(labels={2: "pallet"}), [vision_3d("1", IN_LINK), vision_3d("2", (3, -1, 0))]
    robot.hear(VISION_3D, "camera_link", detections=seen)
    names = [Fields(class_id=1, class_name="person"), Fields(class_id=2, class_name="bench")]
    robot.pipeline.set_labels(Fields(class_map=names))
    landmarks = robot.hear(VISION_3D, "camera_link", detections=seen)
    assert [(each.id, *each.classes) for each in landmarks] == [
        ("obj1", "person"),
        ("obj2", "pallet"),
    ]


def test_in_a_map_of_numbers_a_name_is_refused_and_any_landmark_may_be_that_hazard():
    numbered = Landmark(id="a", classes="15", mean=(3, 0.1), covariance=np.eye(2) * 1e-4)
    landmarks = LandmarkMap([numbered])
    refused = Planner().plan("F at(6, 0, 0.3) & G !near(person, 1)", landmarks, start=(0, 0, 0))
    assert refused.status == "invalid_input"
    assert "all numbers, such as 15" in refused.message and "fusion.labels" in refused.message
    assert np.ravel(landmarks.chance_of(["person"])).tolist() == [0, 1]
    plan = Planner().plan("F at(6, 0, 0.3) & G !near(15, 1)", landmarks, start=(0, 0, 0))
    assert np.hypot(plan.poses[:, 0] - 3, plan.poses[:, 1] - 0.1).min() > 1


def test_a_grid_in_another_frame_is_placed_in_the_map():
    robot, info = Robot(), Fields(width=2, height=1, resolution=0.5, origin=posed((1, 0, 0)))
    robot.pipeline.set_walls(Fields(header=header("base_link"), info=info, data=[0, 100]))
    robot.hear(VISION_3D, "camera_link", detections=[])
    assert robot.fuser.walls.origin == pytest.approx((1, 3, math.pi / 2))
    assert robot.fuser.walls.blocked.tolist() == [[False, True]]
